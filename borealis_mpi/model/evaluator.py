"""How good an assignment is, exactly: first by the hard constraints that it breaks, and then by its cost."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from borealis_mpi.model.energy import weighted_sum
from borealis_mpi.model.model import Model, Structure
from borealis_mpi.model.normalise import TermList, are_true, true_when_all_false
from borealis_mpi.problems.ragged import lengths_of

LIMB_BITS = 30


class Score(NamedTuple):
    """Lower is better. A feasible assignment has no violation."""

    violation: int
    cost: int

    def gain_over(self, earlier: "Score") -> int:
        """Until something is feasible, only the violation counts."""
        return earlier.violation - self.violation if earlier.violation else earlier.cost - self.cost


class Ranking(NamedTuple):
    """A score as one number for compiled code: cost + 2 span violation, in little-endian limbs."""

    coefficients: np.ndarray  # limbs x coefficients
    all_false: np.ndarray  # the limbs of the all-false assignment
    per_violation: np.ndarray  # limbs
    span: int  # above the size of any cost

    def score(self, limbs: np.ndarray) -> Score:
        total = sum(limb << LIMB_BITS * place for place, limb in enumerate(limbs.tolist()))
        violation, shifted = divmod(total + self.span, 2 * self.span)
        return Score(violation, shifted - self.span)


class Evaluator:
    """Assignments are in the model's sweep order. Nothing is laid out until it is needed."""

    def __init__(self, model: Model) -> None:
        self.model = model

    def score(self, assignment: np.ndarray) -> Score:
        violation = self.model.base_violation + self._hard.at(assignment) + self.row_violation(assignment)
        return Score(violation, self.cost(assignment))

    def row_violation(self, assignment: np.ndarray) -> int:
        rows = self.model.rows
        return int(rows.violations(rows.sums(assignment)).sum()) if rows.size else 0

    def cost(self, assignment: np.ndarray) -> int:
        return self._soft.at(assignment)

    @property
    def cost_literals(self) -> int:
        """How many `cost` reads."""
        return self._soft.literals

    @cached_property
    def terms(self) -> TermList:
        """Both of the model's polynomials as one list."""
        model, structure, size = self.model, self.model.structure, self.model.size
        sources = np.repeat(np.arange(size), np.diff(structure.neighbour_start))
        once = sources < structure.neighbours
        pairs = np.column_stack([sources[once], structure.neighbours[once]])
        kept = np.concatenate([np.ones(size, bool), once, np.ones(len(structure.term_is_parity), bool)])
        return TermList(
            np.concatenate([np.ones(size, np.int64), np.full(len(pairs), 2), np.diff(structure.term_start)]),
            np.concatenate([2 * np.arange(size), 2 * pairs.ravel(), structure.term_literals]),
            np.concatenate([np.zeros(size + len(pairs), bool), structure.term_is_parity]),
            np.column_stack([model.soft[kept], model.hard[kept]]),
        )

    @cached_property
    def ranking(self) -> Ranking:
        model = self.model
        span = 2 * int(model.soft_magnitude) + 2
        total = span + 2.0 * span * (model.hard_magnitude + model.base_violation)
        coefficients = weighted_sum(model, 1, 2 * span, total)
        violation = model.base_violation + self.row_violation(np.zeros(model.size, bool))
        amounts = np.array([2 * span * violation, 2 * span * bool(model.rows.size)], coefficients.dtype)
        count = 1 if total < 2.0**60 else int(total).bit_length() // LIMB_BITS + 1
        all_false, per_violation = _limbs(amounts, count).T.copy()
        return Ranking(_limbs(coefficients, count), all_false, per_violation, span)

    @cached_property
    def _soft(self) -> "_Polynomial":
        return _Polynomial(self.model.structure, self.model.soft)

    @cached_property
    def _hard(self) -> "_Polynomial":
        return _Polynomial(self.model.structure, self.model.hard)


def _limbs(values: np.ndarray, count: int) -> np.ndarray:
    if count == 1:
        return values.astype(np.int64, copy=False)[None]
    limbs = np.empty((count, len(values)), np.int64)
    for limb in limbs[:-1]:
        limb[:] = values & (1 << LIMB_BITS) - 1
        values = values >> LIMB_BITS
    limbs[-1] = values
    return limbs


class _Polynomial:
    """One of the model's two, counted from the all-false assignment."""

    def __init__(self, structure: Structure, coefficients: np.ndarray) -> None:
        self._linear, self._couplings, weights = structure.split(coefficients)
        self._neighbours, self._degrees = structure.neighbours, lengths_of(structure.neighbour_start)
        lengths, literals = lengths_of(structure.term_start), structure.term_literals
        higher = TermList(
            lengths.astype(np.int64), literals.astype(np.int64), structure.term_is_parity, weights
        )
        self._higher = higher = higher.select(weights != 0)
        self._at_all_false = int(higher.weights[true_when_all_false(higher)].sum())
        self._links = np.count_nonzero(self._couplings)
        self.literals = int(np.count_nonzero(self._linear) + self._links) + len(higher.literals)

    def at(self, assignment: np.ndarray) -> int:
        values = assignment[: len(self._linear)].astype(bool)
        total = int(self._linear[values].sum()) - self._at_all_false
        if self._links:
            both = values.repeat(self._degrees) & values[self._neighbours]
            total += int(self._couplings.compress(both).sum()) // 2
        if len(self._higher.lengths):
            total += int(self._higher.weights[are_true(self._higher, values)].sum())
        return total
