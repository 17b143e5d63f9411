"""What the cost is made of, beside what the rules of thumb would cost."""

from effortplan.schemas.problem import Problem
from effortplan.schemas.result import Result
from effortplan.web import words
from effortplan.web.charts import canvas as c


def draw(_: Problem, result: Result, width: int) -> bytes:
    cost, rules = result.cost, result.baselines
    parts = [
        ("Testing effort", cost.effort, c.BLUE),
        ("Fixes in testing", cost.testing_fixes, c.SKY),
        ("Fixes after release", cost.field_fixes, c.RED),
    ]
    totals = {
        "This plan": cost.total,
        "An even split": rules.even.cost,
        "A split by faults left": rules.proportional.cost,
    }
    with c.canvas(width, 230) as figure:
        axes = figure.subplots()
        start, entries = 0.0, []
        for name, money, colour in parts:
            bar = axes.barh(0, money, 0.45, start, color=colour, edgecolor="white")
            entries.append((bar, f"{name} {words.amount(money)}"))
            start += money
        axes.barh([1, 2], list(totals.values())[1:], 0.45, color=c.GREY)
        for row, (name, money) in enumerate(totals.items()):
            axes.text(0, row - 0.32, f"{name}: {words.amount(money)}", weight="normal" if row else "bold")
        axes.set_xlim(0, max(totals.values()) or 1)
        axes.set_ylim(2.35, -0.65)
        axes.set_axis_off()
        c.legend(figure, entries, width)
        return c.to_svg(figure, "The cost of the plan and of two rules of thumb")
