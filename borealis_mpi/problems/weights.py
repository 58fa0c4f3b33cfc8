"""Weights and their sums: exact for integers of any size, correctly rounded for reals."""

import math

import numpy as np

from borealis_mpi.errors import InputError
from borealis_mpi.problems.base import Number
from borealis_mpi.problems.limits import MAX_WEIGHT

_FEW = 200  # Python sums so many sooner than NumPy gets started


def as_weights(values: np.ndarray) -> np.ndarray:
    """int64 if all are whole and fit, Python integers if some are larger, and float64 otherwise."""
    if len(values) == 0:
        return np.zeros(0, np.int64)
    if values.dtype == object and not all(isinstance(value, int) for value in values):
        check_magnitude(values)
        is_whole = all(value == int(value) for value in values)
        values = np.array([int(value) for value in values], object) if is_whole else values.astype(float)
    largest = check_magnitude(values)
    # From 2^53 on every float is whole, so that is no longer a sign of integer input.
    if values.dtype.kind == "f" and (largest > 2**53 or (values != np.rint(values)).any()):
        return values.astype(np.float64, copy=False)
    return values.astype(np.int64 if largest < 2**63 else object, copy=False)


def check_magnitude(values: np.ndarray) -> Number:
    """The largest absolute value, which must be finite and within the limit."""
    if (values != values).any():
        raise InputError("a weight is not a number (nan)")
    largest = max(abs(value) for value in np.array([values.min(), values.max()], values.dtype).tolist())
    if largest > MAX_WEIGHT:
        raise InputError(f"a weight is infinite or over the limit of {MAX_WEIGHT:.0e}")
    return largest


def total(weights: np.ndarray) -> Number:
    """The sum, without overflow or accumulated rounding."""
    if weights.dtype.kind == "f":
        return math.fsum(weights.tolist())
    if weights.dtype == object or len(weights) <= _FEW:
        return sum(weights.tolist())
    # Each half sums safely in int64 for up to 2^31 weights.
    return (int((weights >> 32).sum()) << 32) + int((weights & 0xFFFFFFFF).sum())


def totals_by_group(weights: np.ndarray, groups: np.ndarray, count: int) -> np.ndarray:
    """The sum of the weights in each of `count` groups, without overflow."""
    if weights.dtype == np.int64 and total(np.abs(weights)) >= 2**63:
        weights = weights.astype(object)
    sums = np.zeros(count, weights.dtype)
    np.add.at(sums, groups, weights)
    return sums


def smallest_positive(weights: np.ndarray) -> Number:
    """The smallest weight above zero, or 1 if there is none."""
    positive = weights[weights > 0]
    return positive.min(keepdims=True).tolist()[0] if len(positive) else 1


def storable(values: np.ndarray) -> np.ndarray:
    """Numeric arrays as they are; labels of any type and integers past int64 as text."""
    return np.array([str(value) for value in values], object) if values.dtype == object else values
