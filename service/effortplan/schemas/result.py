"""A solved plan, as callers read it. Effort and money are in the problem's own units."""

from typing import Literal

from effortplan.model.budget import Measure, Scope
from effortplan.schemas.base import Output


class Cost(Output):
    """What a schedule costs under the problem's objective."""

    total: float
    """Money: the sum of the other three."""
    testing_fixes: float
    """Money for fixes before release."""
    field_fixes: float
    """Money for fixes after release."""
    effort: float
    """Money for the testing effort."""


class Faults(Output):
    """Expected faults at release, over all modules."""

    total: float
    """Faults, found or not."""
    found: float
    """Faults found, counting those found before the first period."""
    remaining: float
    """Faults that ship."""


class Optimality(Output):
    """How much is known about whether a cheaper plan exists."""

    status: Literal["optimal", "local", "feasible"]
    """`optimal`: proven within `solver.gap`. `local`: stationary, not proven. `feasible`: stopped early."""
    lower_bound: float | None
    """Money that no plan can cost less than. Null where there is no valid bound."""
    gap: float | None
    """The fraction (total - lower_bound) / total. Null where there is no valid bound."""


class ModuleOutcome(Output):
    """What a schedule does for one module."""

    name: str
    """The module's name."""
    effort: list[float]
    """Effort in each period."""
    faults_found: list[float]
    """Cumulative faults found at the start and after each period: one more entry than there are periods."""
    total_effort: float
    """Effort over all periods."""
    remaining_faults: float
    """Faults that ship."""
    removed_fraction: float
    """The fraction of the module's faults found by release."""
    cost: float
    """Money: the module's part of the total cost."""
    marginal_value: list[float]
    """Money that one more unit of effort in each period would save, net of its own cost."""


class ModulePlan(ModuleOutcome):
    """One module's schedule, with the reasons for it."""

    costate: list[float]
    """Money a fault: what one more fault found by then would take off the cost of the later periods."""
    switching: list[float]
    """Money a unit of effort: `marginal_value` less the period's `effort_price`, plus what a binding removal
    target adds. Positive at `max_effort`, negative at `min_effort` and zero between."""


class Achieved(Output):
    """The highest confidence at which the spending fits the budget, by measure."""

    necessity: float
    """A degree from 0 to 1: how certain it is that the spending fits."""
    possibility: float
    """A degree from 0 to 1: how possible it is that the spending fits."""
    credibility: float
    """A degree from 0 to 1: the mean of the other two."""


class PeriodUse(Output):
    """The effort in one period, against its limit."""

    used: float
    """Effort over all modules."""
    limit: float | None
    """Effort allowed: the lower of the capacity and the budget's share. Null where there is neither."""


class PricedPeriod(PeriodUse):
    """The effort in one period, and what more of it would be worth."""

    shadow_price: float
    """Money saved by one more unit of this period's `limit`. 0 while the period has slack."""
    effort_price: float
    """Money a unit of effort must save to earn its place here: `shadow_price`, plus a total budget's."""


class BudgetUse(Output):
    """How a schedule stands against the fuzzy budget."""

    measure: Measure
    """The measure that was asked for."""
    confidence: float
    """The degree that was asked for, from 0 to 1."""
    scope: Scope
    """What the budget limits."""
    limit: float
    """Effort: the crisp limit at that measure and confidence."""
    used: float
    """Effort counted against `limit`: the sum (`total`), the busiest period times the number of periods
    (`even`), or the busiest period (`per_period`)."""
    slack: float
    """Effort: `limit` less `used`."""
    binding: bool
    """Whether the schedule reaches the limit."""
    achieved: Achieved
    """How safely `used` fits."""
    alpha_cut: tuple[float, float]
    """Effort: the range of budgets whose membership is at least `confidence`."""
    centroid: float
    """Effort: the centre of area of the fuzzy budget."""
    expected_value: float
    """Effort: the credibility mean of the fuzzy budget, (low + left + right + high) / 4."""


class BudgetDiagnostics(BudgetUse):
    """How the plan stands against the fuzzy budget, and what more budget would be worth."""

    shadow_price: float
    """Money saved by one more unit of `limit`. 0 while there is slack."""
    periods: list[PricedPeriod]
    """One entry a period."""


class Baseline(Output):
    """A rule of thumb that spends all the effort that the same limits allow."""

    cost: float
    """Money that the rule would cost."""
    saving: float
    """Money that the plan saves over the rule."""
    saving_fraction: float
    """The saving as a fraction of the rule's cost."""
    remaining_faults: float
    """Faults that would ship under the rule."""
    total_effort: float
    """Effort that the rule would spend."""


class Baselines(Output):
    """What the usual rules of thumb would cost."""

    even: Baseline
    """The same effort for every module."""
    proportional: Baseline
    """Effort in proportion to the faults that each module has left at the start."""


class Stage(Output):
    """One step of the solve."""

    name: str
    """`feasibility`, `search`, `collocation`, `verification` or `diagnostics`."""
    seconds: float
    """Wall time in seconds."""


class SolverReport(Output):
    """How the plan was computed."""

    stages: list[Stage]
    """The stages that ran, in order."""
    seconds: float
    """Wall time of all stages, in seconds."""
    nodes: int
    """The number of branch-and-bound nodes searched."""
    ipopt_status: str | None
    """IPOPT's return status in the collocation. Null where there was nothing to choose, or no time left."""
    ipopt_iterations: int
    """The number of IPOPT iterations in the collocation."""
    collocation_error: float
    """The largest difference between collocation and closed form, as a fraction of a module's faults.
    0 where no collocation ran."""
    versions: dict[str, str]
    """The version of each package that computed the plan."""


class Notice(Output):
    """Something that a reader of the plan should know."""

    code: str
    """A stable name for the kind of warning."""
    message: str
    """The warning in plain words."""


class Result(Output):
    """The schedule, with its cost, its faults and the reasons for it."""

    cost: Cost
    """What the plan costs."""
    faults: Faults
    """Faults at release."""
    optimality: Optimality
    """Whether the plan is proven cheapest."""
    modules: list[ModulePlan]
    """One entry a module, in the problem's order."""
    budget: BudgetDiagnostics
    """How safe the budget is."""
    baselines: Baselines
    """What rules of thumb would cost."""
    solver: SolverReport
    """How the plan was computed."""
    warnings: list[Notice]
    """What a reader should know."""
