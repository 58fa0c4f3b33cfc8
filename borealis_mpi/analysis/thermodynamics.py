"""The per-temperature table: averages over the settled rows, with their errors."""

import numpy as np

from borealis_mpi.analysis.autocorrelation import Series, weighted_series
from borealis_mpi.storage.reader import Run

Columns = dict[str, np.ndarray]

_SWEEPS_PER_OVERLAP = 8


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


def temperature_table(run: Run) -> Columns:
    """A column for each quantity and a value for each temperature; NaN for what was not measured."""
    rows = settled_rows(run.statistics)
    lengths = rows["length"][:, None, None]
    overlap_samples = -(-lengths // _SWEEPS_PER_OVERLAP)
    visits = rows["flow_up"] + rows["flow_down"]
    energy, variance = energy_series(rows)
    square, fourth = (
        weighted_series(rows[f"overlap_{power}_mean"], overlap_samples) for power in ("square", "fourth")
    )
    # Divided in two steps because T^2 can leave the range of a float.
    per_variable = 1 / run.temperatures / max(run.variables, 1)
    quantities = {
        "energy": energy,
        "specific_heat": _scaled(_scaled(variance, per_variable), 1 / run.temperatures),
        "metropolis_acceptance": weighted_series(rows["metropolis_acceptance"], lengths),
        "swap_acceptance": weighted_series(rows["swap_acceptance"], rows["swap_attempts"]),
        "flow": weighted_series(rows["flow_up"] / np.maximum(visits, 1), visits),
        "cluster_size": weighted_series(rows["cluster_size_mean"], rows["cluster_moves"]),
        "cluster_share": weighted_series(rows["cluster_share"], lengths),
        "overlap_absolute": weighted_series(rows["overlap_absolute_mean"], overlap_samples),
        "overlap_square": square,
        "binder_ratio": _binder_ratio(square, fourth),
    }
    table = {"temperature": run.temperatures}
    for name, series in quantities.items():
        table[name], table[f"{name}_error"] = series.mean, series.error
    return table


def _rows_from(statistics: Columns, first: int) -> Columns:
    return {name: rows[first:] for name, rows in statistics.items() if name not in ("ladder", "temperature")}


def _scaled(series: Series, factor: np.ndarray) -> Series:
    return Series(series.mean * factor, series.deviations * factor, series.samples)


def _binder_ratio(square: Series, fourth: Series) -> Series:
    """g = (3 - <q^4> / <q^2>^2) / 2: 0 for a Gaussian overlap, 1 for a frozen one."""
    q2 = np.where(square.mean > 0, square.mean, np.nan)
    deviations = fourth.mean / q2**3 * square.deviations - fourth.deviations / (2 * q2**2)
    return Series((3 - fourth.mean / q2**2) / 2, deviations, square.samples)
