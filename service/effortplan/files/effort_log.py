"""The effort that goes with a tracker's export: a time log, or a table of effort by period."""

from collections import defaultdict
from datetime import date, timedelta
from typing import NamedTuple

from effortplan.files.bins import Bins
from effortplan.files.dates import read_dates
from effortplan.files.grids import Row
from effortplan.files.headers import plain
from effortplan.files.history_table import cumulative
from effortplan.files.issues import NO_MODULE, Entry
from effortplan.files.numbers import plain_number
from effortplan.files.rows import ModuleNames, data_rows, module_names
from effortplan.files.series import MAX_PERIODS, WHOLE, Series, undo_running_totals
from effortplan.files.table import Table, listing, refuse
from effortplan.schemas.calibration import CalibrationOptions, Step


class EffortLog(NamedTuple):
    entries: list[Entry]
    step: Step | None
    """`week` or `month`, if the dates come only that often."""


def read_effort(table: Table, options: CalibrationOptions, names: ModuleNames) -> EffortLog:
    table.reading.kind = "effort"
    if "period" not in table.columns and "date" in table.columns:
        table.columns["period"] = table.columns["date"]
    for role, what, option in (
        ("effort", "effort", "effort_column"),
        ("period", "dates", "effort_date_column"),
    ):
        if role not in table.columns:
            refuse(f"no column holds the {what}; name one of {listing(table.headers, 30)} with {option}=...")
    table.use("module", "period", "effort")
    rows, numbers = data_rows(table, options.decimal)
    modules = module_names(table, rows, names) or [WHOLE] * len(rows)
    days = _days(table, rows, options)
    step = _rhythm(days)
    if step == "week" and {"end", "ending"} & set(plain(table.reading.columns["period"]).split()):
        days = [day - timedelta(days=6) for day in days]
    entries = [
        Entry(day, module or NO_MODULE, amount, row.number)
        for day, module, amount, row in zip(days, modules, numbers["effort"], rows, strict=True)
    ]
    return EffortLog(_per_period(table, entries, options), step)


def _days(table: Table, rows: list[Row], options: CalibrationOptions) -> list[date]:
    numbers = [plain_number(table.cell(row, "period")) or 0.0 for row in rows]
    if not all(1 <= number <= MAX_PERIODS and number.is_integer() for number in numbers):
        return read_dates(table, rows, "period", options.date_order)
    if not options.start:
        table.refuse_cell(
            rows[0], "period", "is not a date: give dates, or the day period 1 began with start=..."
        )
    bins = Bins(options.step or "week", options.start)
    return [bins.first_day(int(number) - 1) for number in numbers]


def _rhythm(days: list[date]) -> Step | None:
    distinct = set(days)
    if len(distinct) < 2:
        return None
    if len({day.day for day in distinct}) == 1 or all((day + timedelta(days=1)).day == 1 for day in distinct):
        return "month"
    return "week" if len({day.weekday() for day in distinct}) == 1 else None


def _per_period(table: Table, entries: list[Entry], options: CalibrationOptions) -> list[Entry]:
    grouped: dict[str, list[Entry]] = defaultdict(list)
    for entry in sorted(entries):
        grouped[entry.module].append(entry)
    said = cumulative(options.cumulative_effort, table.reading.columns["effort"])
    if said is None and len({entry[:2] for entry in entries}) < len(entries):
        return entries  # Several entries a day: a log, which is never a running total.
    modules = [
        Series(name, effort=[e.amount for e in own], places=[f"row {e.row}" for e in own])
        for name, own in grouped.items()
    ]
    table.reading.cumulative_effort = undo_running_totals(modules, "effort", said, table.warn)
    return [
        entry._replace(amount=amount)
        for series in modules
        for entry, amount in zip(grouped[series.name], series.effort, strict=True)
    ]
