"""Charts for reports. Matplotlib 3.3 must draw them, and it is imported only when one is drawn."""

from __future__ import annotations

import io
import threading
from collections.abc import Callable, Sequence
from typing import Any

WIDTH = 9  # inches
PANELS_ACROSS = 3
_plotting = threading.Lock()  # Matplotlib shares its fonts between threads


def as_plot_text(text: str) -> str:
    """Text that Matplotlib will not take for a formula."""
    return text.replace("$", r"\$")


def chart_png(draw: Callable[[Any], None], height: float) -> bytes:
    """What `draw` puts on a Matplotlib figure."""
    from matplotlib.figure import Figure

    with _plotting:
        figure, png = Figure(figsize=(WIDTH, height), constrained_layout=True), io.BytesIO()
        draw(figure)
        for axes in figure.axes:
            for side in ("top", "right"):
                axes.spines[side].set_visible(False)
        figure.savefig(png, format="png", dpi=150, metadata={"Software": None})
    return png.getvalue()


def panel_rows(count: int) -> int:
    return -(-count // PANELS_ACROSS)


def panels(figure: Any, titles: Sequence[str], across: str, up: str, share_x: bool, share_y: bool) -> list[Any]:
    """Small charts in rows, one for each title, with the axes' names along the left and the bottom."""
    count = len(titles)
    columns = min(PANELS_ACROSS, count)
    grid = figure.subplots(panel_rows(count), columns, sharex=share_x, sharey=share_y, squeeze=False).ravel()
    for axes in grid[count:]:
        axes.set_axis_off()
    for position, (axes, title) in enumerate(zip(grid, titles)):
        axes.set_title(title, fontsize=10)
        axes.tick_params(labelsize=8, labelbottom=True)
        axes.set_xlabel(as_plot_text(across) if position >= count - columns else "", fontsize=9)
        axes.set_ylabel("" if position % columns else as_plot_text(up), fontsize=9)
    return list(grid[:count])
