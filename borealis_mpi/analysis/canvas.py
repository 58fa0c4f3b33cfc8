"""Turning a plot into a figure, or a file's bytes: the only place that imports matplotlib."""

import io
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from borealis_mpi.analysis.document import Plot
from borealis_mpi.errors import InputError

# Okabe and Ito's colours, which stay distinct for colour-blind readers.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_MARKERS, _DOTS_PER_INCH = "osDvP", 130
GUIDE = {"color": "#6b7684", "linestyle": "--", "linewidth": 1}
_STYLE: Any = {
    "font.size": 10,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "grid.color": "#e6e9ed",
    "legend.frameon": False,
    "lines.markersize": 4,
    "lines.linewidth": 1.2,
    "text.usetex": False,
}


def style_of(number: int) -> dict[str, Any]:
    """For one of several lines."""
    return {"color": COLOURS[number % len(COLOURS)], "marker": _MARKERS[number % len(_MARKERS)]}


def points_with_errors(axes: Any, table: dict[str, Any], name: str, **style: Any) -> None:
    """Against temperature. Those that are not `reliable` are hollow."""
    temperatures, values, doubtful = table["temperature"], table[name], table["reliable"] == 0
    axes.errorbar(temperatures, values, np.nan_to_num(table[f"{name}_error"]), capsize=2, **style)
    hollow = {"color": style["color"], "marker": style["marker"], "markerfacecolor": "white"}
    if np.isfinite(values[doubtful]).any():
        axes.plot(temperatures[doubtful], values[doubtful], linestyle="", zorder=3, **hollow)
        warn_in_figure(axes.figure, "Hollow points may be off by more than their errors.")


def warn_in_figure(figure: Any, warning: str) -> None:
    """Within the image, which may travel without its report."""
    figure.supxlabel(warning, color=COLOURS[1], fontsize="medium")


def make_logarithmic(axes: Any, name: str) -> None:
    """The "x" or "y" axis, once drawn on. matplotlib's own labels collide or run short on a narrow range."""
    from matplotlib.ticker import LogLocator, NullFormatter

    axes.set(**{f"{name}scale": "log"})
    axis = getattr(axes, f"{name}axis")
    lowest, highest = axis.get_view_interval()
    if highest < 300 * lowest:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(NullFormatter())


def drawn(draw: Callable[[Any], None], figure: Any = None) -> Any:
    """The figure, or a new one, after `draw` has filled it."""
    try:
        from matplotlib import rc_context
        from matplotlib.figure import Figure
    except ImportError:
        raise InputError(
            'figures need matplotlib: `pip install matplotlib`, or `pip install ".[plot]"` in the checkout'
        ) from None
    if not isinstance(figure, Figure | None):
        raise InputError(f"figure must be a matplotlib Figure, not {type(figure).__name__}")
    with rc_context(_STYLE):
        if figure is None:
            figure = Figure(figsize=(6.4, 4.4))  # without pyplot, so no screen is needed
            vars(figure)["_repr_png_"] = partial(_as_bytes, figure, "png")  # for a notebook
        figure.set_layout_engine("constrained")
        draw(figure)
        for axes in figure.axes:  # ticks are made when they are shown, where the style no longer holds
            axes.tick_params(grid_color=_STYLE["grid.color"])
    return figure


def rendered(plot: Plot, format: str, dots_per_inch: int = _DOTS_PER_INCH) -> bytes:
    return _as_bytes(drawn(plot.draw), format, dots_per_inch)


def _as_bytes(figure: Any, format: str, dots_per_inch: int = _DOTS_PER_INCH) -> bytes:
    from matplotlib import rc_context

    with rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(content := io.BytesIO(), format=format, dpi=dots_per_inch)
    return content.getvalue()
