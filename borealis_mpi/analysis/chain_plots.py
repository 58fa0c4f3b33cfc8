"""The figures of one run's chains, by temperature."""

from functools import partial
from typing import Any

import numpy as np

from borealis_mpi.analysis.canvas import COLOURS, GUIDE, make_logarithmic, points_with_errors
from borealis_mpi.analysis.diagnoses import PERCOLATING_SHARE, SWAP_BAND
from borealis_mpi.analysis.document import Plot
from borealis_mpi.analysis.overlap_distribution import Distribution
from borealis_mpi.analysis.thermodynamics import Columns

_SHARES = (-0.04, 1.04)


def chain_plots(table: Columns, distribution: Distribution | None) -> list[Plot]:
    """Those for which the run has data."""
    plots = []
    for name, needs, draw, caption in (
        ("energy", "energy", _energy, "The energy that the chains minimise, penalties included."),
        ("swaps", "swap_acceptance", _swaps, "Each point lies between the two temperatures that swap."),
        ("flow", "swap_acceptance", _flow, "A steep drop marks temperatures that copies seldom cross."),
        ("clusters", "cluster_share", _clusters, "A cluster that holds all the differences gains nothing."),
        ("overlap", "overlap_square", _overlap, "Near 1, the two copies at a temperature are frozen alike."),
        ("free-energy", "log_z", _free_energy, "From stepping stones up to infinite temperature."),
    ):
        if np.isfinite(table[needs]).any():
            plots.append(Plot(name, caption, partial(draw, table)))
    if distribution:
        caption = "How alike the two copies at a temperature are. Bands are one standard error."
        plots.append(Plot("overlap-distribution", caption, partial(_distribution, distribution, table)))
    return plots


def _energy(table: Columns, figure: Any) -> None:
    upper, lower = _panels(figure, table, "Energy and specific heat", 2)
    _points(upper, table, "energy", r"Energy $\langle E \rangle$")
    _points(lower, table, "specific_heat", r"$C = \mathrm{var}(E)\,/\,N T^2$")


def _swaps(table: Columns, figure: Any) -> None:
    (axes,) = _panels(figure, table, "Swap acceptance", 1)
    temperatures = table["temperature"]
    between = np.append((temperatures[:-1] + temperatures[1:]) / 2, np.nan)
    band = f"{SWAP_BAND[0]:.0%} to {SWAP_BAND[1]:.0%}"
    axes.axhspan(*SWAP_BAND, color=COLOURS[2], alpha=0.12, linewidth=0, label=band)
    _points(axes, table | {"temperature": between}, "swap_acceptance", "Share of swaps accepted")
    axes.set_ylim(_SHARES)
    axes.legend()


def _flow(table: Columns, figure: Any) -> None:
    (axes,) = _panels(figure, table, "Round-trip flow", 1)
    even = np.linspace(1, 0, len(table["flow"]))
    axes.plot(table["temperature"], even, label="equal drop at every step", **GUIDE)
    _points(axes, table, "flow", "Share of copies last at the cold end")
    axes.set_ylim(_SHARES)
    axes.legend()


def _clusters(table: Columns, figure: Any) -> None:
    upper, lower = _panels(figure, table, "Cluster moves", 2)
    _points(upper, table, "cluster_size", "Variables in a\nflipped cluster")
    upper.update_datalim([(table["temperature"][0], 0)])
    upper.autoscale(axis="y")
    lower.axhline(PERCOLATING_SHARE, label="percolating above", **GUIDE)
    _points(lower, table, "cluster_share", "Cluster's share of the\ndiffering variables")
    lower.set_ylim(_SHARES)
    lower.legend()


def _overlap(table: Columns, figure: Any) -> None:
    upper, lower = _panels(figure, table, "Overlap and Binder ratio", 2)
    _points(upper, table, "overlap_square", r"Overlap $\langle q^2 \rangle$")
    upper.set_ylim(_SHARES)
    _points(lower, table, "binder_ratio", "Binder ratio $g$")


def _free_energy(table: Columns, figure: Any) -> None:
    upper, lower = _panels(figure, table, "Free energy and entropy", 2)
    _points(upper, table, "free_energy", r"$F = -T \ln Z$")
    _points(lower, table, "entropy", r"Entropy $S$")


def _distribution(distribution: Distribution, table: Columns, figure: Any) -> None:
    axes = figure.subplots()
    distribution.draw(axes, table)
    axes.set(title="Overlap distribution", ylabel="$P(q)$")


def _panels(figure: Any, table: Columns, title: str, count: int) -> Any:
    panels, temperatures = figure.subplots(count, sharex=True, squeeze=False)[:, 0], table["temperature"]
    panels[0].set_title(title)
    panels[-1].set_xlabel("Temperature $T$")
    steps = np.diff(temperatures)
    if len(steps) > 1 and steps[-1] > 10 * steps[0]:
        panels[-1].set_xlim(temperatures[0] / 1.15, temperatures[-1] * 1.15)
        make_logarithmic(panels[-1], "x")
    return panels


def _points(axes: Any, table: Columns, name: str, label: str) -> None:
    points_with_errors(axes, table, name, marker="o", color=COLOURS[0])
    axes.set_ylabel(label)
