"""A fitted curve over the history that it was fitted to."""

from collections.abc import Sequence

from effortplan.web.charts import canvas as c


def draw(effort: Sequence[float], found: Sequence[float], fitted: Sequence[float], width: int) -> bytes:
    """All three are running totals. `fitted` is empty where there is no fit."""
    with c.canvas(width, 220) as figure:
        axes = figure.subplots()
        (dots,) = axes.plot(effort, found, "o", color=c.INK, markersize=4.5, zorder=3)
        entries = [(dots, "Your history")]
        if fitted:
            entries.append((axes.plot([0, *effort], [0, *fitted], color=c.ORANGE)[0], "Fitted curve"))
        axes.set_title("Faults found so far")
        axes.set_xlabel("Effort so far")
        axes.set_xlim(0, 1.04 * max(effort) or 1)
        c.from_zero(axes, max([*found, *fitted]))
        c.number_ticks(axes.xaxis, 4)
        c.legend(figure, entries, width)
        return c.to_svg(figure, "Faults found against effort")
