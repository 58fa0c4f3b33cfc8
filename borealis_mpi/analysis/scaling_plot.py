"""Time to solution against size, a line for each variant."""

import textwrap
from typing import Any

import numpy as np

from borealis_mpi.analysis.canvas import make_logarithmic, style_of
from borealis_mpi.analysis.document import printable
from borealis_mpi.analysis.scaling import UNITS, Group

CAPTION = (
    "Mean time to the target, with bootstrap errors. An open symbol means that some runs missed it; "
    "an arrow is a lower bound, because all did."
)
_TICK_GAP = 0.135  # of the axis
_NUDGE = 0.05  # of the axis, shared among the variants so that equal values do not hide each other
_LEGEND_LINE_INCHES = 0.2


def draw_scaling(title: str, groups: list[Group], figure: Any) -> None:
    """`groups` belong to one problem."""
    variants = list(dict.fromkeys(group.variant for group in groups))
    labels = [textwrap.fill(printable(variant), 100) for variant in variants]
    columns = min(len(labels), max(120 // (max(map(len, labels)) + 8), 1))
    lines = sum(label.count("\n") + 1 for label in labels) / columns
    figure.set_size_inches(9.6, 3.5 + _LEGEND_LINE_INCHES * lines)
    *time_panels, success_panel = panels = figure.subplots(1, 3, sharex=True)
    sizes, handles = sorted({group.variables for group in groups}), []
    lowest, highest = max(sizes[0], 1) / 1.2, max(sizes[-1], 1) * 1.2
    for number, variant in enumerate(variants):
        line = [group for group in groups if group.variant == variant]
        style = style_of(number)
        nudge = (highest / lowest) ** (_NUDGE * ((number + 0.5) / len(variants) - 0.5))
        places = nudge * np.array([group.variables for group in line])
        for axes, unit in zip(time_panels, UNITS, strict=True):
            _draw_times(axes, places, line, unit, style)
        rates = [group.tested_rate for group in line]
        handles += success_panel.plot(places, rates, markersize=5, **style)
    for axes, unit in zip(time_panels, UNITS, strict=True):
        if any(group.times[unit].mean.value > 0 for group in groups):
            make_logarithmic(axes, "y")
    success_panel.set(ylabel="Success rate", ylim=(-0.04, 1.04))
    for axes in panels:
        axes.set(xlabel="Variables $N$", xscale="log", xlim=(lowest, highest))
        ticks = _spaced(sizes, (highest / lowest) ** _TICK_GAP)
        axes.set_xticks(ticks, map(str, ticks))
        axes.set_xticks([], minor=True)
    legend = figure.legend(handles, labels, loc="outside lower center", ncols=columns)
    for text in (figure.suptitle(printable(title)), *legend.get_texts()):
        text.set_parse_math(False)  # a $ in a label is a dollar sign


def _spaced(sizes: list[int], least_ratio: float) -> list[int]:
    ticks: list[int] = []
    for size in filter(None, sizes):
        if not ticks or size >= least_ratio * ticks[-1]:
            ticks.append(size)
    return ticks


def _draw_times(axes: Any, sizes: np.ndarray, line: list[Group], unit: str, style: dict[str, str]) -> None:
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
