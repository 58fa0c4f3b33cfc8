"""The figures of one model's disorder averages, with a line or a panel for each size."""

import math
from functools import partial
from typing import Any

import numpy as np

from borealis_mpi.analysis.canvas import COLOURS, GUIDE, points_with_errors, style_of
from borealis_mpi.analysis.disorder.averages import Size
from borealis_mpi.analysis.disorder.crossings import Crossing
from borealis_mpi.analysis.document import Plot, printable

_MOST_PANELS = 4
_AVERAGES = {
    "energy_per_variable": "Energy $[E]\\,/\\,N$",
    "specific_heat": "Specific heat $[C]$",
    "overlap_square": "Overlap $[q^2]$",
    "link_overlap": "Link overlap $[q_l]$",
}


def disorder_plots(sizes: list[Size], crossings: list[Crossing], suffix: str) -> list[Plot]:
    plots = [
        Plot(
            f"binder{suffix}",
            "Below a transition the Binder ratio grows with the size, and above it shrinks. "
            "A band is the 68% interval of the crossing of the smallest and the largest size.",
            partial(_binder, sizes, crossings),
        ),
        Plot(f"averages{suffix}", "Errors are over the disorder samples.", partial(_averages, sizes)),
    ]
    if shown := [size for size in sizes if size.distribution][-_MOST_PANELS:]:
        caption = "The distribution of the overlap, averaged over the disorder samples."
        plots.append(Plot(f"overlap-distribution{suffix}", caption, partial(_distributions, shown)))
    if shown := [size for size in sizes if np.isfinite(size.table["link_identity"]).any()]:
        caption = "For Gaussian couplings this gap is 0 in equilibrium, and above 0 before it."
        plots.append(Plot(f"link-identity{suffix}", caption, partial(_identity, shown)))
    return plots


def _binder(sizes: list[Size], crossings: list[Crossing], figure: Any) -> None:
    pairs = [each for each in crossings if each.smaller is sizes[0]]
    if not pairs:
        panels = [figure.subplots()]
    else:  # the curves lie too close for the eye to find the crossing
        figure.set_size_inches(6.4, 5.6)
        panels = figure.subplots(2, sharex=True, height_ratios=(3, 2))
        _differences(panels[1], sizes)
    _lines(panels[0], sizes, "binder_ratio", "Binder ratio $g$")
    if pairs and pairs[-1].larger is sizes[-1] and math.isfinite((widest := pairs[-1]).temperature):
        ends = np.clip([widest.low, widest.high], *panels[0].get_xlim())
        for axes in panels:
            axes.axvspan(*ends, color="#6b7684", alpha=0.15, linewidth=0)
            axes.axvline(widest.temperature, label=f"crossing, $T$ = {widest.temperature:.3g}", **GUIDE)
    panels[0].legend()
    panels[-1].set_xlabel("Temperature $T$")
    _title(figure, "Binder ratio", sizes)


def _differences(axes: Any, sizes: list[Size]) -> None:
    first = sizes[0].table
    for number, size in enumerate(sizes[1:], 1):
        base, base_error = (
            np.interp(size.temperatures, first["temperature"], first[name], np.nan, np.nan)
            for name in ("binder_ratio", "binder_ratio_error")
        )
        error = np.hypot(size.table["binder_ratio_error"], base_error)
        gaps = {"gap": size.table["binder_ratio"] - base, "gap_error": error}
        gaps["reliable"] = size.table["reliable"] * first["reliable"].min()
        points_with_errors(axes, size.table | gaps, "gap", **style_of(number))
    axes.axhline(0, color=COLOURS[0], linewidth=1)
    axes.set_ylabel(f"$g$ less that of {sizes[0].name}")


def _averages(sizes: list[Size], figure: Any) -> None:
    figure.set_size_inches(8, 5.6)
    panels = figure.subplots(2, 2, sharex=True)
    for axes, (name, label) in zip(panels.flat, _AVERAGES.items(), strict=True):
        _lines(axes, sizes, name, label)
    for axes in panels[-1]:
        axes.set_xlabel("Temperature $T$")
    panels[0, 0].legend()
    _title(figure, "Disorder averages", sizes)


def _distributions(sizes: list[Size], figure: Any) -> None:
    figure.set_size_inches(max(3.2 * len(sizes), 6.4), 3.8)
    panels = figure.subplots(1, len(sizes), squeeze=False)[0]
    for axes, size in zip(panels, sizes, strict=True):
        assert size.distribution
        size.distribution.draw(axes, size.table)
        axes.set_title(size.name)
    panels[0].set_ylabel("$P(q)$")
    _title(figure, "Overlap distribution", sizes)


def _identity(sizes: list[Size], figure: Any) -> None:
    axes = figure.subplots()
    axes.axhline(0, **GUIDE)
    _lines(axes, sizes, "link_identity", "$1 - [q_l] + T\\,[E]\\,/\\,[\\Sigma J^2]$")
    axes.set_xlabel("Temperature $T$")
    axes.legend()
    _title(figure, "Link-overlap identity", sizes)


def _lines(axes: Any, sizes: list[Size], name: str, label: str) -> None:
    for number, size in enumerate(sizes):
        points_with_errors(axes, size.table, name, label=size.name, **style_of(number))
    axes.set_ylabel(label)


def _title(figure: Any, title: str, sizes: list[Size]) -> None:
    figure.suptitle(f"{title}: {printable(sizes[0].model)}", wrap=True).set_parse_math(False)
