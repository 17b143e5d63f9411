"""The global search where timing matters. It looks for the best basin, and proves nothing.

Dynamic programming gives each module's least cost for every total. Branch and bound on those curves ranks
the choices of which modules to fund, and IPOPT descends from each choice that could still be the best.
"""

import heapq
import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from effortplan.model.arrays import Array, Mask
from effortplan.model.cost import costs, polynomial
from effortplan.model.limits import is_feasible
from effortplan.model.release import Release
from effortplan.solver.blocks import Blocks
from effortplan.solver.branching import Search
from effortplan.solver.clock import Clock
from effortplan.solver.collocation import descend
from effortplan.solver.curves import SampledCurves
from effortplan.solver.exact import Found
from effortplan.solver.lattice import Lattice, solve_lattice
from effortplan.solver.prices import prices
from effortplan.solver.relaxation import Region, Relaxation, Relaxed
from effortplan.solver.splits import Splitter, first_jumps
from effortplan.solver.targets import just_enough, least_needed
from effortplan.solver.tidy import tidy
from effortplan.solver.trades import trade

# Work is counted, never timed, so that a problem always gets the same plan.
# The unit is one module-period in one IPOPT iteration.
_WORK = 350_000
_MOST_DESCENTS = 40
_MOST_NODES = 200
_FLIPS = 10
_GAP = 1e-5


def search_basins(release: Release, clock: Clock) -> Found:
    search = _Basins(release, clock)
    search.run()
    return Found(search.best, None, search.nodes)


