"""What the rounding of real weights can hide from a model, and so what a proof about it is worth."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from borealis_mpi.model.units import whole_multiples
from borealis_mpi.problems.base import Number

# A proof may ignore this share of the objective, up to an amount that nobody would call a rounding error.
_SHARE_IGNORED, _MOST_IGNORED = Fraction(1, 10**10), Fraction(1, 100)
_IGNORED_NEAR_ZERO = Fraction(1, 10**11)  # of the last decimal place, because 0.1 is no float
_TARGET_SHARE, _TARGET_NEAR_ZERO = Fraction(1, 10**12), Fraction(1, 10**6)
_SPLITTER, _SUM_ERROR = 2.0**27 + 1, 1e-9


class Rounding(NamedTuple):
    error: Fraction = Fraction(0)  # the most that it moves the difference between two objectives
    place: Fraction = Fraction(1)  # the weights' unit, or 1 if that is less

    @classmethod
    def of(cls, families: list[np.ndarray], factor: int = 1) -> "Rounding":
        """Of `whole_multiples`, for terms that each count at most `factor` times their weight."""
        if not any(weights.dtype.kind == "f" for weights in families):
            return cls()
        multiples, unit = whole_multiples(families)
        reals, wholes = (
            np.concatenate([each.astype(float) for each in part]) for part in (families, multiples)
        )
        high = float(unit)
        product, rest = _exact_product(wholes, high)
        changes = np.abs(reals - product - rest - wholes * float(unit - Fraction(high)))
        return cls(factor * Fraction(float(changes.sum()) * (1 + _SUM_ERROR)), min(unit, Fraction(1)))

    def is_negligible(self, objective: Number | Fraction) -> bool:
        """Whether the model's optimum counts as the problem's, at an objective of this size."""
        ignored = min(_SHARE_IGNORED * abs(Fraction(objective)), _MOST_IGNORED)
        return self.error <= max(ignored, _IGNORED_NEAR_ZERO * self.place)

    def slack(self, target: Number) -> Fraction:
        """By how much a real objective may miss a target that was typed as a decimal."""
        relative = min(_TARGET_SHARE * abs(Fraction(target)), _MOST_IGNORED)
        return max(relative, min(self.error, _TARGET_NEAR_ZERO * self.place))


def _exact_product(many: np.ndarray, one: float) -> tuple[np.ndarray, np.ndarray]:
    """The rounded products, and what rounding took from each (Dekker's method)."""
    (high, low), (own_high, own_low) = _halves(many), _halves(np.array(one))
    product = many * one
    return product, high * own_high - product + high * own_low + low * own_high + low * own_low


def _halves(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    high = _SPLITTER * values - (_SPLITTER * values - values)
    return high, values - high
