"""What a fit, or the lack of one, means, in a test manager's words."""

import math
from collections.abc import Iterator

from effortplan.calibration.checks import SIGNIFICANCE
from effortplan.calibration.estimate import MIN_FAULTS, MIN_PERIODS, Estimate, enough_data
from effortplan.schemas.calibration import CalibrationWarning, Status

_FEW_FAULTS, _FEW_PERIODS = 20, 6
_OWN_ESTIMATE = "give your own estimate as total_faults, and the rates alone will be fitted"


def outcome(found: Estimate, faults: float) -> tuple[Status, str]:
    """`faults` counts those in periods without effort too."""
    history, fit = found.history, found.fits.chosen
    if fit and found.intervals:
        remaining = (
            f"{history.found:.0f} faults found, and about {fit.total_faults - history.found:.0f} remain"
        )
        low, high = found.intervals.remaining_faults
        if history.total_faults is not None:
            return "fitted", f"{remaining}, by your own estimate of the total."
        if math.isinf(high):
            least = f"{history.found:.0f} faults found, and {low:.0f} or more remain"
            return "fitted", f"{least}. The history sets no upper limit, so the fitted total is only a guess."
        return "fitted", f"{remaining} (95% interval: {low:.0f} to {high:.0f})."
    if not faults:
        return "too_few_data", "No faults were found, so nothing shows how fast testing finds them."
    if not history.found:
        return "too_few_data", "No effort is recorded for this module. Add it, under the same module name."
    if not enough_data(history):
        return "too_few_data", (
            f"A fit needs at least {MIN_FAULTS} faults and {MIN_PERIODS} periods with effort, and this has"
            f" {history.found:.0f} and {len(history.effort)}. Test for longer, or {_OWN_ESTIMATE}."
        )
    if history.faults[0] == history.found:
        return "too_few_data", (
            "Every fault was found in the first period, so nothing shows how fast. Use shorter periods."
        )
    if history.total_faults is not None:
        return "too_few_data", "No rate fits both this history and your total_faults. Check the estimate."
    return "no_growth", (
        "Faults are not yet getting rarer for each unit of effort, so the history sets no limit on how many"
        f" remain. Test for longer, or {_OWN_ESTIMATE}."
    )


def warnings_for(found: Estimate) -> Iterator[CalibrationWarning]:
    """The reasons to doubt a fit, the gravest first."""
    for code, message in _doubts(found):
        yield CalibrationWarning(code=code, message=message)


def _doubts(found: Estimate) -> Iterator[tuple[str, str]]:
    history, fit = found.history, found.fits.chosen
    if not fit or not found.intervals:
        return
    high = found.intervals.remaining_faults.high
    if history.total_faults is None and math.isinf(high):
        yield (
            "no_upper_limit",
            (
                "A rate of faults that never falls fits this history nearly as well, so any larger total is"
                f" possible. Do not plan on this figure alone: test for longer, or {_OWN_ESTIMATE}."
            ),
        )
    elif history.total_faults is None and high > 2 * history.found:
        yield (
            "wide_interval",
            (
                f"As many as {high:.0f} faults may remain, against {history.found:.0f} found. Try the plan"
                " with a higher total too."
            ),
        )
    if found.total_contradicted:
        yield "total_contradicted", "The history speaks against your total_faults. Compare a fit without it."
    if found.drift is not None:
        yield (
            "poor_fit",
            (
                f"The fitted curve strays {found.drift:.0f} faults from those found, more than chance"
                " explains. New code or a new way of testing can do that: fit only the periods since the"
                " change."
            ),
        )
    if found.scatter and found.scatter.excessive:
        yield (
            "overdispersed",
            (
                f"The counts vary {found.scatter.dispersion:.1f} times as much around the curve as Poisson"
                " counts would, as when bugs are filed in batches or the curve fits poorly. The intervals"
                " are widened to match."
            ),
        )
    if found.trend and found.trend.statistic > 0 and found.trend.p_value < SIGNIFICANCE:
        yield (
            "worsening",
            "Over the whole history faults became more frequent; the fit rests on a late slowdown.",
        )
    if history.found < _FEW_FAULTS or len(history.effort) < _FEW_PERIODS:
        yield (
            "short_history",
            (
                f"With {history.found:.0f} faults in {len(history.effort)} periods, the estimates and their"
                " intervals are rough."
            ),
        )