class _Basins:
    def __init__(self, release: Release, clock: Clock) -> None:
        self._release, self._clock = release, clock
        self._blocks = Blocks.merged(release)
        self._most = _useful_effort(release)
        self._points = int(np.clip(4e6 / release.room.size, 100, 400))
        self._descents, self._work = 0, 0
        self.best: Array | None = None
        self.cost = np.inf
        self.nodes = 0
        self._random = np.random.default_rng(0)
        # How far below its estimate a choice has been seen to come out.
        self._surprise = 0.0

    def run(self) -> None:
        release = self._release
        lattices = []
        for i in range(len(release.names)):
            # Out of time, a crude lattice still gives a feasible plan.
            lattices.append(self._lattice(i, 8 if self._clock.out_of_time() else self._points))
        for choice in self._choices(_curves(release, lattices)):
            estimate, extra = float(choice.costs.sum()), choice.mix.extra
            timing = np.array([lattice.timing(e) for lattice, e in zip(lattices, extra, strict=True)])
            routed = release.min_effort + self._blocks.spread(choice.mix.routed)
            self._consider(tidy(release, routed))
            reached = self._descend(release.min_effort + timing)
            self._surprise = max(self._surprise, estimate - reached)
            if self._spent(share=0.6):
                break
        if self.best is None:
            self._descend(release.min_effort + just_enough(release, release.room))
        self._retime()

    def _lattice(self, module: int, points: int, tolls: Array | None = None) -> Lattice:
        release = self._release
        return solve_lattice(
            release[np.array([module])], release.room[module], self._most[module], points, tolls
        )

    def _choices(self, curves: SampledCurves) -> Iterator[Relaxed]:
        """Sharings that differ in which modules they fund, the most promising first (Lawler's method)."""
        relaxation = Relaxation(curves, self._blocks, self._release.total_room)
        splitter = Splitter(curves, self._blocks)
        jump = first_jumps(curves)[0]
        middle = curves.lower + jump / 2
        s_shaped = jump > (curves.upper - curves.lower) / 32
        waiting: list[tuple[float, int, Region, Relaxed]] = []
        order = itertools.count()
        regions = [Region(curves.lower, curves.upper)]
        while True:
            for region in regions:
                search = Search(relaxation, splitter, self._clock, _GAP, self._ceiling).run(
                    region, _MOST_NODES
                )
                self.nodes += search.nodes
                self._work += 15 * search.nodes * self._blocks.room.size
                if search.best:
                    heapq.heappush(waiting, (search.ceiling, next(order), region, search.best))
            if not waiting or waiting[0][0] >= self._ceiling:
                return
            _, _, region, choice = heapq.heappop(waiting)
            yield choice
            undecided = s_shaped & (region.lower < middle) & (middle < region.upper)
            regions = list(_flips(relaxation, region, choice, middle, undecided))

    @property
    def _ceiling(self) -> float:
        return self.cost * (1 + _GAP) + 2 * self._surprise

    def _consider(self, effort: Array) -> float:
        if not is_feasible(self._release, effort):
            return np.inf
        cost = costs(self._release, effort).total
        if cost < self.cost:
            self.best, self.cost = effort, cost
        return cost

    def _descend(self, start: Array, barrier: float = 1e-3) -> float:
        release = self._release
        descent = descend(release, start, self._clock, barrier)
        self._descents += 1
        self._work += (descent.iterations + 10) * start.size
        cost = self._consider(descent.effort)
        crowded = (descent.effort.sum(axis=0) >= release.period_limits * (1 - 1e-7)).any()
        if crowded and np.isfinite(cost) and not self._spent():
            self._work += _WORK // 50
            traded = trade(release, descent.effort, self._random)
            if self._consider(traded) < cost:
                self._descents -= 1
                return self._descend(traded, barrier=1e-6)
        return cost

    def _spent(self, share: float = 1.0) -> bool:
        return (
            self._work >= share * _WORK
            or self._descents >= share * _MOST_DESCENTS
            or self._clock.out_of_time()
        )

    def _retime(self) -> None:
        """Modules that share crowded periods can take turns in many orders. Tries more of them."""
        release, random = self._release, self._random
        outcomes = [self.cost]
        for attempt in itertools.count():
            # Where every restart comes back to the same plan, there is only one basin.
            alone = attempt >= 4 and np.ptp(outcomes) <= 1e-7 * self.cost
            if self.best is None or alone or self._spent():
                return
            extra, tolls = self.best - release.min_effort, prices(release, self.best).periods
            funded = np.flatnonzero(extra.any(axis=1))
            if not len(funded) or not tolls.any():
                return
            if attempt % 2:
                shuffled = extra[:, random.permutation(release.periods)]
                extra = np.minimum(shuffled, release.room)
            else:
                spread = tolls.mean() * random.choice([0.003, 0.03, 0.1])
                for i in funded if attempt % 4 == 0 else random.permutation(funded)[:2]:
                    jittered = tolls + spread * random.standard_normal(release.periods)
                    extra[i] = self._lattice(int(i), self._points // 3, jittered).timing(extra[i].sum())
            outcomes.append(self._descend(release.min_effort + extra))


def _flips(
    relaxation: Relaxation, region: Region, choice: Relaxed, middle: Array, undecided: Mask
) -> Iterator[Region]:
    """Disjoint regions, each of which funds or drops one more of the modules nearest to changing sides."""
    funded = choice.mix.extra > middle

    def sides(keep: Mask, flip: Mask) -> Region:
        up, down = np.where(funded, keep, flip), np.where(funded, flip, keep)
        return replace(
            region, lower=np.where(up, middle, region.lower), upper=np.where(down, middle, region.upper)
        )

    none = np.zeros_like(funded)
    regret = relaxation.values(sides(none, undecided), choice.mix) - relaxation.values(
        sides(undecided, none), choice.mix
    )
    kept = none
    for module in [i for i in np.argsort(regret, kind="stable") if undecided[i]][:_FLIPS]:
        flip = np.arange(len(funded)) == module
        yield sides(kept, flip)
        kept = kept | flip


def _useful_effort(release: Release) -> Array:
    """A total past which a module has too few faults left to repay more effort."""
    growth = release.growth
    dearest = polynomial(
        release.field_fix_cost, (release.min_effort + release.room).max(axis=1, keepdims=True)
    )
    worth = np.maximum(release.total_faults * dearest * growth.speed, 1e-200)
    remaining = np.minimum(release.effort_cost / worth, 1 - release.min_removed_fraction) / 4
    remaining = np.clip(remaining, 1e-12, (1 - release.start) / 4 + 1e-12)
    # Discrete steps are slower than continuous growth while the rate rises, by at most this factor.
    useful = 1.5 * growth.effort_to_leave(release.start, remaining)[:, 0]
    return np.asarray(np.minimum(useful, np.minimum(release.room.sum(axis=1), release.total_room)))


def _curves(release: Release, lattices: list[Lattice]) -> SampledCurves:
    samples = np.full((len(lattices), max(2, *(len(lattice.costs) for lattice in lattices))), np.inf)
    needed = least_needed(release)
    for i, lattice in enumerate(lattices):
        samples[i, : len(lattice.costs)] = lattice.costs
        if release.growth.dynamics == "discrete":
            removed = np.maximum.accumulate(lattice.removed)
            point = np.interp(release.min_removed_fraction[i, 0], removed, np.arange(len(removed)), left=0)
            needed[i] = lattice.spacing * point * (release.min_removed_fraction[i, 0] > removed[0])
    most = np.minimum(release.room.sum(axis=1), release.total_room)
    return SampledCurves(np.array([lattice.spacing for lattice in lattices]), samples, needed, most)
