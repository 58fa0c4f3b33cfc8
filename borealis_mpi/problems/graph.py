"""Vertex cover, independent set, clique and Max-Cut."""

from functools import cached_property

import numpy as np

from borealis_mpi.problems.base import Number, Problem, Terms
from borealis_mpi.problems.features import Feature
from borealis_mpi.problems.kinds import KINDS
from borealis_mpi.problems.limits import MAX_MISSING_EDGES, check_limit
from borealis_mpi.problems.ragged import even_offsets, sorted_unique
from borealis_mpi.problems.weights import as_weights, smallest_positive, storable, total, totals_by_group

_SPARSE_RATIO = 2
SELF_LOOPS = ("drop", "keep")


class GraphProblem(Problem):
    """An undirected graph. `edges` holds pairs of positions in `labels`.

    `weights` belong to the edges if the kind weighs edges, and otherwise to the vertices. Each edge is
    kept once, and the weights of a repeated edge add up. `edges` keeps no self-loops; the vertices in
    `loops` are in every cover and in no independent set.
    """

    def __init__(
        self,
        kind: str,
        labels: np.ndarray,
        edges: np.ndarray,
        weights: np.ndarray | None = None,
        loops: np.ndarray | None = None,
    ) -> None:
        self.kind = kind
        self.maximize = bool(KINDS[kind].maximize)
        self.labels = labels
        self.loops = np.zeros(0, np.int64) if loops is None else sorted_unique(loops.astype(np.int64))
        first, second = edges.astype(np.int64, copy=False).reshape(-1, 2).T
        proper = first != second
        keys = (np.minimum(first, second) * self.size + np.maximum(first, second))[proper]
        if not KINDS[kind].weighs_edges or weights is None:
            keys = sorted_unique(keys)
        elif (keys[1:] > keys[:-1]).all():  # many files list each edge once, and in order
            weights = as_weights(weights)[proper] + 0  # as in any sum, -0.0 becomes 0.0
        else:
            keys, groups = np.unique(keys, return_inverse=True)
            weights = totals_by_group(as_weights(weights)[proper], groups, len(keys))
        self.edges = np.empty((len(keys), 2), np.int64)
        np.divmod(keys, max(self.size, 1), out=(self.edges[:, 0], self.edges[:, 1]))
        count = len(keys) if KINDS[kind].weighs_edges else self.size
        self.weights = np.ones(count, np.int64) if weights is None else as_weights(weights)

    def describe(self) -> str:
        name = "weighted " * bool((self.weights != 1).any()) + KINDS[self.kind].title
        loops = f", {len(self.loops):,} self-loops" if len(self.loops) else ""
        return f"{name}, {self.size:,} vertices, {len(self.edges):,} edges{loops}"

    def to_arrays(self) -> dict[str, np.ndarray]:
        arrays = {"labels": storable(self.labels), "edges": self.edges, "weights": storable(self.weights)}
        # An empty array would change the fingerprint of every graph, and saved runs could not resume.
        return arrays | {"loops": self.loops} if len(self.loops) else arrays


class Cut(GraphProblem):
    def objective(self, assignment: np.ndarray) -> Number:
        values = np.asarray(assignment, bool)
        return total(self.weights[values[self.edges[:, 0]] != values[self.edges[:, 1]]])

    def terms(self) -> list[Terms]:
        offsets = even_offsets(len(self.edges), 2)
        return [Terms(offsets, 2 * self.edges.ravel(), self.weights, parity=True, factor=-1)]

    def bound(self) -> Number:
        sides = 0 if self.fixed is None else self.fixed[self.edges].prod(axis=1)
        return total(self.weights[np.where(sides == 0, self.weights > 0, sides < 0)])


