"""Statistics of times to a target, where a run that missed it only shows that its time is longer."""

import math
from typing import NamedTuple

import numpy as np

_RESAMPLES = 1000
_CONFIDENCE = 0.99
_ONE_SIGMA = (15.87, 84.13)
_ROUNDING = 1e-9


class Estimate(NamedTuple):
    value: float
    error: float  # NaN if the runs are too few, or miss too often, to tell
    is_lower_bound: bool = False


class TimeToSolution(NamedTuple):
    mean: Estimate
    median: Estimate
    tts99: Estimate


def time_to_solution(times: np.ndarray, reached: np.ndarray, units: np.ndarray) -> TimeToSolution:
    """`times` holds a miss's whole length. Runs with the same entry in `units` are resampled together."""
    order = np.lexsort((~reached, times))  # at a tie, the miss outlasted the success
    times, reached = times[order].astype(float), reached[order]
    values = _statistics(times, reached, np.ones((1, len(times))))[:, 0]
    counts = _resampled_counts(units[order])
    bounds = (times.sum(), times[-1], times[-1])
    return TimeToSolution(
        *(
            Estimate(float(value), _spread(resampled) if len(set(units)) > 1 else math.nan)
            if np.isfinite(value)
            else Estimate(float(bound), math.nan, is_lower_bound=True)
            for value, resampled, bound in zip(
                values, _statistics(times, reached, counts), bounds, strict=True
            )
        )
    )


def _statistics(times: np.ndarray, reached: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Mean, median and TTS99 for each row of `counts`, which says how often each run is in a sample."""
    successes = counts @ reached
    rate = successes / counts.sum(axis=1)
    still_running = np.cumsum(counts[:, ::-1], axis=1)[:, ::-1]
    unsolved = np.cumprod(1 - counts * reached / np.maximum(still_running, 1), axis=1)  # Kaplan-Meier

    def time_when(share: float) -> np.ndarray:
        return np.where(unsolved <= share, times, np.inf).min(axis=1)

    # Where the curve rests at exactly a half, the middle of that step, as for an ordinary median.
    first, last = time_when(0.5 + _ROUNDING), time_when(0.5 - _ROUNDING)
    median = np.where(np.isfinite(last), (first + last) / 2, first)
    with np.errstate(divide="ignore", invalid="ignore"):
        # All the time spent, for each success: the expected time if a run that misses is started again.
        mean = counts @ times / successes
        repeats = math.log(1 - _CONFIDENCE) / np.log(1 - rate)
        restarted = np.where(counts > 0, times, 0).max(axis=1) * repeats
    tts99 = np.where(rate >= _CONFIDENCE, time_when(1 - _CONFIDENCE + _ROUNDING), restarted)
    return np.where(successes > 0, [mean, median, tts99], np.inf)


def _resampled_counts(units: np.ndarray) -> np.ndarray:
    distinct, unit_of_run = np.unique(units, return_inverse=True)
    random = np.random.default_rng(0)  # the same files give the same report
    draws = random.multinomial(len(distinct), np.full(len(distinct), 1 / len(distinct)), _RESAMPLES)
    return draws[:, unit_of_run].astype(float)


def _spread(resampled: np.ndarray) -> float:
    """The standard deviation; or, if some samples give no value, half the width of the central 68%."""
    if np.isfinite(resampled).all():
        return float(resampled.std())
    low, high = np.percentile(resampled, _ONE_SIGMA, method="nearest")
    return float(high - low) / 2 if np.isfinite(high) else math.nan
