"""The model written out again, plainly and from its definition, to check the product's numbers against."""

import json
import math
from pathlib import Path

import pytest

CASES = {
    path.stem: json.loads(path.read_text()) for path in sorted(Path(__file__).with_name("cases").iterdir())
}


def fix_cost(cost, effort):
    if not isinstance(cost, dict):
        return cost
    return cost.get("constant", 0) + cost.get("linear", 0) * effort + cost.get("quadratic", 0) * effort**2


def trajectory(problem, module, efforts):
    a, p, q = module["total_faults"], module["independent_rate"], module.get("dependent_rate", 0)
    found = [module.get("faults_found", 0)]
    for effort in efforts:
        x = found[-1] / a
        if problem.get("dynamics") == "discrete":
            x += effort * (p + q * x) * (1 - x)
        else:
            z = (1 - x) / (p + q * x) * math.exp(-(p + q) * effort)
            x = (1 - p * z) / (1 + q * z)
        found.append(a * x)
    return found


def module_cost(problem, module, efforts):
    found, a = trajectory(problem, module, efforts), module["total_faults"]
    running = problem.get("objective") == "running"
    cost = 0 if running else fix_cost(module["field_fix_cost"], 0) * (a - found[-1])
    for effort, before, after in zip(efforts, found, found[1:], strict=False):
        cost += (
            fix_cost(module["testing_fix_cost"], effort) * (after - before) + module["effort_cost"] * effort
        )
        if running:
            cost += fix_cost(module["field_fix_cost"], effort) * (a - (after - before))
    return cost


def total_cost(problem, schedule):
    return sum(module_cost(problem, m, row) for m, row in zip(problem["modules"], schedule, strict=True))


def budget_limit(budget):
    if not isinstance(budget, dict):
        return budget
    left, right = budget["likely"] if isinstance(budget["likely"], list) else [budget["likely"]] * 2
    measure, level = budget.get("measure", "necessity"), budget.get("confidence", 0.5)
    if measure == "credibility":
        measure, level = ("possibility", 2 * level) if level <= 0.5 else ("necessity", 2 * level - 1)
    if measure == "necessity":
        return level * budget["low"] + (1 - level) * left
    return level * right + (1 - level) * budget["high"]


def by_period(value, periods, default):
    value = default if value is None else value
    return value if isinstance(value, list) else [value] * periods


def shared_limits(problem):
    """The limit on each period, and on the total."""
    periods, budget = problem["periods"], problem["budget"]
    scope = budget.get("scope", "total") if isinstance(budget, dict) else "total"
    limit = budget_limit(budget)
    share = {"total": math.inf, "even": limit / periods, "per_period": limit}[scope]
    capacity = by_period(problem.get("capacity"), periods, math.inf)
    return [min(share, c) for c in capacity], limit if scope == "total" else math.inf


def bounds(problem, module):
    periods = problem["periods"]
    return by_period(module.get("min_effort"), periods, 0), by_period(
        module.get("max_effort"), periods, math.inf
    )


def schedule_of(result):
    return [module.effort for module in result.modules]


def assert_sound(problem, result):
    """The plan keeps its limits, its figures are its schedule's, and its switching signs fit its bounds."""
    schedule = schedule_of(result)
    for module, plan in zip(problem["modules"], result.modules, strict=True):
        found = trajectory(problem, module, plan.effort)
        assert plan.name == module["name"]
        assert plan.faults_found == pytest.approx(found, abs=1e-9 * module["total_faults"])
        assert (
            found[-1] / module["total_faults"] >= module.get("min_removed_fraction", 0) * (1 - 1e-8) - 1e-15
        )
        for least, most, effort, sign in zip(
            *bounds(problem, module), plan.effort, plan.switching, strict=True
        ):
            assert least <= effort <= most
            if result.optimality.status != "feasible":
                assert sign <= 0 or effort == most
                assert sign >= 0 or effort == least
    period_limits, total_limit = shared_limits(problem)
    for column, limit in zip(zip(*schedule, strict=True), period_limits, strict=True):
        assert sum(column) <= limit * (1 + 1e-8)
    assert sum(map(sum, schedule)) <= total_limit * (1 + 1e-8)
    rounding = 1e-13 * sum(
        m["total_faults"] * fix_cost(m[cost], 0)
        for m in problem["modules"]
        for cost in ("field_fix_cost", "testing_fix_cost")
    )
    assert result.cost.total == pytest.approx(total_cost(problem, schedule), rel=1e-9, abs=rounding)
    assert result.optimality.lower_bound is None or result.optimality.lower_bound <= result.cost.total
