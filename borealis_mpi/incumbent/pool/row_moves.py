"""What flipping one or two variables does to the rows."""

from functools import cached_property

import numpy as np

from borealis_mpi.problems.ragged import count_by_row, lengths_of, offsets_of, ranges, summed_by_key
from borealis_mpi.problems.rows import RowSet

_SWAPS = 5000  # each row's share of so many is how many of its cheapest swaps are sure to be tried
_MOST_CHECKED = 300_000  # literals, for the moves from one assignment
_LOW = 0xFFFFFFFF


class RowsByVariable:
    def __init__(self, rows: RowSet, size: int) -> None:
        self.rows, self.size, self.row_of_term = rows, size, rows.row_of_term
        self.term_of = np.arange(len(rows.coefficients)).repeat(lengths_of(rows.term_start))
        self.places = np.argsort(rows.literals >> 1, kind="stable")
        self.counts = np.bincount(rows.literals >> 1, minlength=size)
        self.start = offsets_of(self.counts)


class RowMoves:
    """From one assignment. A move is a pair of variables, or the same one twice for a single flip."""

    def __init__(self, layout: RowsByVariable, assignment: np.ndarray) -> None:
        self._layout, self._rows = layout, layout.rows
        self._is_false = assignment[self._rows.literals >> 1] == self._rows.literals & 1
        self._false, self._sums = (
            count_by_row(self._rows.term_start, self._is_false),
            self._rows.sums(assignment),
        )
        self._singles = self._changes(np.arange(layout.size), np.arange(layout.size))

    def gains(self) -> np.ndarray:
        """By variable: how many steps nearer to their limits its flip brings the rows."""
        keys, changes = self._singles
        rows = keys & _LOW
        nearer = self._distances(rows, 0) - self._distances(rows, changes)
        return np.bincount(keys >> 32, nearer / self._rows.step[rows], self._layout.size)

    def swaps(self, costs: np.ndarray) -> np.ndarray:
        """Moves in which one flip pushes a row past a limit and the other pulls it back.

        `costs` are those of the single flips. The cheaper one is, the more partners it gets.
        """
        (keys, changes), rank = self._singles, np.argsort(np.argsort(costs, kind="stable"))
        sides = 2 * (keys & _LOW) + (changes > 0)
        order = np.argsort(sides << 32 | rank[keys >> 32])
        start = offsets_of(np.bincount(sides, minlength=2 * self._rows.size))

        breaking = np.flatnonzero(self._broken_side >= 0)
        breaking = breaking[np.argsort(self._broken_side[breaking] << 32 | rank[breaking])]
        side = self._broken_side[breaking]
        place = np.arange(len(side)) - np.searchsorted(side, side)
        share = _SWAPS // max(int((place == 0).sum()), 1)
        counts = np.minimum(lengths_of(start)[side ^ 1], share // (place + 1) + 1)
        return np.column_stack([breaking.repeat(counts), keys[order[ranges(start[side ^ 1], counts)]] >> 32])

    def may_hold(self, moves: np.ndarray) -> np.ndarray:
        """A quick test: where one flip breaks a row, the other must pull that row back."""
        (keys, changes), passes = self._singles, np.ones(len(moves), bool)
        for own, other in (moves.T, moves.T[::-1]):
            some = np.flatnonzero(passes & (self._broken_side[own] >= 0))
            side = self._broken_side[own[some]]
            wanted = other[some] << 32 | side >> 1
            found = np.searchsorted(keys, wanted) % max(len(keys), 1)
            passes[some] = (keys[found] == wanted) & ((changes[found] > 0) != side & 1)
        return passes

    def holding(self, moves: np.ndarray) -> np.ndarray:
        """The places of the moves that keep every row, among as many of the first as can be checked."""
        spent = offsets_of(self._layout.counts[moves].sum(axis=1))
        moves = moves[: np.searchsorted(spent, _MOST_CHECKED)]
        is_pair, numbers = moves[:, 0] != moves[:, 1], np.arange(len(moves))
        keys, changes = self._changes(
            np.append(numbers, numbers[is_pair]), np.append(moves[:, 0], moves[is_pair, 1])
        )
        return np.setdiff1d(numbers, keys[self._distances(keys & _LOW, changes) > 0] >> 32)

    @cached_property
    def _broken_side(self) -> np.ndarray:
        """By variable: twice the shortest row that its flip breaks, plus 1 if the sum rises; or -1."""
        keys, changes = self._singles
        breaks = np.flatnonzero(self._distances(keys & _LOW, changes) > 0)
        sides = 2 * (keys[breaks] & _LOW) + (changes[breaks] > 0)
        shortest = np.full(self._layout.size, none := 2**62)
        np.minimum.at(shortest, keys[breaks] >> 32, lengths_of(self._rows.start)[sides >> 1] << 32 | sides)
        return np.where(shortest == none, -1, shortest & _LOW)

    def _distances(self, rows: np.ndarray, changes: np.ndarray | int) -> np.ndarray:
        sums = self._sums[rows] + changes
        return np.maximum(np.maximum(self._rows.lower[rows] - sums, sums - self._rows.upper[rows]), 0)

    def _changes(self, moves: np.ndarray, variables: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each move flips its variable. Returns move << 32 | row, in order, and the sum's change."""
        layout, counts = self._layout, self._layout.counts[variables]
        places = layout.places[ranges(layout.start[variables], counts)]
        keys = moves.repeat(counts) << 32 | layout.term_of[places]
        keys, turned_false = summed_by_key(keys, 1 - 2 * self._is_false[places])
        terms = keys & _LOW
        turned = (self._false[terms] + turned_false == 0).astype(np.int64) - (self._false[terms] == 0)
        keys, changes = summed_by_key(
            keys - terms + layout.row_of_term[terms], turned * self._rows.coefficients[terms]
        )
        return keys[changes != 0], changes[changes != 0]
