"""What happened in the elapsed periods of a plan, and how it compares with the forecast."""

from typing import Annotated, Any, Literal

from pydantic import Field

from effortplan.schemas.base import Input, Name, Output
from effortplan.schemas.problem import Amounts


class ReplanRequest(Input):
    """Actuals for the elapsed periods. Every list has one entry for each of them."""

    effort: Annotated[dict[Name, Amounts], Field(min_length=1)]
    """For each module by name, the effort spent in each elapsed period."""
    faults: dict[Name, Amounts]
    """For each module by name, the new faults found in each elapsed period (not cumulative)."""
    changes: dict[str, Any] = Field(default_factory=dict)
    """Fields of the problem that have changed, as a JSON merge patch; entries of `modules` are matched by
    name. They describe the whole plan from its first period: what has elapsed is taken off afterwards."""
    refit: bool = False
    """Whether to plan with the `refit` of each module that left its forecast."""


class Refit(Output):
    """Parameters that explain the actuals better. They drop into the module, or into `changes`."""

    total_faults: float
    """Faults in the module, found or not."""
    independent_rate: float
    """Per unit of effort."""
    dependent_rate: float
    """Per unit of effort."""


class ModuleProgress(Output):
    """One module's elapsed periods against the plan."""

    name: str
    """The module's name."""
    planned_effort: float
    """Effort that the plan gave it."""
    actual_effort: float
    """Effort that it got."""
    planned_faults: float
    """New faults that the plan expected."""
    expected_faults: float
    """New faults that the model expects for the effort actually spent."""
    actual_faults: float
    """New faults found."""
    status: Literal["on_forecast", "above_forecast", "below_forecast"]
    """Where `actual_faults` lies against the 95% Poisson range of `expected_faults`."""
    left_forecast_in: int | None
    """The period, from 1, since which the running count has been outside that range."""
    refit: Refit | None
    """Offered where the module left its forecast and the actuals allow one."""
    refitted: bool
    """Whether the new plan uses `refit`."""


class ReplanReport(Output):
    """How the earlier plan went."""

    elapsed_periods: int
    """The number of periods that the actuals cover."""
    spent: float
    """Effort spent in them."""
    modules: list[ModuleProgress]
    """One entry for each module of the earlier plan."""
    summary: str
    """The same in plain words, with what to do next."""
