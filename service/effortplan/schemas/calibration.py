"""A history of effort and faults in, and each module's fitted parameters out."""

import codecs
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from effortplan.schemas.base import MANY, ONE, AnyCase, Input, Name, NonNegative, Output, Positive, reject
from effortplan.schemas.problem import Date
from effortplan.schemas.result import Notice

MOST_FAULTS = 10_000_000
LEAST_EFFORT = 1e-9
YEARS = range(1900, 2200)

Step = Literal["day", "week", "month"]
DateOrder = Literal["day_first", "month_first", "year_first"]
Decimal = Literal["point", "comma"]
Law = Literal["exponential", "kapur_garg"]
Status = Literal["fitted", "no_growth", "too_few_data"]


def _encoding(name: str) -> str:
    try:
        b"text".decode(name, "replace")
        known = codecs.lookup(name).name
    except (LookupError, UnicodeError):
        known = None
    if known is None or "escape" in known or known in ("punycode", "utf-7"):
        raise ValueError("is not a known encoding; give one such as utf-8, cp1252, cp1251 or shift_jis")
    return known


def _listed(value: Any) -> Any:
    return [part.strip() for part in value.split(",")] if isinstance(value, str) else value


Totals = Annotated[
    Annotated[Positive, Tag(ONE)] | Annotated[dict[Name, Positive], Tag(MANY)],
    Discriminator(lambda value: MANY if isinstance(value, Mapping) else ONE),
]
Series = Annotated[list[NonNegative], Field(min_length=1, fail_fast=True)]


class CalibrationOptions(Input):
    """How to read a history and what to hold fixed. A clean file with usual headers needs none."""

    total_faults: Totals | None = None
    """Your own estimate of all faults, found or not, so that only the rates are fitted: by module, or
    one number for a history of one module. In a query or form, `module:number`, repeated."""
    period_column: Name | None = None
    """The header of a table's period numbers, dates or labels."""
    effort_column: Name | None = None
    """The header of the effort, in the table or in the effort file."""
    faults_column: Name | None = None
    """The header of a table's fault counts."""
    module_column: Name | None = None
    """The header of the module names."""
    date_column: Name | None = None
    """The header of the date on which each issue of a tracker's export was created."""
    type_column: Name | None = None
    """The header of each issue's type."""
    effort_date_column: Name | None = None
    """The header of the dates in the effort file."""
    effort_module_column: Name | None = None
    """The header of the module names in the effort file."""
    cumulative_faults: bool | None = None
    """Whether fault counts are running totals. Needed only where they look so and no header says."""
    cumulative_effort: bool | None = None
    """Whether effort is a running total. Needed only where it looks so and no header says."""
    faults_without_effort: Annotated[Literal["refuse", "move", "drop"], AnyCase] = "refuse"
    """Faults in a period with no effort: `refuse` the history, `move` them to the last period that had
    effort (or the first, if none had yet), or `drop` them."""
    bug_types: Annotated[list[Name], Field(min_length=1, max_length=100), BeforeValidator(_listed)] | None = (
        None
    )
    """The issue types that count as faults. By default Bug, Defect and their usual translations."""
    shared_bugs: Annotated[Literal["each", "first"], AnyCase] = "each"
    """Whether a bug filed under several components counts in `each` of them, or in the `first` only."""
    step: Annotated[Step, AnyCase] | None = None
    """The period into which issues are binned. By default a week, or a month if the effort is monthly."""
    start: Date | None = None
    """The day testing began. Earlier issues and effort are left out, and weeks begin on this weekday."""
    end: Date | None = None
    """The last day of the history. Later issues and effort are left out."""
    date_order: Annotated[DateOrder, AnyCase] | None = None
    """How to read 03/04/26, where the file's other dates do not show it."""
    decimal: Annotated[Decimal, AnyCase] | None = None
    """The decimal mark, where the file's other numbers do not show what 1,234 means."""
    encoding: Annotated[Name, AfterValidator(_encoding)] | None = None
    """The code page of a file that is not Unicode, such as `cp1251`. Detected if absent."""
    sheet: Name | None = None
    """The sheet to read, where several in a workbook hold a history."""
    effort_sheet: Name | None = None
    """The same for the effort file."""

    @model_validator(mode="after")
    def _check_dates(self) -> Self:
        days = {"start": self.start, "end": self.end}
        strays = [name for name, day in days.items() if day and day.year not in YEARS]
        reject(((name,), f"must be in the years {YEARS[0]} to {YEARS[-1]}") for name in strays)
        if self.start and self.end and self.end < self.start:
            reject([(("end",), f"is before start ({self.start}); give a later day")])
        return self


