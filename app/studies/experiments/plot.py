"""An experiment's panels as one picture."""

import math
from collections.abc import Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MultipleLocator

from vertisync.studies.experiments.findings import Curve, Panel

# Told apart by people who confuse red and green, and by their markers in print.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00")
MARKERS = "os^Dv*"
DASHES = ("--", ":", "-.")
PANEL_INCHES = 5.6, 3.7
DOTS_PER_INCH = 100


def write_plot(path: Path, panels: Sequence[Panel]) -> None:
    columns = len(panels) if len(panels) <= 3 else 2
    rows = math.ceil(len(panels) / columns)
    width, height = PANEL_INCHES[0] * min(2, max(1.3, columns)), PANEL_INCHES[1] * rows + 0.5
    figure = Figure(figsize=(width, height), layout="constrained")
    first_like: dict[str, Axes] = {}
    for position, panel in enumerate(panels, 1):
        axes = figure.add_subplot(rows, columns, position, sharey=first_like.get(panel.y_label))
        first_like.setdefault(panel.y_label, axes)
        _draw_panel(axes, panel)
    for axes in first_like.values():
        if axes.get_yscale() == "linear":
            axes.set_ylim(bottom=0)
    lines = {str(line.get_label()): line for axes in figure.axes for line in axes.get_lines()}
    legend = figure.legend(lines.values(), lines, loc="outside lower center", ncols=min(4, columns + 2), frameon=False)
    for text in legend.get_texts():
        text.set_parse_math(False)
    figure.savefig(path, dpi=DOTS_PER_INCH, metadata={"Software": None})


def _draw_panel(axes: Axes, panel: Panel) -> None:
    for index, curve in enumerate(curve for curve in panel.curves if not curve.reference):
        _draw_measured(axes, curve, index)
    for index, curve in enumerate(curve for curve in panel.curves if curve.reference):
        means = [point.mean or 0 for point in curve.points.values()]
        axes.plot(list(curve.points), means, DASHES[index % len(DASHES)], color="#333333", label=curve.name)
    axes.set(xlabel=panel.x_label, ylabel=panel.y_label, yscale=panel.y_scale)
    axes.set_title(panel.title, loc="left", fontsize=11)
    axes.grid(color="#e6e6e6")
    axes.spines[["top", "right"]].set_visible(False)
    if panel.clock:
        axes.xaxis.set_major_locator(MultipleLocator(60))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda minutes, _: f"{minutes // 60:02.0f}:00"))
    if panel.y_scale == "log":
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))


def _draw_measured(axes: Axes, curve: Curve, index: int) -> None:
    colour, marker = COLOURS[index % len(COLOURS)], MARKERS[index % len(MARKERS)]
    means = {x: point.mean for x, point in curve.points.items() if point.mean is not None}
    axes.plot(list(means), list(means.values()), color=colour, marker=marker, markersize=3.5, label=curve.name)
    if bands := [(x, low, high) for x, (_, low, high) in curve.points.items() if low is not None and high is not None]:
        xs, lows, highs = zip(*bands, strict=True)
        axes.fill_between(xs, lows, highs, color=colour, alpha=0.15, linewidth=0)
