"""The per-temperature table: averages over the settled rows, with their errors."""

import numpy as np

from borealis_mpi.analysis.autocorrelation import Series, weighted_series
from borealis_mpi.analysis.free_energy import free_energy_series
from borealis_mpi.storage.layout import HISTOGRAM
from borealis_mpi.storage.reader import Run

Columns = dict[str, np.ndarray]

_SWEEPS_PER_OVERLAP = 8
_NOT_BY_ROW = ("ladder", "temperature", *HISTOGRAM)
_MOMENTS = (
    "overlap_absolute",
    "overlap_square",
    "overlap_fourth",
    "magnetisation",
    "magnetisation_absolute",
    "magnetisation_square",
    "magnetisation_fourth",
)


def final_weight_rows(statistics: Columns) -> Columns:
    """The rows that sample the run's last energy function. A row in which the weight rose mixes two."""
    weights = statistics["hard_weight"]
    earlier = np.flatnonzero(weights != weights[-1:])
    return _rows_from(statistics, earlier[-1] + 2 if len(earlier) else 0)


def settled_rows(statistics: Columns) -> Columns:
    """The later half of those, by sweeps, so that the chains have had as long to forget their start."""
    rows = final_weight_rows(statistics)
    ends = np.cumsum(rows["length"])
    return _rows_from(rows, int(np.searchsorted(ends, rows["length"].sum() / 2, side="right")))


def energy_series(rows: Columns) -> tuple[Series, Series]:
    """The energy and its variance, which is that within rows plus that between them."""
    lengths = rows["length"][:, None, None]
    energy = weighted_series(rows["energy_mean"], lengths)
    between = (rows["energy_mean"] - energy.mean) ** 2
    return energy, weighted_series(rows["energy_variance"] + between, lengths)


def thermal_series(run: Run, rows: Columns) -> dict[str, Series]:
    """The averages that belong to the Boltzmann distribution, whatever moves sampled it."""
    lengths = rows["length"][:, None, None]
    energy, variance = energy_series(rows)
    # Divided in two steps because T^2 can leave the range of a float.
    per_variable = 1 / run.temperatures / max(run.variables, 1)
    return {
        "energy": energy,
        "specific_heat": variance.scaled(per_variable).scaled(1 / run.temperatures),
        "link_overlap": weighted_series(rows["link_overlap_mean"], lengths),
    } | {name: weighted_series(rows[f"{name}_mean"], -(-lengths // _SWEEPS_PER_OVERLAP)) for name in _MOMENTS}


def temperature_table(run: Run) -> Columns:
    """A column for each quantity and a value for each temperature; NaN for what was not measured."""
    rows = settled_rows(run.statistics)
    lengths, visits = rows["length"][:, None, None], rows["flow_up"] + rows["flow_down"]
    thermal = thermal_series(run, rows)
    quantities = {  # released columns keep their places
        "energy": thermal["energy"],
        "specific_heat": thermal["specific_heat"],
        "metropolis_acceptance": weighted_series(rows["metropolis_acceptance"], lengths),
        "swap_acceptance": weighted_series(rows["swap_acceptance"], rows["swap_attempts"]),
        "flow": weighted_series(rows["flow_up"] / np.maximum(visits, 1), visits),
        "cluster_size": weighted_series(rows["cluster_size_mean"], rows["cluster_moves"]),
        "cluster_share": weighted_series(rows["cluster_share"], lengths),
        "overlap_absolute": thermal["overlap_absolute"],
        "overlap_square": thermal["overlap_square"],
        "binder_ratio": _binder_series(thermal, "overlap"),
    }
    quantities |= thermal | {"magnetisation_binder_ratio": _binder_series(thermal, "magnetisation")}
    table = {"temperature": run.temperatures}
    for name, series in (quantities | free_energy_series(run)).items():
        table[name], table[f"{name}_error"] = series.mean, series.error
    return table


def binder_ratio(square: np.ndarray, fourth: np.ndarray) -> np.ndarray:
    """g = (3 - <q^4> / <q^2>^2) / 2: 0 for a Gaussian overlap, 1 for a frozen one."""
    return (3 - fourth / np.where(square > 0, square, np.nan) ** 2) / 2


def _rows_from(statistics: Columns, first: int) -> Columns:
    return {name: rows[first:] for name, rows in statistics.items() if name not in _NOT_BY_ROW}


def _binder_series(moments: dict[str, Series], name: str) -> Series:
    square, fourth = moments[f"{name}_square"], moments[f"{name}_fourth"]
    q2 = np.where(square.mean > 0, square.mean, np.nan)
    deviations = fourth.mean / q2**3 * square.deviations - fourth.deviations / (2 * q2**2)
    return Series(binder_ratio(square.mean, fourth.mean), deviations, square.samples)
