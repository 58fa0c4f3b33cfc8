"""How good an assignment is, exactly: first by the hard constraints that it breaks, and then by its cost."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from borealis_mpi.model.energy import weighted_sum
from borealis_mpi.model.model import Model
from borealis_mpi.model.normalise import TermList, are_true, true_when_all_false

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
        return Score(self.model.base_violation + self._hard.at(assignment), self.cost(assignment))

    def cost(self, assignment: np.ndarray) -> int:
        return self._soft.at(assignment)

    @property
    def cost_literals(self) -> int:
        """How many `cost` reads."""
        return len(self._soft.terms.literals)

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
        values = np.append(coefficients, np.array([2 * span * model.base_violation], coefficients.dtype))
        count = 1 if total < 2.0**60 else int(total).bit_length() // LIMB_BITS + 1
        limbs = np.empty((count, len(values)), np.int64)
        for limb in limbs[:-1]:
            limb[:] = values & (1 << LIMB_BITS) - 1
            values = values >> LIMB_BITS
        limbs[-1] = values
        return Ranking(np.ascontiguousarray(limbs[:, :-1]), limbs[:, -1].copy(), span)

    @cached_property
    def _soft(self) -> "_Polynomial":
        return _Polynomial(self.terms, 0)

    @cached_property
    def _hard(self) -> "_Polynomial":
        return _Polynomial(self.terms, 1)


class _Polynomial:
    """One column of the weights, counted from the all-false assignment."""

    def __init__(self, terms: TermList, column: int) -> None:
        self.terms = terms.select(terms.weights[:, column] != 0)
        self._weights = self.terms.weights[:, column]
        self._at_all_false = int(self._weights[true_when_all_false(self.terms)].sum())

    def at(self, assignment: np.ndarray) -> int:
        return int(self._weights[are_true(self.terms, assignment)].sum()) - self._at_all_false
