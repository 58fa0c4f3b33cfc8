"""Logarithmic binning: in equilibrium a run's last half, and the quarter and eighth before, agree."""

from typing import NamedTuple

import numpy as np

from borealis_mpi.analysis.autocorrelation import FEWEST_SAMPLES, Series, weighted_series
from borealis_mpi.analysis.thermodynamics import Columns, energy_series, final_weight_rows

_BINS = 3  # two alone miss most slow drifts, which widen the very errors that they are judged by
FEWEST_ROWS = 2**_BINS * FEWEST_SAMPLES
# Every temperature is tested, with errors that are themselves uncertain, so the bar is high.
_STANDARD_ERRORS = 4
_SHARE_OF_THERMAL_SPREAD = 0.25  # a drift counts only if it is this large, too
_ROUNDING = 1e-12
# The link overlap is measured seldom, so its rows are noisier and their errors rougher.
_NEGLIGIBLE_LINK_OVERLAP, _LINK_STANDARD_ERRORS = 0.05, 6


class Drift(NamedTuple):
    fall: np.ndarray  # for each temperature, from an earlier bin's mean energy to the last bin's
    is_significant: np.ndarray


def _logarithmic_bins(statistics: Columns) -> list[Columns]:
    """The last first. Empty if one has too few rows for an error."""
    rows = final_weight_rows(statistics)
    progress = np.cumsum(rows["length"]) / max(rows["length"].sum(), 1)
    chosen = [(2.0 ** -(number + 1) < progress) & (progress <= 2.0**-number) for number in range(_BINS)]
    bins = [{name: values[inside] for name, values in rows.items()} for inside in chosen]
    return bins if min(inside.sum() for inside in chosen) >= FEWEST_SAMPLES else []


def energy_drift(statistics: Columns) -> Drift | None:
    """None if the run is too short to tell. Chains start hot, so only a fall counts."""
    if not (bins := _logarithmic_bins(statistics)):
        return None
    (last, variance), *earlier = map(energy_series, bins)
    negligible = _SHARE_OF_THERMAL_SPREAD * np.sqrt(variance.mean) + _ROUNDING * np.abs(last.mean)
    return _drift(last, [series for series, _ in earlier], negligible, _STANDARD_ERRORS)


def link_identity_drift(statistics: Columns, scale: np.ndarray) -> Drift | None:
    """Of T E / (sum of J^2) - q_l, where `scale` is the factor of E.

    For Gaussian couplings it averages to -1 over samples. Each sample has its own value, which it
    approaches from above: the energy falls, and the link overlap rises.
    """
    if not (bins := _logarithmic_bins(statistics)):
        return None
    last, *earlier = (
        weighted_series(
            scale * rows["energy_mean"] - rows["link_overlap_mean"], rows["length"][:, None, None]
        )
        for rows in bins
    )
    return _drift(last, earlier, _NEGLIGIBLE_LINK_OVERLAP, _LINK_STANDARD_ERRORS)


def _drift(last: Series, earlier: list[Series], negligible: np.ndarray | float, errors: float) -> Drift:
    falls = np.array([series.mean - last.mean for series in earlier])
    significant = falls > negligible
    if significant.any():  # the errors take most of the time, and an ensemble has thousands of runs
        significant &= falls > errors * np.hypot([series.error for series in earlier], last.error)
    return Drift(falls.max(axis=0), np.asarray(significant.any(axis=0)))
