"""Logarithmic binning: in equilibrium a run's last half, and the quarter and eighth before, agree."""

from typing import NamedTuple

import numpy as np

from borealis_mpi.analysis.autocorrelation import FEWEST_SAMPLES
from borealis_mpi.analysis.thermodynamics import Columns, energy_series, final_weight_rows

_BINS = 3  # two alone miss most slow drifts, which widen the very errors that they are judged by
FEWEST_ROWS = 2**_BINS * FEWEST_SAMPLES
# Every temperature is tested, with errors that are themselves uncertain, so the bar is high.
_STANDARD_ERRORS = 4
_SHARE_OF_THERMAL_SPREAD = 0.25
_ROUNDING = 1e-12


class Drift(NamedTuple):
    fall: np.ndarray  # for each temperature, from an earlier bin's mean energy to the last bin's
    is_significant: np.ndarray


def logarithmic_bins(rows: Columns) -> list[Columns]:
    """The last first. Bins with too few rows for an error are left out."""
    progress = np.cumsum(rows["length"]) / max(rows["length"].sum(), 1)
    chosen = [(2.0 ** -(number + 1) < progress) & (progress <= 2.0**-number) for number in range(_BINS)]
    return [
        {name: values[inside] for name, values in rows.items()}
        for inside in chosen
        if inside.sum() >= FEWEST_SAMPLES
    ]


def energy_drift(statistics: Columns) -> Drift | None:
    """None if the run is too short to tell. Chains start hot, so only a fall counts."""
    bins = logarithmic_bins(final_weight_rows(statistics))
    if len(bins) < _BINS:
        return None
    last, variance = energy_series(bins[0])
    earlier = [energy_series(rows)[0] for rows in bins[1:]]
    falls = np.array([series.mean - last.mean for series in earlier])
    errors = np.hypot([series.error for series in earlier], last.error)
    negligible = _SHARE_OF_THERMAL_SPREAD * np.sqrt(variance.mean) + _ROUNDING * np.abs(last.mean)
    significant = falls > np.maximum(_STANDARD_ERRORS * errors, negligible)
    return Drift(falls.max(axis=0), significant.any(axis=0))
