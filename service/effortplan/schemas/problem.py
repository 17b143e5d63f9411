"""A planning problem, as callers write it."""

import datetime
import re
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, Self

from dateutil.relativedelta import relativedelta
from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    Tag,
    ValidationInfo,
    model_validator,
)

from effortplan.model.budget import Measure, Scope
from effortplan.model.growth import Dynamics
from effortplan.model.release import Objective
from effortplan.schemas.base import (
    MANY,
    ONE,
    AnyCase,
    Count,
    Fault,
    Fraction,
    Input,
    Name,
    NonNegative,
    Positive,
    Text,
    reject,
)
from effortplan.schemas.limits import Limits


def _list_or_number(value: Any) -> str:
    return MANY if isinstance(value, list | tuple) else ONE


def _object_or_number(value: Any) -> str:
    return MANY if isinstance(value, Mapping | Input) else ONE


def _date(value: Any) -> Any:
    if isinstance(value, datetime.date):
        return value
    # Pydantic alone would read a bare number as seconds since 1970. Trackers append a time of day.
    match = (
        re.fullmatch(r"(\d{4}-\d\d-\d\d)([T ]\d\d:.*)?", value.strip()) if isinstance(value, str) else None
    )
    if not match:
        raise ValueError("must be a date written as year-month-day, such as 2027-01-04")
    return datetime.date.fromisoformat(match[1])


def _label_key(key: str) -> str:
    if ":" in key:
        raise ValueError("holds a colon, which the filter label=key:value needs for itself; remove it")
    return key


Date = Annotated[datetime.date, BeforeValidator(_date)]
Amounts = Annotated[list[NonNegative], Field(fail_fast=True)]
Amount = Annotated[NonNegative, Tag(ONE)]
PerPeriod = Annotated[Amount | Annotated[Amounts, Tag(MANY)], Discriminator(_list_or_number)]
Span = Annotated[Amounts, Field(min_length=2, max_length=2), Tag(MANY)]
Labels = Annotated[dict[Annotated[Name, AfterValidator(_label_key)], Text], Field(max_length=50)]


class FixCost(Input):
    """The cost of one fix in a period with effort u: constant + linear·u + quadratic·u²."""

    constant: NonNegative = 0.0
    """Money a fault."""
    linear: NonNegative = 0.0
    """Money a fault, for each unit of effort in the period."""
    quadratic: NonNegative = 0.0
    """Money a fault, for each squared unit of effort in the period."""


AnyFixCost = Annotated[Amount | Annotated[FixCost, Tag(MANY)], Discriminator(_object_or_number)]