class Graph(GraphProblem):
    """A vertex cover, which is minimised, or an independent set or a clique, which are maximised."""

    features = frozenset({Feature.HARD_EDGES})

    @property
    def missing_edges(self) -> int:
        """The pairs of vertices without an edge, which are the constraints of a clique."""
        return self.size * (self.size - 1) // 2 - len(self.edges)

    @property
    def is_sparse_clique(self) -> bool:
        """Whether it is a clique problem with far more constraints than edges."""
        return self.kind == "clique" and self.missing_edges > _SPARSE_RATIO * len(self.edges)

    def induced(self, kept: np.ndarray) -> "Graph":
        """The cover, set or clique problem on the kept vertices, of which none may have a loop."""
        number = np.cumsum(kept) - 1
        return Graph(self.kind, self.labels[kept], number[self._edges_within(kept)], self.weights[kept])

    def forced(self) -> np.ndarray:
        """`fixed`, and the values that it and the loops force on other vertices of a cover, set or clique."""
        assert self.fixed is not None
        safe = -1 if self.maximize else 1
        is_at_risk = self.fixed == -safe
        first, second = self.edges.T
        risky_neighbours = np.bincount(
            np.concatenate([first[is_at_risk[second]], second[is_at_risk[first]]]), minlength=self.size
        )
        is_forced = risky_neighbours < is_at_risk.sum() if self.kind == "clique" else risky_neighbours > 0
        is_forced[self.loops] = True
        return np.where(is_forced & (self.fixed == 0), np.int8(safe), self.fixed)

    @cached_property
    def _constraints(self) -> np.ndarray:
        """The pairs that may not both be left out of a cover, or both be in a set or clique."""
        if len(self.loops):
            return np.concatenate([self.edges, np.column_stack([self.loops, self.loops])])
        if self.kind != "clique":
            return self.edges
        what = "pairs of vertices without an edge, in a clique problem,"
        check_limit(self.missing_edges, MAX_MISSING_EDGES, what)
        missing = ~np.tri(self.size, dtype=bool)
        missing[self.edges[:, 0], self.edges[:, 1]] = False
        return np.column_stack(np.nonzero(missing))

    def _broken(self, assignment: np.ndarray) -> np.ndarray:
        values = np.asarray(assignment, bool)
        at_risk = values if self.maximize else ~values
        pairs = self._constraints
        return pairs[at_risk[pairs[:, 0]] & at_risk[pairs[:, 1]]]

    def _edges_within(self, chosen: np.ndarray) -> np.ndarray:
        return self.edges[chosen[self.edges[:, 0]] & chosen[self.edges[:, 1]]]

    def _repaired_clique(self, chosen: np.ndarray) -> np.ndarray:
        """A vertex is the lighter end of no broken pair if it is joined to all the heavier ones."""
        members = np.flatnonzero(chosen)
        heaviest_first = members[np.argsort(self.weights[members], kind="stable")[::-1]]
        joined = np.bincount(self._lighter_ends(self._edges_within(chosen)), minlength=self.size)
        repaired = np.zeros(self.size, bool)
        repaired[heaviest_first] = joined[heaviest_first] == np.arange(len(members))
        return repaired

    def _lighter_ends(self, pairs: np.ndarray) -> np.ndarray:
        first, second = pairs[:, 0], pairs[:, 1]
        return np.where(self.weights[first] <= self.weights[second], first, second)

    def objective(self, assignment: np.ndarray) -> Number:
        return total(self.weights[np.asarray(assignment, bool)])

    def violations(self, assignment: np.ndarray) -> int:
        if self.kind == "clique":
            chosen = np.asarray(assignment, bool)
            count = int(chosen.sum())
            return count * (count - 1) // 2 - len(self._edges_within(chosen))
        return len(self._broken(assignment))

    def repair(self, assignment: np.ndarray) -> np.ndarray:
        if self.kind == "clique":
            return self._repaired_clique(np.asarray(assignment, bool))
        # Flipping the lighter end costs at most what the broken pair did, and breaks no other pair.
        repaired = np.array(assignment, bool)
        repaired[self._lighter_ends(self._broken(assignment))] = not self.maximize
        return repaired

    def terms(self) -> list[Terms]:
        pairs = self._constraints
        penalties = self.weights[self._lighter_ends(pairs)]
        penalties[penalties <= 0] = smallest_positive(np.abs(self.weights))
        vertices = 2 * np.arange(self.size, dtype=np.int64)
        ends_at_risk = 2 * pairs.ravel() + (not self.maximize)
        return [
            Terms(even_offsets(self.size, 1), vertices, self.weights, factor=-1 if self.maximize else 1),
            Terms(even_offsets(len(pairs), 2), ends_at_risk, penalties, hard=True),
        ]

    def bound(self) -> Number:
        chosen = self.weights > 0 if self.maximize else self.weights < 0
        chosen[self.loops] = not self.maximize
        if self.fixed is not None:
            chosen = np.where(self.fixed == 0, chosen, self.fixed > 0)
        return total(self.weights[chosen])
