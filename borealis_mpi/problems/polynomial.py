"""A polynomial of any degree in spins (`ising`) or in 0/1 variables (`qubo`)."""

import numpy as np

from borealis_mpi.problems.base import Number, Problem, Terms
from borealis_mpi.problems.kinds import KINDS
from borealis_mpi.problems.ragged import count_by_row, lengths_of, offsets_of
from borealis_mpi.problems.weights import as_weights, storable, total


class Polynomial(Problem):
    """The sum over t of coefficients[t] times the product of variables[offsets[t]:offsets[t + 1]].

    Variables are positions in `labels`. The pair (i, i) is a field on i, as on a matrix's diagonal.
    A term with no variables is a constant.
    """

    def __init__(
        self,
        kind: str,
        labels: np.ndarray,
        offsets: np.ndarray,
        variables: np.ndarray,
        coefficients: np.ndarray,
        maximize: bool = False,
    ) -> None:
        self.kind = kind
        self.maximize = maximize if KINDS[kind].maximize is None else bool(KINDS[kind].maximize)
        self.labels = labels
        is_field = lengths_of(offsets) == 2
        if is_field.any():
            repeats = np.append(variables[1:] == variables[:-1], [False, False])
            is_field &= repeats[offsets[:-1]]
        self.offsets = offsets_of(is_field)
        np.subtract(offsets, self.offsets, out=self.offsets)
        self.variables = np.delete(variables, offsets[:-1][is_field]).astype(np.int64, copy=False)
        self.coefficients = as_weights(coefficients)

    def objective(self, assignment: np.ndarray) -> Number:
        false_counts = count_by_row(self.offsets, ~np.asarray(assignment, bool)[self.variables])
        if self.kind == "qubo":
            return total(self.coefficients[false_counts == 0])
        return total(np.where(false_counts & 1, -self.coefficients, self.coefficients))

    def terms(self) -> list[Terms]:
        sign = -1 if self.maximize else 1
        if self.kind == "qubo":
            return [Terms(self.offsets, 2 * self.variables, self.coefficients, factor=sign)]
        # A product of spins is 1 - 2 [an odd number of them are down].
        return [Terms(self.offsets, 2 * self.variables + 1, self.coefficients, parity=True, factor=-2 * sign)]

    def bound(self) -> Number:
        other_values = -self.coefficients if self.kind == "ising" else np.zeros_like(self.coefficients)
        best = (np.maximum if self.maximize else np.minimum)(self.coefficients, other_values)
        if self.fixed is None:
            return total(np.where(lengths_of(self.offsets) == 0, self.coefficients, best))
        free, false = (count_by_row(self.offsets, self.fixed[self.variables] == sign) for sign in (0, -1))
        is_qubo = self.kind == "qubo"
        decided = np.where(false if is_qubo else false & 1, other_values, self.coefficients)
        return total(np.where((free == 0) | (is_qubo & (false > 0)), decided, best))

    def describe(self) -> str:
        degree = lengths_of(self.offsets).max(initial=0)
        variables = f"{self.size:,} {'spins' if self.kind == 'ising' else 'variables'}"
        return f"{KINDS[self.kind].title} of degree {degree}, {variables}, {len(self.coefficients):,} terms"

    def to_arrays(self) -> dict[str, np.ndarray]:
        return {
            "labels": storable(self.labels),
            "offsets": self.offsets,
            "variables": self.variables,
            "coefficients": storable(self.coefficients),
        }
