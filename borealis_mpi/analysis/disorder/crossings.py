"""Where the Binder ratios of two sizes cross: an estimate of the transition's temperature."""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np

from borealis_mpi.analysis.disorder.averages import Size
from borealis_mpi.analysis.thermodynamics import binder_ratio

_RESAMPLES = 1000
_ONE_SIGMA = (0.159, 0.841)


class Crossing(NamedTuple):
    smaller: Size
    larger: Size
    temperature: float  # NaN if the curves do not cross
    low: float  # the ends of its 68% interval; infinite where that reaches past the ladder
    high: float

    @property
    def error(self) -> float:
        return (self.high - self.low) / 2 if math.isfinite(self.temperature) else math.nan


def crossings_of(sizes: list[Size]) -> list[Crossing]:
    """For each pair of these sizes, which ascend, that has a range of temperatures in common."""
    curves, found = {size: _resampled_ratios(size) for size in sizes}, []
    for smaller, larger in combinations(sizes, 2):
        grid = np.union1d(smaller.temperatures, larger.temperatures)
        for size in (smaller, larger):
            grid = grid[(size.temperatures[0] <= grid) & (grid <= size.temperatures[-1])]
        if len(grid) < 2:
            continue
        lower, upper = (
            np.array([np.interp(grid, size.temperatures, curve) for curve in curves[size]])
            for size in (smaller, larger)
        )
        own, *resampled = (crossing_temperature(grid, excess) for excess in upper - lower)
        low, high = np.quantile(resampled, _ONE_SIGMA, method="nearest").tolist()
        found.append(Crossing(smaller, larger, own if math.isfinite(own) else math.nan, low, high))
    return found


def crossing_temperature(temperatures: np.ndarray, excess: np.ndarray) -> float:
    """Where the larger size's `excess` turns from positive to negative; infinite if it lies past an end.

    If noise makes several such turns, this is the one that best parts the positive from the negative.
    """
    excess = np.nan_to_num(excess)
    above = int(np.argmax(np.append(0, np.cumsum(excess))))
    if above in (0, len(excess)):
        return math.inf if above else -math.inf
    share = excess[above - 1] / (excess[above - 1] - excess[above])
    return float(temperatures[above - 1] + share * (temperatures[above] - temperatures[above - 1]))


def _resampled_ratios(size: Size) -> np.ndarray:
    """The curve itself, and then those of bootstrap resamples of the disorder samples."""
    count, random = len(size.samples), np.random.default_rng(size.variables)
    moments = np.array([size.means["overlap_square"], size.means["overlap_fourth"]])
    drawn = (np.bincount(random.integers(count, size=count), minlength=count) for _ in range(_RESAMPLES))
    return np.array(
        [size.table["binder_ratio"], *(binder_ratio(*(uses @ moments / count)) for uses in drawn)]
    )
