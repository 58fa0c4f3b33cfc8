"""A problem with fixed variables, as a smaller problem that lacks them. Searches see only that."""

from dataclasses import replace

import numpy as np

from borealis_mpi.model.auxiliary import Widened, needs_auxiliaries
from borealis_mpi.model.rows import simplified, substituted
from borealis_mpi.model.transform import selection
from borealis_mpi.problems.base import Number, Problem, Terms
from borealis_mpi.problems.constrained import Constrained
from borealis_mpi.problems.graph import Graph
from borealis_mpi.problems.propagation import finds_conflict
from borealis_mpi.problems.ragged import count_by_row, lengths_of, offsets_of, take_rows
from borealis_mpi.problems.rows import RowSet

# An empty conjunction is always true.
_ALWAYS_BROKEN = Terms(np.zeros(2, np.int64), np.zeros(0, np.int64), np.ones(1, np.int64), hard=True)


def free_part(problem: Problem) -> Problem:
    """It also has any auxiliary variables."""
    if isinstance(problem, Constrained) and needs_auxiliaries(problem):
        part = FreePart(wide := Widened(problem))
        part.from_given = wide.transform.then(part.transform)
        return part
    if problem.fixed is None:
        return problem
    return FreeVertices(problem) if isinstance(problem, Graph) else FreePart(problem)


class FreePart(Problem):
    """Its objective and its bound are those of the whole, with the share of the fixed variables."""

    def __init__(self, whole: Problem) -> None:
        assert whole.fixed is not None
        self.whole, self.is_free, self._values = whole, whole.fixed == 0, whole.fixed > 0
        self.kind, self.maximize, self.labels = whole.kind, whole.maximize, whole.labels[self.is_free]
        self.features, self.transform = whole.features, selection(np.flatnonzero(self.is_free), self._values)
        self.from_given = self.transform  # from the problem as the user gave it

    def objective(self, assignment: np.ndarray) -> Number:
        return self.whole.objective(self.transform.lift(assignment))

    def violations(self, assignment: np.ndarray) -> int:
        return self.whole.violations(self.transform.lift(assignment))

    def bound(self) -> Number:
        return self.whole.bound()

    def hard_weight(self) -> Number:
        return self.whole.hard_weight()

    def describe(self) -> str:
        return self.whole.describe()

    def to_arrays(self) -> dict[str, np.ndarray]:
        return self.whole.to_arrays()

    def terms(self) -> list[Terms]:
        return [part for family in self.whole.terms() for part in self._substituted(family)]

    def rows(self) -> RowSet:
        return substituted(self.whole.rows(), self.is_free, self._values)

    def is_unsatisfiable(self) -> bool:
        """A hard conjunction needs a false literal, and so does a parity of one."""
        if self.whole.rows().size and simplified(self.rows()).has_impossible_row():
            return True
        lengths, literals = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
        for family in (part for each in self.whole.terms() if each.hard for part in self._substituted(each)):
            is_clause = (lengths_of(family.offsets) == 1) | (not family.parity)
            offsets, held = take_rows(family.offsets, family.literals, is_clause)
            lengths.append(lengths_of(offsets))
            literals.append(held ^ 1)
        return finds_conflict(offsets_of(np.concatenate(lengths)), np.concatenate(literals), self.size)

    def _substituted(self, family: Terms) -> list[Terms]:
        """The terms that still vary, over the free variables."""
        variables, negated = family.literals >> 1, family.literals & 1
        is_gone = ~self.is_free[variables]
        gone = count_by_row(family.offsets, is_gone)
        true = count_by_row(family.offsets, is_gone & (self._values[variables] != negated))
        left = lengths_of(family.offsets) - gone
        is_true_so_far = true & 1 == 1 if family.parity else true == gone
        varies = (left > 0) & (is_true_so_far | family.parity)

        renumbered = 2 * (np.cumsum(self.is_free) - 1)[variables] + negated
        offsets, literals = take_rows(offsets_of(left), renumbered[~is_gone], varies)
        if family.parity:  # negating one literal inverts a parity
            literals[offsets[:-1][is_true_so_far[varies]]] ^= 1
        rest = replace(family, offsets=offsets, literals=literals, weights=family.weights[varies])
        return [rest, _ALWAYS_BROKEN] if family.hard and (is_true_so_far & (left == 0)).any() else [rest]


class FreeVertices(FreePart):
    """The vertices that the fixed ones force are fixed too, so that what is left is a plain graph."""

    def __init__(self, whole: Graph) -> None:
        super().__init__(whole.with_fixed(whole.forced()))
        self.graph = whole.induced(self.is_free)
        self._is_refuted = self.violations(np.full(self.size, self.kind == "mvc")) > 0

    def terms(self) -> list[Terms]:
        return self.graph.terms() + [_ALWAYS_BROKEN] * self._is_refuted

    def repair(self, assignment: np.ndarray) -> np.ndarray:
        return self.graph.repair(assignment)

    def is_unsatisfiable(self) -> bool:
        return self._is_refuted
