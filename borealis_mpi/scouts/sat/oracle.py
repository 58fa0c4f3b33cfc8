"""A SAT solver that holds a model's clauses and works in short slices.

Whatever may take long is a generator that yields between slices, so a turn can end in the middle of it.
"""

from collections.abc import Generator, Sequence
from itertools import pairwise
from typing import TypeVar

import numpy as np

from borealis_mpi.model.clauses import Clauses

Answer = TypeVar("Answer")
Task = Generator[None, None, Answer]

SOLVER = "minisat22"  # Glucose looks at its budget only when it restarts, which can be seconds apart
_COUNTING_SOLVER = "minicard"  # MiniSat with at-most rows, ten times as fast on them as with their clauses
_TERMS_A_SLICE = 4096
_SLICE_WORK, _LONGEST_SLICE_WORK = 4e6, 40e6
# The work of each thing that the solver does or is told.
_CALL, _ASSUMPTION, _PHASE, _VALUE, _CLAUSE, _LITERAL = 8000, 60, 15, 90, 900, 60
_PROPAGATION, _PROPAGATION_A_USE, _CONFLICT, _DECISION = 60, 1, 6000, 60
_PROPAGATION_A_COUNTED, _CONFLICT_A_COUNTED = 0.7, 30  # for each literal of a typical at-most row


class Oracle:
    """Variable v of the model is the solver's v + 1."""

    def __init__(self, clauses: Clauses, has_counts: bool = False) -> None:
        from pysat.solvers import Solver

        self.clauses, self.solver = clauses, Solver(name=_COUNTING_SOLVER if has_counts else SOLVER)
        self.work = 0.0
        self.conflicts = 0
        self.top = clauses.size  # the highest variable in use
        self.wishes = np.zeros(0, np.int64)  # by soft clause: a literal that implies it
        self._counted = 0.0
        self._propagation = _PROPAGATION + _PROPAGATION_A_USE * len(clauses.literals) / max(clauses.size, 1)
        self._conflict, self._counted_literals, self._counted_pairs = float(_CONFLICT), 0, 0

    def load(self) -> Task[None]:
        clauses = self.clauses
        count, wishes = len(clauses.is_parity), []
        for first in range(0, count, _TERMS_A_SLICE):
            start = clauses.start[first : first + _TERMS_A_SLICE + 1]
            literals = clauses.literals[start[0] : start[-1]]
            negations = (-numbered(literals)).tolist()
            for term, (begin, end) in enumerate(pairwise((start - start[0]).tolist()), first):
                clause, is_soft = negations[begin:end], term >= clauses.hard_count
                if clauses.is_parity[term]:
                    clause = [-self._parity_of([-literal for literal in clause])]
                if not is_soft:
                    self.add(clause)
                elif len(clause) == 1:
                    wishes.append(clause[0])
                else:
                    wishes.append(self.new_variable())
                    self.add([*clause, -self.top])
            yield
        self.wishes = np.array(wishes, np.int64)
        self.prefer(self.wishes.tolist())

    def new_variable(self) -> int:
        self.top += 1
        return self.top

    def add(self, clause: Sequence[int]) -> None:
        self.solver.add_clause(clause)
        self.work += _CLAUSE + _LITERAL * len(clause)

    def add_at_most(self, literals: list[int], most: int) -> None:
        """They are of distinct variables. Add all such rows before the first call."""
        length = len(literals)
        if most == length - 1:
            self.add([-literal for literal in literals])
        elif most < length:
            self.solver.add_atmost(literals, most)
            self.work += _CLAUSE + _LITERAL * length
            self._propagation += _PROPAGATION_A_COUNTED * length * (most + 1) / max(self.clauses.size, 1)
            self._counted_literals += length
            self._counted_pairs += length * length
            self._conflict = _CONFLICT + _CONFLICT_A_COUNTED * self._counted_pairs / self._counted_literals

    def prefer(self, literals: Sequence[int]) -> None:
        """Try these values first in the next call."""
        self.solver.set_phases(literals)
        self.work += _PHASE * len(literals)

    def solve(self, assumptions: Sequence[int], conflicts: float = np.inf) -> Task[bool | None]:
        """None if it is still open after so many conflicts."""
        last, allowed = self.conflicts + conflicts, _SLICE_WORK
        while True:
            self.solver.conf_budget(int(min(last - self.conflicts, allowed / self._conflict)))
            # A slice starts again from the top, so it must be long enough to reach a whole assignment.
            self.solver.prop_budget(int(allowed / self._propagation) + 2 * self.top)
            # Without this flag PySAT would take Ctrl-C for itself and keep other threads from running.
            answer = self.solver.solve_limited(assumptions, expect_interrupt=True)
            self._count_work(len(assumptions))
            yield
            if answer is not None or self.conflicts >= last:
                return answer
            allowed = min(2 * allowed, _LONGEST_SLICE_WORK)

    def implied_by(self, literal: int) -> list[int]:
        """What follows from it by unit propagation."""
        holds, implied = self.solver.propagate([literal], phase_saving=2)
        self._count_work(len(implied))
        return implied if holds else []

    def core(self) -> list[int]:
        """Assumptions of the last call that cannot all hold."""
        return self.solver.get_core() or []

    def values(self) -> np.ndarray:
        """Of all the variables, from the last call. The model's come first."""
        values, found = np.zeros(self.top, bool), self.solver.get_model()
        values[: len(found)] = np.fromiter(found, np.int32, len(found)) > 0
        self.work += _VALUE * self.top
        return values

    def _count_work(self, assumptions: int) -> None:
        counts = self.solver.accum_stats()
        self.conflicts = counts["conflicts"]
        counted = self._propagation * counts["propagations"] + _DECISION * counts["decisions"]
        counted += self._conflict * self.conflicts
        self.work += _CALL + _ASSUMPTION * assumptions + counted - self._counted
        self._counted = counted

    def _parity_of(self, literals: list[int]) -> int:
        """A literal that is true when an odd number of these are."""
        total = literals[0]
        for literal in literals[1:]:
            both = self.new_variable()
            for one, other in ((1, 1), (1, -1), (-1, 1), (-1, -1)):
                self.add([one * total, other * literal, -one * other * both])
            total = both
        return total


def numbered(literals: np.ndarray) -> np.ndarray:
    """A model's literals as the solver's."""
    return ((literals >> 1) + 1) * (1 - 2 * (literals & 1))


def as_literals(assignment: np.ndarray) -> list[int]:
    numbers = np.arange(1, len(assignment) + 1)
    return np.where(assignment, numbers, -numbers).tolist()
