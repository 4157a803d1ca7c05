"""An experiment's panels as one picture, drawn with Matplotlib. Plotly would need a browser to write a PNG file."""

import math
from collections.abc import Mapping, Sequence
from itertools import cycle
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MultipleLocator

from vertisync.studies.experiments.findings import Panel

# Told apart by people who confuse red and green, and by their markers in print.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00")
MARKERS = "os^Dvp"
REFERENCE_COLOUR, REFERENCE_DASHES = "#333333", ("--", ":", "-.")
PANEL_WIDTH_IN, PANEL_HEIGHT_IN = 5.6, 4.0

# Matplotlib's line properties, by the name of the curve.
Styles: TypeAlias = Mapping[str, dict[str, Any]]


def write_plot(path: Path, panels: Sequence[Panel]) -> None:
    """Draw the panels in a grid above one legend, and save them as a PNG file."""
    columns = len(panels) if len(panels) <= 3 else 2
    rows = math.ceil(len(panels) / columns)
    figure = Figure((PANEL_WIDTH_IN * min(2, max(1.3, columns)), PANEL_HEIGHT_IN * rows))
    figure.set_layout_engine("constrained", h_pad=0.1, w_pad=0.1)
    styles = _styles(panels)
    first_showing: dict[str, Axes] = {}
    for number, panel in enumerate(panels, 1):
        axes = figure.add_subplot(rows, columns, number, sharey=first_showing.get(panel.y_label))
        first_showing.setdefault(panel.y_label, axes)
        _draw(axes, panel, styles)
    # Setting a limit ends the scaling to the data, so it waits until every panel is drawn.
    for axes in figure.axes:
        if axes.get_yscale() == "linear":
            axes.set_ylim(bottom=0)
    samples = [Line2D([], [], **style) for style in styles.values()]
    figure.legend(samples, list(styles), loc="outside lower center", ncols=3 if columns == 1 else 5, frameon=False)
    figure.savefig(path, dpi=100)


def _styles(panels: Sequence[Panel]) -> Styles:
    """A curve looks the same in every panel."""
    curves = {curve.name: curve for panel in panels for curve in panel.curves}
    colours, markers, dashes = cycle(COLOURS), cycle(MARKERS), cycle(REFERENCE_DASHES)
    return {
        name: {"color": REFERENCE_COLOUR, "linestyle": next(dashes), "zorder": 3}
        if curve.reference
        else {"color": next(colours), "marker": next(markers), "markersize": 4}
        for name, curve in curves.items()
    }


def _draw(axes: Axes, panel: Panel, styles: Styles) -> None:
    axes.set(title=panel.title, xlabel=panel.x_label, ylabel=panel.y_label, yscale=panel.y_scale)
    axes.yaxis.set_major_formatter("{x:,g}")
    if panel.clock:
        axes.xaxis.set_major_locator(MultipleLocator(60))
        axes.xaxis.set_major_formatter(lambda minutes, _: f"{minutes // 60:02.0f}:00")
    axes.grid(color="#e6e6e6")
    axes.set_axisbelow(True)
    for curve in panel.curves:
        # A missing figure becomes NaN, which is not drawn.
        means, lows, highs = np.array(list(curve.points.values()), float).reshape(-1, 3).T
        axes.fill_between(list(curve.points), lows, highs, color=styles[curve.name]["color"], alpha=0.15, linewidth=0)
        axes.plot(list(curve.points), means, **styles[curve.name])