class ModuleHistory(Input):
    """One module's history, oldest period first."""

    name: Name
    """The module's name."""
    faults: Series
    """Faults found in each period."""
    effort: Series | None = None
    """Effort in each period. If absent, each period counts as one unit."""
    total_faults: Positive | None = None
    """Your own estimate of all faults, found or not, so that only the rates are fitted."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.effort is not None and len(self.effort) != len(self.faults):
            reject([(("effort",), f"has {len(self.effort)} entries; give {len(self.faults)}, as faults has")])
        broken = (k for k, count in enumerate(self.faults) if not count.is_integer() or count > MOST_FAULTS)
        reject((("faults", k), f"must be a whole number of faults, at most {MOST_FAULTS:,}") for k in broken)
        tiny = (k for k, effort in enumerate(self.effort or ()) if 0 < effort < LEAST_EFFORT)
        reject((("effort", k), f"must be 0 or at least {LEAST_EFFORT:g}; use a smaller unit") for k in tiny)
        return self


class CalibrationRequest(CalibrationOptions):
    """A history as JSON: either `rows` or `modules`. A bare list is taken as `rows`."""

    rows: Annotated[list[dict[str, Any]], Field(min_length=1, fail_fast=True)] | None = None
    """A table, one object a row, such as `{"module": "billing", "period": 1, "effort": 40, "faults": 7}`.
    Its keys are read like a file's headers."""
    modules: Annotated[list[ModuleHistory], Field(min_length=1, fail_fast=True)] | None = None
    """Each module's lists of effort and faults."""

    @model_validator(mode="after")
    def _check_history(self) -> Self:
        if (self.rows is None) == (self.modules is None):
            reject([((), "give the history as either `rows` or `modules`")])
        return self


class Interval(Output):
    """A 95% interval, in the unit of the quantity that it is for."""

    low: float
    """Its lower end."""
    high: float | None
    """Its upper end. Null where the history sets no upper limit."""


class Intervals(Output):
    """Profile-likelihood intervals, which allow for not knowing which of the two laws holds."""

    remaining_faults: Interval | None
    """For the number of faults still in the module. Null where you fixed `total_faults`."""
    total_faults: Interval | None
    """For the law's parameter, a Poisson mean: it may reach below the faults found. Null if you fixed it."""
    independent_rate: Interval
    """Per unit of effort."""
    dependent_rate: Interval
    """Per unit of effort."""


class LawFit(Output):
    """The maximum-likelihood estimate under one law."""

    total_faults: float
    """Faults in the module, found or not."""
    independent_rate: float
    """Per unit of effort."""
    dependent_rate: float
    """Per unit of effort."""
    log_likelihood: float
    """Poisson, with the -ln n! term."""
    aic: float
    """Akaike's criterion: twice the number of fitted parameters, less twice the log-likelihood."""


class LawFits(Output):
    """Both laws' fits. Each is null where no finite estimate exists."""

    exponential: LawFit | None
    """With `dependent_rate` held at 0."""
    kapur_garg: LawFit | None
    """With `dependent_rate` at 0 or above."""


class ObservedPeriod(Output):
    """One period as it was read, beside the chosen law's values."""

    period: str
    """Its number, first day or label."""
    effort: float
    """Effort in the period."""
    faults: int
    """Faults found in the period."""
    fitted_faults: float | None
    """Faults that the fit expects in the period. Null without a fit."""
    cumulative_effort: float
    """Effort up to the period's end."""
    cumulative_faults: int
    """Faults found up to the period's end."""
    fitted_cumulative_faults: float | None
    """Faults that the fit expects up to the period's end. Null without a fit."""


class LaplaceTrend(Output):
    """Laplace's test of whether faults per unit of effort fall as testing goes on."""

    statistic: float
    """Standard normal if the rate is constant, and negative if it falls."""
    p_value: float
    """Two-sided."""
    direction: Literal["improving", "flat", "worsening"]
    """`flat` unless the test is significant at 5%."""


