import pytest

from effortplan import InvalidInputError, examples, solve
from effortplan.planning.evaluation import evaluate
from effortplan.schemas.base import parse
from effortplan.schemas.evaluation import EvaluationRequest
from tests.reference import total_cost

PROBLEM = examples.load("release")
NAMES = [module["name"] for module in PROBLEM["modules"]]


def priced(effort, problem=PROBLEM):
    return evaluate(parse(EvaluationRequest, {"problem": problem, "effort": effort}))


def test_our_own_plan_prices_as_it_was_reported():
    plan = solve(PROBLEM)
    evaluation = priced({module.name: module.effort for module in plan.modules})
    assert evaluation.feasible
    assert (evaluation.cost, evaluation.faults) == (plan.cost, plan.faults)
    assert evaluation.budget.achieved == plan.budget.achieved


def test_broken_limits_are_listed_and_the_schedule_is_still_priced():
    effort = {name: [14] * 12 for name in NAMES}
    effort["mobile-app"][0], effort["admin-console"][1] = 1, 25
    evaluation = priced(effort)
    assert evaluation.cost.total == pytest.approx(total_cost(PROBLEM, list(effort.values())))
    assert [(v.constraint, v.module, v.period) for v in evaluation.violations] == [
        ("min_effort", "mobile-app", 1),
        ("max_effort", "admin-console", 2),
        ("capacity", None, 2),
        ("capacity", None, 6),
        ("capacity", None, 12),
        ("budget", None, None),
        ("min_removed_fraction", "billing", None),
    ]
    assert evaluation.violations[5].message == "The schedule takes 838, 138 above the budget of 700."
    assert evaluation.budget.slack == -138
    assert dict(evaluation.budget.achieved) == {"necessity": 0, "possibility": 0.62, "credibility": 0.31}


def test_a_table_that_does_not_fit_the_problem():
    effort = {name: [1] * 12 for name in NAMES[1:]} | {"biling": [1] * 12, "checkout": [1]}
    with pytest.raises(InvalidInputError) as failure:
        priced(effort)
    errors = dict(failure.value.errors)
    assert list(errors) == ["/effort/biling", "/effort/billing", "/effort/checkout"]
    assert "did you mean 'billing'" in errors["/effort/biling"]


def test_a_discrete_step_that_is_too_long():
    effort = {f"module-{n}": [1] * 10 + [n * 2] for n in (1, 2, 3)}
    with pytest.raises(InvalidInputError, match="/effort/module-3/10"):
        priced(effort, examples.load("paper-constant"))
