"""The two ways to weigh hard against soft: a finite penalty for the chains, strict priority for the best."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from borealis_mpi.model.model import Model
from borealis_mpi.model.normalise import TermList, true_when_all_false
from borealis_mpi.problems.ragged import lengths_of

LIMB_BITS = 30
_CHAIN_BITS = 52  # float64 lanes hold whole numbers up to here exactly


@dataclass(frozen=True)
class ChainEnergy:
    """Cost + penalty * violation, in whole steps."""

    coefficients: np.ndarray
    constant: int
    step: Fraction  # in the model's units
    is_rounded: bool


@dataclass(frozen=True)
class Ranking:
    """Cost + (a weight above any cost) * violation, exactly, as little-endian limbs."""

    coefficients: np.ndarray  # limbs x coefficients
    all_false: np.ndarray  # the limbs of the all-false assignment
    feasible_below: float


def chain_energy(model: Model, penalty: Fraction) -> ChainEnergy:
    """`penalty` is the cost of one unit of violation, in the model's units."""
    scale, weight = penalty.denominator, penalty.numerator
    total, excess = _extent(model, penalty)
    coefficients = _combined(model, scale, weight, total)
    if excess:  # away from zero, so that no term vanishes
        coefficients = np.sign(coefficients) * -(-np.abs(coefficients) >> excess)
    coefficients = coefficients.astype(np.int64)
    constant = (weight * model.base_violation >> excess) - int(_terms_at_all_false(model, coefficients))
    return ChainEnergy(coefficients, constant, Fraction(2**excess, scale), excess > 0)


def energy_step(model: Model, penalty: Fraction) -> Fraction:
    """The `step` of `chain_energy`, without its coefficients."""
    return Fraction(2 ** _extent(model, penalty)[1], penalty.denominator)


def _extent(model: Model, penalty: Fraction) -> tuple[float, int]:
    """A bound on the energy in exact steps, and the bits by which it is too large for the chains."""
    hard = model.hard_magnitude + model.base_violation
    total = model.soft_magnitude * penalty.denominator + hard * penalty.numerator
    return total, max(int(total).bit_length() - _CHAIN_BITS, 0)


def ranking(model: Model) -> Ranking:
    span = 2 * int(model.soft_magnitude) + 2
    total = span + 2.0 * span * (model.hard_magnitude + model.base_violation)
    coefficients = _combined(model, 1, 2 * span, total)
    values = np.concatenate([coefficients, np.array([2 * span * model.base_violation], coefficients.dtype)])
    count = 1 if total < 2.0**60 else int(total).bit_length() // LIMB_BITS + 1
    limbs = np.empty((count, len(values)), np.int64)
    for limb in limbs[:-1]:
        limb[:] = values & (1 << LIMB_BITS) - 1
        values = values >> LIMB_BITS
    limbs[-1] = values
    return Ranking(np.ascontiguousarray(limbs[:, :-1]), limbs[:, -1].copy(), float(span))


def _combined(model: Model, soft_weight: int, hard_weight: int, total: float) -> np.ndarray:
    dtype = np.int64 if max(total, soft_weight, hard_weight) < 2.0**61 else object
    return model.soft.astype(dtype) * soft_weight + model.hard.astype(dtype) * hard_weight


def _terms_at_all_false(model: Model, coefficients: np.ndarray) -> int:
    structure = model.structure
    _, _, weights = structure.split(coefficients)
    if not len(weights):
        return 0
    lengths = lengths_of(structure.term_start).astype(np.int64)
    terms = TermList(lengths, structure.term_literals, structure.term_is_parity, weights)
    return weights[true_when_all_false(terms)].sum()
