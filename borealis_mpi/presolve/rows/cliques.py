"""Conflicts between literals, from pairs and at-most-one rows: as fewer and larger rows, or all as pairs."""

from functools import reduce
from itertools import pairwise
from operator import and_, or_
from typing import NamedTuple

import numpy as np

from borealis_mpi.model.sides import sides_of
from borealis_mpi.presolve.rows.shapes import are_counts, at_most, forbidding
from borealis_mpi.problems.ragged import lengths_of, ranges, sorted_unique, take_rows
from borealis_mpi.problems.rows import RowSet

# Sets of literals are Python's integers. A step on them takes twice as long with this many literals.
_LITERALS_A_STEP, _MOST_LITERALS, _MOST_STEPS = 8000, 16_000, 200_000
_MOST_PAIRS, _MOST_PAIRS_A_LITERAL = 400_000, 25  # a row of more than 50 is far cheaper than its pairs


class _Conflicts(NamedTuple):
    """At most one literal of each set is true."""

    rows: np.ndarray
    start: np.ndarray
    literals: np.ndarray


def _conflicts(rows: RowSet) -> _Conflicts:
    sides, (least, most) = sides_of(rows), rows.reach()
    is_plain = (rows.lower == least) | (rows.upper == most) | (rows.lower == rows.upper)
    is_conflict = (are_counts(rows) & is_plain)[sides.rows] & (sides.slack == 1)
    return _Conflicts(sides.rows[is_conflict], *take_rows(sides.start, sides.literals(rows), is_conflict))


def as_edges(rows: RowSet) -> RowSet | None:
    """None unless the rows say no more than a graph of modest size does, with a vertex for each variable."""
    owners, start, literals = _conflicts(rows)
    if len(owners) < rows.size or (rows.lower == rows.upper).any():
        return None
    later = start[1:].repeat(lengths_of(start)) - np.arange(len(literals)) - 1
    is_large = later.sum() > min(_MOST_PAIRS, _MOST_PAIRS_A_LITERAL * len(literals))
    if is_large or (np.diff(sorted_unique(literals) >> 1) == 0).any():
        return None
    seconds = literals[ranges(np.arange(len(literals)) + 1, later)]
    edges = sorted_unique(literals.repeat(later) << 32 | seconds)
    return forbidding(np.full(len(edges), 2), np.column_stack([edges >> 32, edges & 0xFFFFFFFF]).ravel())


def with_cliques(rows: RowSet) -> RowSet:
    """Each set grows while that takes in conflicts that no set before it has, and a set within another goes.

    A literal that is in conflict with all of a one-hot row is false. With nothing to do it returns `rows`.
    """
    owners, start, flat = _conflicts(rows)
    names = sorted_unique(flat)
    if len(names) > _MOST_LITERALS or len(flat) * (1 + len(names) / _LITERALS_A_STEP) > _MOST_STEPS:
        return rows
    if len(names) == len(flat):  # no two sets meet
        return rows
    numbers, is_one_hot = np.searchsorted(names, flat).tolist(), (rows.lower == rows.upper)[owners]
    sets = [numbers[first:end] for first, end in pairwise(start.tolist())]
    graph, order = _Graph(sets, len(names)), np.lexsort((-lengths_of(start), ~is_one_hot))
    is_kept, grown, barred, room = np.ones(rows.size, bool), [], 0, len(flat) // 2
    for index, row, is_exact in zip(
        *(each.tolist() for each in (order, owners[order], is_one_hot[order])), strict=True
    ):
        members = sets[index]
        if is_exact:
            barred |= graph.rivals_of_all(members)
        elif graph.is_within_a_kept_set(members):
            is_kept[row] = False
            continue
        elif room > 0 and (more := graph.growth(members)):
            is_kept[row], members, room = False, members + more, room - len(more)
            grown.append(members)
        graph.keep(members)
    if is_kept.all() and not barred:
        return rows
    false = np.flatnonzero(np.frombuffer(f"{barred:b}"[::-1].encode(), np.uint8) == ord("1"))
    cliques = at_most(np.array([*map(len, grown)], np.int64), names[[n for each in grown for n in each]], 1)
    return rows.select(is_kept).joined(cliques).joined(forbidding(np.ones_like(false), names[false]))


class _Graph:
    def __init__(self, sets: list[list[int]], size: int) -> None:
        self._bits, rivals = [1 << member for member in range(size)], [0] * size
        for members in sets:
            mask = self._mask(members)
            for member in members:
                rivals[member] |= mask
        self._rivals = [mask ^ bit for mask, bit in zip(rivals, self._bits, strict=True)]
        self._unmet = self._rivals.copy()  # by literal: the rivals with which it is in no kept set
        self._holders: list[set[int]] = [set() for _ in range(size)]  # the kept sets of three or more
        self._kept = 0

    def _mask(self, members: list[int]) -> int:
        return reduce(or_, map(self._bits.__getitem__, members))

    def rivals_of_all(self, members: list[int]) -> int:
        return reduce(and_, map(self._rivals.__getitem__, members))

    def is_within_a_kept_set(self, members: list[int]) -> bool:
        if len(members) == 2:
            return not self._unmet[members[0]] & self._bits[members[1]]
        return bool(set.intersection(*map(self._holders.__getitem__, members)))

    def growth(self, members: list[int]) -> list[int]:
        more, candidates = list[int](), self.rivals_of_all(members)
        unmet = candidates and reduce(or_, map(self._unmet.__getitem__, members))
        while useful := candidates & unmet:
            more.append(member := useful.bit_length() - 1)
            candidates, unmet = candidates & self._rivals[member], unmet | self._unmet[member]
        return more

    def keep(self, members: list[int]) -> None:
        mask, self._kept = self._mask(members), self._kept + 1
        for member in members:
            self._unmet[member] ^= self._unmet[member] & mask
            if len(members) > 2:
                self._holders[member].add(self._kept)
