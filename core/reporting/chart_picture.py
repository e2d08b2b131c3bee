"""A chart as a picture. Matplotlib 3.3 must draw it, and is imported only when one is drawn."""

from __future__ import annotations

import io
import threading
from typing import Any

import numpy as np

from ..arrays import arange
from .charts import DARK, ORANGE, Axis, Band, Bars, Cells, Chart, Level, Line, Moment, Plot, Points, Series
from .classes import NO_VALUE
from .numbers import number

WIDTH = 9  # inches
PLOTS_ACROSS = 3
LETTERS_ACROSS = 70  # of the names along the whole width
_plotting = threading.Lock()  # Matplotlib shares its fonts between threads


def chart_png(chart: Chart) -> bytes:
    from matplotlib.figure import Figure

    plots = chart.plots
    columns = min(PLOTS_ACROSS, len(plots))
    rows = -(-len(plots) // columns)
    height = 1 + 0.25 * len(plots[0].y.names or ()) if plots[0].y.names else 0.9 + 2.1 * rows
    with _plotting:
        figure, png = Figure(figsize=(WIDTH, max(height, 1.7)), constrained_layout=True), io.BytesIO()
        grid = figure.subplots(rows, columns, sharex=chart.share_x, sharey=chart.share_y, squeeze=False).ravel()
        for axes in grid[len(plots) :]:
            axes.set_axis_off()
        for position, (axes, plot) in enumerate(zip(grid, plots)):
            _draw(axes, plot, columns)
            if position >= len(plots) - columns:
                axes.set_xlabel(_as_text(plot.x.label), fontsize=9)
            if not position % columns or plot.y.label != plots[position - 1].y.label:
                axes.set_ylabel(_as_text(plot.y.label), fontsize=9)
        figure.savefig(png, format="png", dpi=150, metadata={"Software": None})
    return png.getvalue()


def _as_text(text: str, most: int = 60) -> str:
    """Text that fits, and that Matplotlib will not take for a formula."""
    return (text if len(text) <= most else text[: most - 1] + "…").replace("$", r"\$")


def _draw(axes: Any, plot: Plot, columns: int) -> None:
    for series in plot.series:
        _add(axes, series, columns)
    axes.set_title(_as_text(plot.title), fontsize=10)
    axes.tick_params(labelsize=8 if columns > 1 else 9, labelbottom=True)
    for side in ("top", "right"):
        axes.spines[side].set_visible(False)
    axes.set(xscale="log" if plot.x.is_log else "linear", yscale="log" if plot.y.is_log else "linear")
    for set_scale, set_limits, axis in (
        (axes.set_xscale, axes.set_xlim, plot.x),
        (axes.set_yscale, axes.set_ylim, plot.y),
    ):
        if axis.is_root:
            set_scale("function", functions=(lambda at: np.sign(at) * np.sqrt(np.abs(at)), lambda at: at * np.abs(at)))
            set_limits(0, None)
    if plot.y.from_zero and not plot.y.is_log:
        axes.set_ylim(0, 1.08 * axes.dataLim.ymax if 0 < axes.dataLim.ymax < np.inf else 1)
    if axes.dataLim.ymax > plot.y.most > 0:
        axes.set_ylim(0, plot.y.most)
    _ticks(axes.xaxis, plot.x, LETTERS_ACROSS // columns)
    _ticks(axes.yaxis, plot.y, None)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(frameon=False, ncol=2, loc="lower center", bbox_to_anchor=(0.5, 1), fontsize=9)


def _ticks(drawn: Any, axis: Axis, letters: int | None) -> None:
    """`letters` is the room for names that stand in a row."""
    if axis.names is not None:
        names = [_as_text(name, 30) for name in axis.names]
        longest = max(map(len, names), default=0)
        step = 1 if letters is None else max(1, -(-len(names) // max(2, letters // (longest + 1))))
        drawn.set_ticks(range(0, len(names), step))
        drawn.set_ticklabels(names[::step])
    elif axis.is_whole:
        drawn.get_major_locator().set_params(integer=True)
    elif axis.is_log:
        low, high = drawn.get_view_interval()
        drawn.set_major_formatter(lambda value, _: number(value))
        drawn.set_minor_formatter(lambda value, _: number(value) if high < 10 * low else "")


def _add(axes: Any, series: Series, columns: int) -> None:
    if isinstance(series, Line):
        axes.plot(
            series.x,
            series.y,
            "--" if series.dashed else "-",
            color=series.colour,
            linewidth=1.6,
            label=series.label or None,
        )
    elif isinstance(series, Points):
        size = series.size or float(np.clip(30 / np.sqrt(columns * max(len(series.x), 1)), 1.5, 4))
        look = {"color": series.colour, "markersize": size, "markeredgewidth": 0.6}
        axes.plot(series.x, series.y, series.marker, label=series.label or None, **look)
    elif isinstance(series, Band):
        axes.fill_between(series.x, series.lower, series.upper, color=series.colour, alpha=0.2, linewidth=0)
    elif isinstance(series, Bars):
        count = len(series.heights)
        axes.bar(arange(count), series.heights, 0.8 if count < 120 else 1, color=list(series.colours))
    elif isinstance(series, Level):
        axes.axhline(series.y, color=DARK, linewidth=1, linestyle="--")
    elif isinstance(series, Moment):
        axes.axvline(series.x, color=ORANGE, linestyle=":", linewidth=1)
    elif isinstance(series, Cells):
        ends = {"vmin": -series.limit, "vmax": series.limit}
        axes.set_facecolor(NO_VALUE[0])
        image = axes.imshow(series.values, cmap="RdBu_r", aspect="auto", interpolation="nearest", **ends)
        axes.figure.colorbar(image, ax=axes, label=series.label, extend="both", aspect=10)
    else:
        axes.axvspan(series.start, series.end, color="#f0e442", alpha=0.3, linewidth=0)
