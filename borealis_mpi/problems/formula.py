"""MaxSAT, NAE-MAX-SAT and XOR-MAX-SAT: minimise the weight of the violated soft clauses."""

import numpy as np

from borealis_mpi.problems.base import Number, Problem, Terms
from borealis_mpi.problems.kinds import KINDS
from borealis_mpi.problems.propagation import finds_conflict
from borealis_mpi.problems.ragged import count_by_row, even_offsets, lengths_of, take_rows
from borealis_mpi.problems.weights import as_weights, smallest_positive, storable, total, totals_by_group


class Formula(Problem):
    """Clauses over the variables 1 to `size`, given as signed DIMACS literals.

    An XOR clause holds when an odd number of its literals are true. Any other clause needs one
    true literal and, under `naesat`, also one false. With `xorsat` and no clause marked as XOR,
    all are.
    """

    def __init__(
        self,
        kind: str,
        size: int,
        offsets: np.ndarray,
        literals: np.ndarray,
        weights: np.ndarray | None = None,
        hard: np.ndarray | None = None,
        xor: np.ndarray | None = None,
    ) -> None:
        count = len(offsets) - 1
        self.kind = kind
        self.maximize = bool(KINDS[kind].maximize)
        self.labels = np.arange(1, size + 1, dtype=np.int64)
        self.offsets = offsets.astype(np.int64, copy=False)
        self.literals = 2 * (np.abs(literals).astype(np.int64, copy=False) - 1) + (literals < 0)
        self.hard = np.zeros(count, bool) if hard is None else hard.astype(bool)
        self.xor = np.full(count, kind == "xorsat") if xor is None or not xor.any() else xor.astype(bool)
        self.weights = (
            np.ones(count, np.int64) if weights is None else as_weights(np.where(self.hard, 1, weights))
        )

    @property
    def signed_literals(self) -> np.ndarray:
        """The literals as DIMACS writes them."""
        return (self.literals // 2 + 1) * (1 - 2 * (self.literals & 1))

    def violated(self, assignment: np.ndarray) -> np.ndarray:
        """For each clause, whether the assignment breaks it."""
        values = np.asarray(assignment, bool)
        true_counts = count_by_row(self.offsets, np.column_stack([values, ~values]).ravel()[self.literals])
        broken = true_counts == 0
        if self.kind == "naesat":
            broken |= true_counts == lengths_of(self.offsets)
        return np.where(self.xor, true_counts & 1 == 0, broken)

    def objective(self, assignment: np.ndarray) -> Number:
        return total(self.weights[self.violated(assignment) & ~self.hard])

    def violations(self, assignment: np.ndarray) -> int:
        return int((self.violated(assignment) & self.hard).sum()) if self.hard.any() else 0

    def terms(self) -> list[Terms]:
        families = self._terms_of(~self.hard, hard=False)
        if self.hard.any():
            families += self._terms_of(self.hard, hard=True)
        return [family for family in families if len(family.weights)]

    def _terms_of(self, clauses: np.ndarray, hard: bool) -> list[Terms]:
        lengths = lengths_of(self.offsets)
        parities = clauses & self.xor & (lengths > 0)
        offsets, literals = take_rows(self.offsets, self.literals, parities)
        literals[offsets[:-1]] ^= 1  # one negation turns "an even number are true" into a parity
        families = [Terms(offsets, literals, self.weights[parities], parity=True, hard=hard)]

        rest = clauses & ~parities
        if self.kind == "naesat":
            if not hard:
                families += self._pairwise_nae(rest & (lengths == 3))
                rest &= lengths != 3
            filled = rest & (lengths > 0)
            families.append(
                Terms(*take_rows(self.offsets, self.literals, filled), self.weights[filled], hard=hard)
            )
        offsets, literals = take_rows(self.offsets, self.literals, rest)
        return [*families, Terms(offsets, literals ^ 1, self.weights[rest], hard=hard)]

    def _pairwise_nae(self, clauses: np.ndarray) -> list[Terms]:
        """[a b c] + [~a ~b ~c] = [a b] + [~a ~c] - [b ~c], because the cubic parts cancel."""
        a, b, c = take_rows(self.offsets, self.literals, clauses)[1].reshape(-1, 3).T
        offsets, weights = even_offsets(len(a), 2), self.weights[clauses]
        return [
            Terms(offsets, np.column_stack(pair).ravel(), weights, factor=factor)
            for pair, factor in (((a, b), 1), ((a ^ 1, c ^ 1), 1), ((b, c ^ 1), -1))
        ]

    def bound(self) -> Number:
        lengths = lengths_of(self.offsets)
        hopeless = lengths == 0
        if self.kind == "naesat":
            hopeless |= (lengths == 1) & ~self.xor
        if self.fixed is not None:
            is_decided = count_by_row(self.offsets, self.fixed[self.literals >> 1] == 0) == 0
            hopeless |= is_decided & self.violated(self.fixed > 0)
        return total(self.weights[hopeless & ~self.hard])

    def is_unsatisfiable(self) -> bool:
        if not self.hard.any():
            return False
        # Every kind of clause needs a true literal; a not-all-equal clause also needs a false one.
        offsets, literals = take_rows(self.offsets, self.literals, self.hard)
        if self.kind == "naesat":
            more_offsets, more = take_rows(self.offsets, self.literals, self.hard & ~self.xor)
            offsets = np.concatenate([offsets, offsets[-1] + more_offsets[1:]])
            literals = np.concatenate([literals, more ^ 1])
        return finds_conflict(offsets, literals, self.size)

    def hard_weight(self) -> Number:
        offsets, literals = take_rows(self.offsets, self.literals, ~self.hard)
        soft = self.weights[~self.hard]
        loads = totals_by_group(np.repeat(soft, lengths_of(offsets)), literals, 2 * self.size)
        return max(loads.max(initial=0, keepdims=True).tolist()[0], smallest_positive(soft))

    def describe(self) -> str:
        hard, xor = int(self.hard.sum()), int(self.xor.sum())
        adjectives = "weighted " * bool((self.weights != 1).any()) + "partial " * bool(hard)
        parts = [f"{hard:,} hard"] * bool(hard) + [f"{xor:,} XOR"] * (0 < xor < len(self.xor))
        detail = f" ({', '.join(parts)})" if parts else ""
        name = adjectives + KINDS[self.kind].title
        return f"{name}, {self.size:,} variables, {len(self.hard):,} clauses{detail}"

    def to_arrays(self) -> dict[str, np.ndarray]:
        return {
            "labels": self.labels,
            "offsets": self.offsets,
            "literals": self.signed_literals,
            "weights": storable(self.weights),
            "hard": self.hard.astype(np.uint8),
            "xor": self.xor.astype(np.uint8),
        }
