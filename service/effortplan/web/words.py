"""Figures and periods as a reader would write them, for pages and charts alike."""

from effortplan.planning.schedule import period_starts
from effortplan.schemas.problem import Problem

# Below this a figure is the solver's rounding, not a quantity.
NOISE = 1e-9


def amount(value: float | None) -> str:
    """Whole from 100 up, and three digits below: the unit of effort or money may be large or small."""
    if value is None:
        return "\N{EN DASH}"
    if abs(value) < NOISE:
        return "0"
    return f"{value:,.0f}" if 100 <= abs(value) < 1e15 else f"{value:.3g}"


def faults(value: float | None) -> str:
    """An expected count, whose decimals matter only while it is small."""
    if value is None:
        return amount(None)
    return f"{value:,.0f}" if abs(value) >= 10 else f"{round(value, 1) + 0.0:g}"


def percent(fraction: float) -> str:
    """Never rounds a part to nothing or to the whole."""
    if NOISE < fraction < 0.005:
        return "under 1%"
    if 0.995 <= fraction < 1 - NOISE:
        return "over 99%"
    return f"{fraction:z.0%}"


def count(number: int, thing: str) -> str:
    return f"{number:,} {thing}" + "s" * (number != 1)


def period_word(problem: Problem) -> str:
    return problem.calendar.step if problem.calendar else "period"


def period_dates(problem: Problem) -> list[str]:
    """A short date for each period, or a blank without a calendar."""
    monthly = period_word(problem) == "month"
    return [
        "" if start is None else f"{start:%b %Y}" if monthly else f"{start.day} {start:%b}"
        for start in period_starts(problem)
    ]
