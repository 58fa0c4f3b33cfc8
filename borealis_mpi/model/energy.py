"""The energy that flips are judged by, in which a broken constraint has a finite penalty."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from borealis_mpi.model.model import Model
from borealis_mpi.model.normalise import TermList, true_when_all_false
from borealis_mpi.problems.ragged import lengths_of

_CHAIN_BITS = 52  # float64 lanes hold whole numbers up to here exactly


@dataclass(frozen=True)
class ChainEnergy:
    """Cost + penalty * violation, in whole steps."""

    coefficients: np.ndarray
    constant: int
    step: Fraction  # in the model's units
    is_rounded: bool
    row_weight: int  # of one unit of the rows' violation


def chain_energy(model: Model, penalty: Fraction) -> ChainEnergy:
    """`penalty` is the cost of one unit of violation, in the model's units."""
    scale, weight = penalty.denominator, penalty.numerator
    total, excess = _extent(model, penalty)
    coefficients = weighted_sum(model, scale, weight, total)
    if excess:  # away from zero, so that no term vanishes
        coefficients = np.sign(coefficients) * -(-np.abs(coefficients) >> excess)
    coefficients = coefficients.astype(np.int64, copy=False)
    constant = (weight * model.base_violation >> excess) - int(_terms_at_all_false(model, coefficients))
    row_weight = -(-weight >> excess) if model.rows.size else 0
    return ChainEnergy(coefficients, constant, Fraction(2**excess, scale), excess > 0, row_weight)


def energy_step(model: Model, penalty: Fraction) -> Fraction:
    """The `step` of `chain_energy`, without its coefficients."""
    return Fraction(2 ** _extent(model, penalty)[1], penalty.denominator)


def _extent(model: Model, penalty: Fraction) -> tuple[float, int]:
    """A bound on the energy in exact steps, and the bits by which it is too large for the chains."""
    hard = model.hard_magnitude + model.base_violation
    total = model.soft_magnitude * penalty.denominator + hard * penalty.numerator
    return total, max(int(total).bit_length() - _CHAIN_BITS, 0)


def weighted_sum(model: Model, soft_weight: int, hard_weight: int, total: float) -> np.ndarray:
    """Of the two polynomials' coefficients, whose sizes then sum to `total` at most. Do not change it."""
    dtype = np.int64 if max(total, soft_weight, hard_weight) < 2.0**61 else object
    soft = model.soft.astype(dtype, copy=False)
    soft = soft if soft_weight == 1 else soft * soft_weight
    return soft + model.hard.astype(dtype, copy=False) * hard_weight if model.hard_magnitude else soft


def _terms_at_all_false(model: Model, coefficients: np.ndarray) -> int:
    structure = model.structure
    _, _, weights = structure.split(coefficients)
    if not len(weights):
        return 0
    lengths = lengths_of(structure.term_start).astype(np.int64)
    terms = TermList(lengths, structure.term_literals, structure.term_is_parity, weights)
    return weights[true_when_all_false(terms)].sum()
