"""Means of a Markov chain's rows, with errors that allow for the rows' correlation."""

from typing import NamedTuple

import numpy as np

FEWEST_SAMPLES = 4


class Series(NamedTuple):
    """A weighted mean for each temperature, and what each row adds to its deviation from the truth.

    The deviations of a function of several means follow from theirs by the chain rule.
    """

    mean: np.ndarray  # T
    deviations: np.ndarray  # rows x ladders x T
    samples: np.ndarray  # T; how many of those had any weight

    @property
    def error(self) -> np.ndarray:
        """The standard error of the mean; NaN where there are too few rows to tell."""
        error = np.full(len(self.mean), np.nan)
        for level in np.flatnonzero((self.samples >= FEWEST_SAMPLES) & np.isfinite(self.mean)):
            error[level] = np.sqrt(_variance_of_sum(self.deviations[..., level]))
        return error

    @property
    def independent_samples(self) -> np.ndarray:
        """How many uncorrelated rows would give the same error; NaN where there is none."""
        variance = self.error**2
        return self.samples * (self.deviations**2).sum(axis=(0, 1)) / np.where(variance > 0, variance, np.nan)

    def scaled(self, factor: np.ndarray) -> "Series":
        return Series(self.mean * factor, self.deviations * factor, self.samples)


def weighted_series(values: np.ndarray, weights: np.ndarray) -> Series:
    """`values` is rows x ladders x T. A NaN among them has no weight, and a mean of nothing is NaN."""
    weights = np.where(np.isfinite(values), weights, 0.0)
    values = np.where(weights > 0, values, 0.0)
    total = weights.sum(axis=(0, 1))
    shares = weights / np.where(total > 0, total, np.nan)
    # Summing differences from one of the values makes a frozen chain's mean exact, and its error 0.
    origin = values.max(axis=(0, 1), where=weights > 0, initial=-np.finfo(float).max) * (total > 0)
    mean = np.where(total > 0, origin + (shares * (values - origin)).sum(axis=(0, 1)), np.nan)
    return Series(mean, shares * (values - mean), (weights > 0).sum(axis=(0, 1)))


def _variance_of_sum(deviations: np.ndarray) -> float:
    """Sum the autocovariances while pairs of them stay positive (Geyer's initial monotone sequence).

    Every ladder is measured from the common mean, so ladders stuck apart widen the error.
    """
    rows, ladders = deviations.shape
    power = np.abs(np.fft.rfft(deviations, 2 * rows, axis=0)) ** 2
    covariances = np.fft.irfft(power.sum(axis=1), 2 * rows)[:rows]
    pairs = np.add.reduceat(covariances, np.arange(0, rows, 2))
    pairs = np.minimum.accumulate(pairs)
    pairs = pairs[pairs > 0]
    # Noise alone can make neighbouring rows look opposed; never claim to beat independent rows.
    variance = max(2 * pairs.sum() - covariances[0], covariances[0], 0.0)
    # Measuring from the sample's own mean hides about this share of the variance.
    hidden = min(max(4 * len(pairs) - 1, 1), rows) / (rows * ladders)
    return float(variance * (1 + hidden))
