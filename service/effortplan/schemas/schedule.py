"""A schedule as a flat table."""

import datetime

from effortplan.schemas.base import Output


class ScheduleRow(Output):
    """One module in one period."""

    module: str
    """The module's name."""
    period: int
    """The period's number, from 1."""
    start_date: datetime.date | None
    """The period's first day. Null without a calendar."""
    effort: float
    """Effort in the period."""
    new_faults: float
    """Faults expected to be found in the period."""
    faults_found: float
    """Cumulative faults found by the end of the period."""
    remaining_faults: float
    """Faults left at the end of the period."""
