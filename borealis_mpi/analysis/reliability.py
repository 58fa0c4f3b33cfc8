"""At which temperatures a run's averages may lie further from the thermal ones than their errors say."""

from typing import NamedTuple

import numpy as np

from borealis_mpi.analysis.equilibration import Drift, energy_drift
from borealis_mpi.analysis.thermodynamics import Columns, settled_rows, thermal_series
from borealis_mpi.storage.reader import Run

# With fewer round trips on a ladder, a temperature is trusted only if its copies came from the hot end.
_FEWEST_TRIPS, _LEAST_FROM_HOT_END = 16, 0.75
_LEAST_FLIPS = 0.05  # at the hot end, where a copy must forget its valley
_FEWEST_INDEPENDENT = 3  # that the averaged rows are worth, or their error is itself a guess
_FEWEST_EXCITED = 8  # rows in which the energy changed; with fewer its error is unknown
_MARGIN_PARTS = 8  # a fault reaches about an eighth of the ladder beyond where it shows
_ROUNDING = 1e-12
_WATCHED = ("energy", "overlap_square", "magnetisation")


class Doubts(NamedTuple):
    """A flag for each temperature. Swaps pass a fault on, so the first three cover all colder ones too."""

    drifting: np.ndarray
    unmixed: np.ndarray  # too few of the copies there came down from a hot end that melts them
    slow: np.ndarray  # the rows are so correlated that their error is a guess
    frozen: np.ndarray  # too few rows saw the energy change for it to have an error
    drift: Drift | None  # None if there are too few rows to judge anything
    is_cold: bool = False  # even the hot end, so that all are unmixed

    @property
    def unsettled(self) -> np.ndarray:
        return self.drifting | self.unmixed | self.slow | (self.drift is None)

    @property
    def reliable(self) -> np.ndarray:
        return ~(self.unsettled | self.frozen)


def doubts_of(run: Run) -> Doubts:
    drift = energy_drift(run.statistics) if len(run.temperatures) else None
    if drift is None:
        none = np.zeros(len(run.temperatures), bool)
        return Doubts(none, none, none, none, None)
    rows = settled_rows(run.statistics)
    series, means = thermal_series(run, rows), rows["energy_mean"]
    frozen = (means - rows["energy_min"] > _ROUNDING * np.abs(means)).sum(axis=(0, 1)) < _FEWEST_EXCITED
    slow = np.any([series[name].independent_samples < _FEWEST_INDEPENDENT for name in _WATCHED], axis=0)
    margin = len(frozen) // _MARGIN_PARTS
    drifting, slow = _and_colder(drift.is_significant, margin), _and_colder(slow & ~frozen, margin)
    cold = is_cold(rows)
    return Doubts(drifting, _and_colder(_unmixed(rows) | cold, 0), slow, frozen, drift, cold)


def is_cold(rows: Columns) -> bool:
    flips = np.average(rows["metropolis_acceptance"][..., -1].mean(axis=1), weights=rows["length"])
    return bool(flips < _LEAST_FLIPS)


def _unmixed(rows: Columns) -> np.ndarray:
    _, ladders, count = rows["flow_down"].shape
    if count == 1 or rows["round_trips"].sum() >= _FEWEST_TRIPS * ladders:
        return np.zeros(count, bool)
    return rows["flow_down"].sum(axis=(0, 1)) < _LEAST_FROM_HOT_END * 2 * ladders * rows["length"].sum()


def _and_colder(flags: np.ndarray, margin: int) -> np.ndarray:
    return np.arange(len(flags)) <= (np.flatnonzero(flags) + margin).max(initial=-1)
