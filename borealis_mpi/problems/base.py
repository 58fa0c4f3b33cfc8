"""What the search needs to know of any problem."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Self

import numpy as np

from borealis_mpi.problems.features import Feature
from borealis_mpi.problems.rows import NO_ROWS, RowSet

if TYPE_CHECKING:
    from borealis_mpi.problems.constraint import Constraint

Number = int | float


@dataclass(frozen=True)
class Terms:
    """A family of terms. Term t adds `factor * weights[t]` to the cost while it is true.

    A conjunction is true when all its literals are, a parity when an odd number are. Terms may be
    empty, repeat a literal or hold a literal and its negation: the model normalises them.
    """

    offsets: np.ndarray  # term t holds literals[offsets[t]:offsets[t + 1]]
    literals: np.ndarray  # 2 * variable, plus 1 if negated; variables count from 0
    weights: np.ndarray  # int64, uint64, float64, or object for larger Python integers
    parity: bool = False
    factor: int = 1
    # A true hard term makes the assignment infeasible. It costs its weight, which is
    # positive, times the run's penalty.
    hard: bool = False


class Problem(ABC):
    """An instance to solve, as the `from_*` functions and `Run.instance` return it.

    Give it to `solve`, `verify` or `sample`, and add linear or quadratic constraints with
    `with_constraints`. The other methods serve the solver. Those that take an assignment want a NumPy array
    of bools in the order of `labels`, with True for true, chosen or +1.

    Attributes:
        kind: "maxsat", "naesat", "xorsat", "mvc", "mis", "clique", "maxcut", "ising" or "qubo".
        labels: An array of the variables' names. `Result.solution` holds these same objects.
        maximize: Whether a higher objective is better.
        fixed: None, or for each variable 1 if it must be true, -1 if false, and 0 if it is free.

    Examples:
        >>> from borealis_mpi import from_edges
        >>> problem = from_edges([("a", "b"), ("b", "c")], kind="mis")
        >>> problem.size, problem.labels.tolist(), problem.maximize
        (3, ['a', 'b', 'c'], True)
    """

    kind: str
    labels: np.ndarray
    maximize: bool
    features: frozenset[Feature] = frozenset()  # those that a model cannot tell from the terms
    # `bound` allows for it; `free_part` gives the problem that is left, and other methods describe the whole.
    fixed: np.ndarray | None = None
    aliases: Mapping[str, int] = {}  # other names that the file gives the variables at these positions

    def __repr__(self) -> str:
        fixed = "" if self.fixed is None else f"; fixed: {self.describe_fixed()}"
        sense = "maximised" if self.maximize else "minimised"
        return f"<Problem {self.kind}, {sense}: {self.describe()}{fixed}>"

    @property
    def size(self) -> int:
        """The number of variables."""
        return len(self.labels)

    @abstractmethod
    def objective(self, assignment: np.ndarray) -> Number:
        """The value in the problem's own terms, feasible or not; an exact int for integer input."""

    @abstractmethod
    def terms(self) -> list[Terms]:
        """Soft terms that sum to the objective (negated if maximised) plus a constant; and hard terms."""

    @abstractmethod
    def bound(self) -> Number:
        """An objective that no feasible assignment can beat, found without search."""

    @abstractmethod
    def describe(self) -> str:
        """The problem's name and sizes, for the start-up summary."""

    @abstractmethod
    def to_arrays(self) -> dict[str, np.ndarray]:
        """Numeric or str arrays that, with `kind` and `maximize`, define the instance."""

    def with_constraints(self, constraints: Iterable["Constraint"]) -> "Problem":
        """Add hard constraints, to a problem of any kind.

        Args:
            constraints: A list of `Constraint`, over this problem's labels.

        Returns:
            A problem of the same kind, whose solutions must also keep them. This one is unchanged.

        Raises:
            InputError: If a constraint names an unknown label, or has a bad coefficient or limit.

        Examples:
            >>> from borealis_mpi import Constraint, from_terms, solve
            >>> worth = from_terms({("a",): 6, ("b",): 4, ("c",): 3}, kind="qubo", maximize=True)
            >>> capacity = Constraint({"a": 4, "b": 3, "c": 2}, upper=5)
            >>> solve(worth.with_constraints([capacity])).solution
            ['b', 'c']
        """
        return resolve_name("borealis_mpi.problems.constraint:constrained")(self, constraints)

    def rows(self) -> RowSet:
        """The hard constraints that are not among the terms."""
        return NO_ROWS

    def with_fixed(self, fixed: np.ndarray | None) -> Self:
        """The same instance with these variables fixed, and no others."""
        other = copy.copy(self)
        other.fixed = fixed if fixed is not None and fixed.any() else None
        return other

    def describe_fixed(self) -> str:
        """How many variables are fixed to each value, in words."""
        if self.fixed is None:
            return "none"
        return f"{(self.fixed > 0).sum():,} true and {(self.fixed < 0).sum():,} false"

    def stored_arrays(self) -> dict[str, np.ndarray]:
        """`to_arrays`, with any fixed variables."""
        return self.to_arrays() | ({} if self.fixed is None else {"fixed": self.fixed})

    def violations(self, assignment: np.ndarray) -> int:
        """The number of hard constraints broken."""
        return 0

    def repair(self, assignment: np.ndarray) -> np.ndarray:
        """A feasible assignment near this one where that is always possible, or else this one."""
        return assignment

    def is_unsatisfiable(self) -> bool:
        """True only if a quick argument proves that the hard constraints cannot all hold."""
        return False

    def hard_weight(self) -> Number:
        """The first weight of a hard clause, in units of the objective."""
        return 1
