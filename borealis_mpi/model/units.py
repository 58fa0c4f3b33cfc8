"""Weights as whole multiples of one unit, so that energies are exact and a change of scale is invisible."""

import math
from fractions import Fraction
from itertools import accumulate, pairwise

import numpy as np

_LARGEST_DECIMAL = 1e12  # past this, any real looks like a decimal within its rounding error
_DECIMAL_ERROR = 1e-15  # relative
_REAL_BITS = 40
_MOST_REAL_BITS = 120
_SAFE_TOTAL = 2.0**56  # leaves int64 room for the factors that normalising applies


def whole_multiples(families: list[np.ndarray]) -> tuple[list[np.ndarray], Fraction]:
    """Integer weights with no common factor, and their unit. Python integers where int64 could overflow."""
    if not families:
        return [], Fraction(1)
    ends = list(accumulate(map(len, families), initial=0))
    if any(weights.dtype.kind == "f" for weights in families):
        whole, unit = _from_reals(np.concatenate([weights.astype(np.float64) for weights in families]))
    else:
        total = sum(magnitude(weights) for weights in families)
        dtype = np.int64 if total < _SAFE_TOTAL else object
        whole = np.concatenate([weights.astype(dtype, copy=False) for weights in families])
        unit = Fraction(1)
    divisor = abs(int(np.gcd.reduce(whole))) if len(whole) else 0
    if divisor > 1:
        whole, unit = whole // divisor, unit * divisor
    if whole.dtype == object and magnitude(whole) < _SAFE_TOTAL:
        whole = whole.astype(np.int64)
    return [whole[start:end] for start, end in pairwise(ends)], unit


def magnitude(weights: np.ndarray) -> float:
    """The sum of absolute values, which cannot overflow."""
    reals = weights.astype(np.float64)
    return float(np.add.reduce(np.abs(reals, out=reals), axis=None))


def _from_reals(reals: np.ndarray) -> tuple[np.ndarray, Fraction]:
    sizes = np.abs(reals[reals != 0])
    if not len(sizes):
        return np.zeros(len(reals), np.int64), Fraction(1)
    largest, smallest = float(sizes.max()), float(sizes.min())
    for places in range(max(-math.floor(math.log10(smallest)) - 1, -300), 300):
        if (top := largest * 10.0**places) > _LARGEST_DECIMAL:
            break
        if abs(top - round(top)) > _DECIMAL_ERROR * top:  # one weight rules out most places
            continue
        scaled = reals * 10.0**places
        if np.all(np.abs(scaled - np.rint(scaled)) <= _DECIMAL_ERROR * np.abs(scaled)):
            return _rounded(scaled), Fraction(10) ** -places
    # Not decimals: a fixed point that is fine enough to resolve the smallest weight too.
    spread = math.ceil(math.log2(largest) - math.log2(smallest))
    bits = min(max(_REAL_BITS, spread + _REAL_BITS // 2), _MOST_REAL_BITS)
    scaled = reals / largest * 2.0**bits
    scaled = np.sign(reals) * np.maximum(np.abs(scaled), 1)  # no term may vanish: it might be a hard one
    return _rounded(scaled), Fraction(largest) / 2**bits


def _rounded(reals: np.ndarray) -> np.ndarray:
    if magnitude(reals) < _SAFE_TOTAL:
        return np.rint(reals).astype(np.int64)
    return np.array([round(value) for value in reals.tolist()], dtype=object)