class Module(Input):
    """A part of the release that is tested on its own."""

    name: Name
    """Unique within the problem."""
    total_faults: Positive
    """Faults in the module, found or not."""
    independent_rate: Positive
    """The rate at which faults show through failures, per unit of effort."""
    dependent_rate: NonNegative = 0.0
    """The rate at which fixing faults uncovers others, per unit of effort. 0 gives exponential growth."""
    faults_found: NonNegative = 0.0
    """Faults found before the first period."""
    testing_fix_cost: AnyFixCost
    """Money a fault fixed before release: a number, or a polynomial in the period's effort."""
    field_fix_cost: AnyFixCost
    """Money a fault fixed after release. A polynomial needs the `running` objective."""
    effort_cost: NonNegative
    """Money a unit of effort."""
    min_effort: PerPeriod = 0.0
    """The least effort a period: a number, or a list with one entry a period."""
    max_effort: PerPeriod | None = None
    """The most effort a period: a number, or a list with one entry a period. Unlimited if absent."""
    min_removed_fraction: Fraction | None = None
    """The fraction of `total_faults`, from 0 to 1, that must be found by release."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.faults_found > self.total_faults:
            message = f"is above total_faults ({self.total_faults:g}), which counts found faults too"
            reject([(("faults_found",), f"{message}; raise total_faults")])
        return self


class Budget(Input):
    """The effort available, as a triangular or trapezoidal fuzzy number."""

    low: NonNegative
    """Effort that is certain to be there."""
    likely: Annotated[Amount | Span, Discriminator(_list_or_number)]
    """The likeliest effort: a number, or `[left, right]` for a range."""
    high: NonNegative
    """Effort beyond which there is certainly no more."""
    measure: Annotated[Measure, AnyCase] = "necessity"
    """How sureness is measured: `necessity` is cautious, `possibility` hopeful, `credibility` their mean."""
    confidence: Fraction = 0.5
    """The degree, from 0 to 1, to which the plan must fit the budget under `measure`."""
    scope: Annotated[Scope, AnyCase] = "total"
    """What it limits: the `total`, an `even` share of it in each period, or each period (`per_period`)."""
    spent: NonNegative = 0.0
    """Effort already gone from a `total` budget. It comes off `low`, `likely` and `high`."""

    @property
    def corners(self) -> tuple[float, float, float, float]:
        left, right = self.likely if isinstance(self.likely, list) else (self.likely, self.likely)
        return self.low, left, right, self.high

    @model_validator(mode="after")
    def _check(self) -> Self:
        low, left, right, high = self.corners
        order = "order them as low <= likely <= high"
        checks = [
            (low > left, "low", f"is {low:g}, above likely ({left:g}); {order}"),
            (left > right, "likely", f"runs from {left:g} down to {right:g}; put the smaller first"),
            (right > high, "high", f"is {high:g}, below likely ({right:g}); {order}"),
            (self.spent > 0 and self.scope != "total", "spent", "needs the scope `total`; remove it"),
        ]
        reject(((field,), message) for failed, field, message in checks if failed)
        return self


AnyBudget = Annotated[Amount | Annotated[Budget, Tag(MANY)], Discriminator(_object_or_number)]


class Calendar(Input):
    """Puts dates on the periods."""

    start: Date
    """The first day of the first period, as year-month-day."""
    step: Annotated[Literal["day", "week", "month"], AnyCase] = "week"
    """The length of a period."""

    def after(self, periods: int) -> datetime.date:
        """The first day after so many periods."""
        if self.step == "month":
            return self.start + relativedelta(months=periods)
        return self.start + datetime.timedelta(days=periods * (7 if self.step == "week" else 1))

    def fits(self, periods: int) -> bool:
        try:
            self.after(periods)
        except (OverflowError, ValueError):
            return False
        return True


class SolverOptions(Input):
    """When the solver may stop."""

    time_limit: Positive = 30.0
    """Seconds after which the best plan so far is returned."""
    gap: Fraction = 1e-4
    """A plan is `optimal` once proven within this fraction of the cheapest. Below 1e-9 counts as 1e-9."""


class Problem(Input):
    """A release to plan. Effort and money may be in any units, used throughout."""

    name: Text | None = None
    """A name to find the plan by."""
    labels: Labels = Field(default_factory=dict)
    """Keys and values to find the plan by."""
    periods: Count
    """The number of periods until release."""
    calendar: Calendar | None = None
    """Dates for the periods."""
    modules: Annotated[list[Module], Field(min_length=1)]
    """The parts of the release."""
    budget: AnyBudget
    """The effort available: a fuzzy number, or one crisp total."""
    capacity: PerPeriod | None = None
    """The most effort a period over all modules: a number, or a list with one entry a period."""
    objective: Annotated[Objective, AnyCase] = "lifecycle"
    """`lifecycle` charges each shipped fault once. `running`, as published, charges it in every period."""
    dynamics: Annotated[Dynamics, AnyCase] = "continuous"
    """`continuous` growth, or one `discrete` Euler step a period."""
    solver: SolverOptions = Field(default_factory=SolverOptions)
    """When the solver may stop."""
    callback_url: Text | None = None
    """A URL that gets a signed message when the plan ends. Its host must be on the server's allow-list."""

    @property
    def fuzzy_budget(self) -> Budget:
        if isinstance(self.budget, Budget):
            return self.budget
        return Budget(low=self.budget, likely=self.budget, high=self.budget)

    @classmethod
    def check_size(cls, data: Mapping[str, Any], limits: Limits) -> Iterator[Fault]:
        modules = len(data["modules"]) if isinstance(data.get("modules"), list) else 0
        try:
            periods = int(float(data.get("periods", 0)))
        except (TypeError, ValueError, OverflowError):
            periods = 0
        yield from size_faults(modules, periods, limits)

    @model_validator(mode="after")
    def _check(self, info: ValidationInfo) -> Self:
        reject([*self._length_faults(), *self._module_faults(), *self._calendar_faults()])
        if isinstance(info.context, Limits) and self.solver.time_limit > info.context.time_limit:
            most = info.context.time_limit
            if "time_limit" in self.solver.model_fields_set:
                reject([(("solver", "time_limit"), f"is above this server's limit; give at most {most:g}")])
            self.solver.time_limit = most
        return self

    def _length_faults(self) -> Iterator[Fault]:
        lists: dict[tuple[str | int, ...], object] = {("capacity",): self.capacity}
        for i, module in enumerate(self.modules):
            lists["modules", i, "min_effort"] = module.min_effort
            lists["modules", i, "max_effort"] = module.max_effort
        for at, values in lists.items():
            if isinstance(values, list) and len(values) != self.periods:
                yield at, f"has {len(values)} entries; give one number, or {self.periods}: one a period"

    def _module_faults(self) -> Iterator[Fault]:
        first: dict[str, int] = {}
        for i, module in enumerate(self.modules):
            if first.setdefault(module.name, i) != i:
                yield ("modules", i, "name"), f"repeats /modules/{first[module.name]}/name; rename one"
            cost = module.field_fix_cost
            if (
                self.objective == "lifecycle"
                and isinstance(cost, FixCost)
                and (cost.linear or cost.quadratic)
            ):
                remedy = "give one number, or set objective to `running`"
                yield ("modules", i, "field_fix_cost"), f"cannot vary with effort under `lifecycle`; {remedy}"
            if crossing := self._crossing(module):
                yield ("modules", i, "min_effort"), f"{crossing}; lower it, or raise max_effort"

    def _crossing(self, module: Module) -> str | None:
        least, most = module.min_effort, module.max_effort
        if most is None or least == 0:
            return None
        periods = self.periods if isinstance(least, list) or isinstance(most, list) else 1
        pairs = zip(*(v if isinstance(v, list) else [v] * periods for v in (least, most)), strict=False)
        for k, (low, high) in enumerate(pairs, start=1):
            if low > high:
                return f"is {low:g}, above max_effort ({high:g})" + (f" in period {k}" if periods > 1 else "")
        return None

    def _calendar_faults(self) -> Iterator[Fault]:
        if self.calendar and not self.calendar.fits(self.periods):
            yield ("calendar", "start"), "puts the release after the year 9999; start earlier"


def size_faults(modules: int, periods: int, limits: Limits) -> Iterator[Fault]:
    if modules > limits.modules:
        yield ("modules",), f"has {modules} entries, and the limit is {limits.modules}; merge small modules"
    elif periods > limits.periods:
        yield ("periods",), f"is above the limit of {limits.periods}; use fewer, longer periods"
    elif modules * periods > limits.module_periods:
        size = f"{modules} modules x {periods} periods is above the limit of {limits.module_periods}"
        yield ("periods",), f"{size}; use fewer, longer periods, or merge small modules"
