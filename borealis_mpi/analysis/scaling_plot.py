"""Time to solution against size, a line for each variant."""

import textwrap
from typing import Any

import numpy as np

from borealis_mpi.analysis.canvas import COLOURS
from borealis_mpi.analysis.document import printable
from borealis_mpi.analysis.scaling import UNITS, Group

CAPTION = (
    "Mean time to the target, with bootstrap errors. An open symbol means that some runs missed it; "
    "an arrow is a lower bound, because all did."
)
_MARKERS = "osDvP"
_MOST_TICKS = 7
_LEGEND_LINE_INCHES = 0.2


def draw_scaling(title: str, groups: list[Group], figure: Any) -> None:
    """`groups` belong to one problem."""
    variants = list(dict.fromkeys(group.variant for group in groups))
    labels = [textwrap.fill(printable(variant), 100) for variant in variants]
    columns = min(len(labels), max(80 // (max(map(len, labels)) + 2), 1))
    lines = sum(label.count("\n") + 1 for label in labels) / columns
    figure.set_size_inches(9.6, 3.5 + _LEGEND_LINE_INCHES * lines)
    *time_panels, success_panel = panels = figure.subplots(1, 3, sharex=True)
    handles = []
    for number, variant in enumerate(variants):
        line = [group for group in groups if group.variant == variant]
        style = {"color": COLOURS[number % len(COLOURS)], "marker": _MARKERS[number % len(_MARKERS)]}
        for axes, unit in zip(time_panels, UNITS, strict=True):
            _draw_times(axes, line, unit, style)
        rates = [group.successes / group.runs for group in line]
        handles += success_panel.plot([group.variables for group in line], rates, markersize=5, **style)
    success_panel.set(ylabel="Success rate", ylim=(-0.04, 1.04))
    sizes = sorted({group.variables for group in groups})
    for axes in panels:
        axes.set_xlabel("Variables $N$")
        if sizes[0] > 0:
            axes.set_xscale("log")
        ticks = sizes[:: -(-len(sizes) // _MOST_TICKS)]
        axes.set_xticks(ticks, map(str, ticks))
        axes.set_xticks([], minor=True)
    legend = figure.legend(handles, labels, loc="outside lower center", ncols=columns)
    for text in (figure.suptitle(printable(title)), *legend.get_texts()):
        text.set_parse_math(False)  # a $ in a label is a dollar sign


def _draw_times(axes: Any, line: list[Group], unit: str, style: dict[str, str]) -> None:
    sizes = np.array([group.variables for group in line])
    values, errors, is_bound = map(np.array, zip(*(group.times[unit].mean for group in line), strict=True))
    measured = np.where(is_bound, np.nan, values)
    errors = np.nan_to_num(errors)
    below = errors * values / np.maximum(values + errors, 1e-300)  # the same length on a logarithmic axis
    axes.errorbar(sizes, measured, [below, errors], capsize=2, markersize=5, **style)
    missed = np.array([group.successes < group.runs for group in line])
    axes.plot(sizes[missed], measured[missed], linestyle="", markersize=5, mfc="white", zorder=3, **style)
    axes.plot(
        sizes[is_bound], values[is_bound], linestyle="", markersize=11, **style | {"marker": r"$\uparrow$"}
    )
    axes.set_ylabel(f"Mean {unit} to solution")
    if (values > 0).any():
        axes.set_yscale("log")