class HoldOutTest(Output):
    """The last fifth of the periods, as predicted by a fit to those before."""

    periods: int
    """The number of periods held out."""
    observed_faults: int
    """Faults found in them."""
    predicted_faults: float
    """Faults predicted for them."""
    error: float
    """Faults predicted, less those found."""
    mean_absolute_error: float
    """Faults a period."""


class ModuleCalibration(Output):
    """`name`, `total_faults`, the two rates and `faults_found` go as they are into a problem's module."""

    name: str
    """The module's name; `all` if the history names none."""
    status: Status
    """`fitted`; `no_growth` if faults are not yet getting rarer; or `too_few_data`."""
    message: str
    """The outcome in plain words and, without a fit, what would give one."""
    model: Law | None = None
    """The law with the lower AIC. This and the estimates are null unless `status` is `fitted`."""
    total_faults: float | None = None
    """Faults in the module, found or not."""
    independent_rate: float | None = None
    """The rate at which faults show through failures, per unit of effort."""
    dependent_rate: float | None = None
    """The rate at which fixing faults uncovers others, per unit of effort."""
    faults_found: int
    """Faults in the history."""
    remaining_faults: float | None = None
    """`total_faults` less `faults_found`."""
    total_effort: float
    """Effort in the history."""
    intervals: Intervals | None = None
    """How far the estimates can be trusted."""
    fits: LawFits
    """Both laws, whichever was chosen."""
    trend: LaplaceTrend | None
    """Whether faults are getting rarer. Null without faults, or with one period."""
    hold_out: HoldOutTest | None = None
    """How well the fit predicts. Null where the earlier periods alone give no fit."""
    dispersion: float | None = None
    """Pearson's chi-square over its degrees of freedom: near 1 for Poisson counts. Null if too short."""
    warnings: list[Notice] = Field(default_factory=list)
    """Reasons to doubt the fit, the gravest first."""
    periods: list[ObservedPeriod]
    """Observed beside fitted, oldest first."""

    def parameters(self) -> dict[str, Any]:
        """The start of a problem's module: add the three costs."""
        fields = "name", "total_faults", "independent_rate", "dependent_rate", "faults_found"
        return {field: getattr(self, field) for field in fields}


class SkippedRow(Output):
    """A row under the header that holds no data."""

    row: int
    """Its number."""
    reason: str
    """What it was taken for."""


class Reading(Output):
    """How a file was read. Rows are numbered as a spreadsheet shows them. Null means it did not apply."""

    kind: Literal["table", "issues", "effort"] = "table"
    """One row a period, a tracker's export, or the effort that goes with an export."""
    format: Literal["csv", "tsv", "xlsx", "xls", "json"]
    """As told from the content."""
    encoding: str | None = None
    """The encoding of a CSV or TSV file."""
    delimiter: str | None = None
    """What separates its cells."""
    decimal: Decimal | None = None
    """The decimal mark."""
    date_order: DateOrder | None = None
    """The order in dates such as 03/04/26."""
    sheet: str | None = None
    """The workbook's sheet."""
    header_row: int | None = None
    """The number of the row that holds the headers."""
    columns: dict[str, str] = Field(default_factory=dict)
    """The header used for each of `period`, `effort`, `faults`, `module`, `date` and `type`."""
    cumulative_faults: bool = False
    """Whether the counts were read as running totals."""
    cumulative_effort: bool = False
    """Whether the effort was read as a running total."""
    step: Step | None = None
    """The period into which issues were binned."""
    rows_used: int = 0
    """The number of rows that count: periods, bugs or entries of effort."""
    skipped_rows: list[SkippedRow] = Field(default_factory=list)
    """Totals, units and the like; the first 20."""


class Calibration(Output):
    """Each module's fit, and how the history was read."""

    modules: list[ModuleCalibration]
    """In the order in which the history first names them; by name for a tracker's export."""
    reading: Reading
    """For the history."""
    effort_reading: Reading | None = None
    """For the effort file, if there was one."""
    warnings: list[Notice]
    """What was assumed or left out in reading."""
