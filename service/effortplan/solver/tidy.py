"""Takes the solvers' rounding out of a schedule."""

import numpy as np

from effortplan.model.arrays import TOLERANCE, Array
from effortplan.model.cost import sensitivity
from effortplan.model.release import Release

# A limit this near, relatively, is meant to be met exactly.
_NEAR = 1e-7
_EXACT = 1e-14


def snap(release: Release, effort: Array) -> Array:
    """Puts an effort that is a crumb from a bound on that bound."""
    least, most = release.min_effort, release.max_effort
    natural = np.minimum(release.room.max(axis=1, keepdims=True), 1 / release.growth.speed)
    crumb = TOLERANCE * np.maximum(effort.max(axis=1, keepdims=True), natural)
    return np.where(effort - least <= crumb, least, np.where(most - effort <= crumb, most, effort))


def tidy(release: Release, effort: Array) -> Array:
    """Snaps, and then nudges the efforts between their bounds so that what nearly holds holds exactly."""
    effort = snap(release, effort)
    target = release.min_removed_fraction
    for _ in range(30):
        give = np.minimum(effort - release.min_effort, release.max_effort - effort)
        before = effort
        if target.any():
            short = target - release.path(effort)[:, -1:]
            short[np.abs(short) > _NEAR * np.minimum(target, 1 - target)] = 0
            worth = (give * sensitivity(release, effort).removal).sum(axis=1, keepdims=True)
            effort = effort + give * _fraction(short, worth)
        effort = effort + give * _fraction(_gap(effort.sum(axis=0), release.period_limits), give.sum(axis=0))
        effort = effort + give * _fraction(_gap(effort.sum(), release.budget.total_limit), give.sum())
        if (np.abs(effort - before) <= _EXACT * effort).all():
            break
    return np.clip(effort, release.min_effort, release.max_effort)


def _gap(used: Array, limit: Array | float) -> Array:
    gap = limit - used
    return np.where(np.abs(gap) <= _NEAR * used, gap, 0.0)


def _fraction(wanted: Array, available: Array) -> Array:
    return np.clip(wanted / np.maximum(available, 1e-200), -1 / 3, 1 / 3)
