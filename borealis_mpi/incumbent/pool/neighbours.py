"""Exact costs of an assignment's neighbours: one flip away, or two that share a term or a row.

The second kind trades one vertex of a cover for another, or one member of a row, which no feasible single
flip does.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from borealis_mpi.incumbent.pool.row_moves import RowMoves, RowsByVariable
from borealis_mpi.model.evaluator import Evaluator
from borealis_mpi.model.normalise import add_rows, is_weighted
from borealis_mpi.problems.ragged import count_by_row, ranges, sorted_unique

_MOST_PAIRS = 1_000_000  # of literals in terms of three or more; the longest terms are left out
_CALL_WORK, _LITERAL_WORK, _PAIR_WORK = 20e3, 6, 60
_ROWS_WORK, _ROW_LITERAL_WORK = 2e6, 400  # of finding and checking the moves that keep the rows


class _Pairs(NamedTuple):
    first: np.ndarray  # the places of two literals of one term
    second: np.ndarray
    number: np.ndarray  # of their pair of variables
    keys: np.ndarray  # by number, rising: one variable times the model's size, plus the other
    variables: np.ndarray  # by number
    is_unsure: np.ndarray  # by variable: it is in a term that is left out


class Neighbours:
    """Assignments are in the model's sweep order."""

    def __init__(self, evaluator: Evaluator) -> None:
        self._model, self._terms = (
            evaluator.model,
            evaluator.terms.select(is_weighted(evaluator.terms.weights)),
        )
        self._starts = self._terms.starts
        self._variables, self._is_negated = self._terms.literals >> 1, self._terms.literals & 1 == 1
        rows = self._model.rows
        self._layout = RowsByVariable(rows, self._model.size)
        self.cost_work = _CALL_WORK * (1 + bool(rows.size)) + _LITERAL_WORK * (
            len(self._variables) + 2 * len(rows.literals)
        )
        self._rows_work = _ROWS_WORK + _ROW_LITERAL_WORK * len(rows.literals) if rows.size else 0

    @property
    def moves_work(self) -> float:
        return 5 * self.cost_work + _PAIR_WORK * len(self._pairs.first) + self._rows_work

    def feasibility_gains(self, assignment: np.ndarray) -> np.ndarray:
        """By variable: how much nearer to feasible its flip brings an assignment."""
        hard = self._singles(assignment)[0][:, 1].astype(float)
        return RowMoves(self._layout, assignment).gains() - hard

    def moves(self, assignment: np.ndarray, below: float) -> Iterator[tuple[int, list[int]]]:
        """From a feasible assignment to others: the change of cost, lowest first, and what to flip."""
        singles, true, shift, now, alone = self._singles(assignment)
        pairs = self._pairs
        shared = self._terms.owners[pairs.first]
        together = self._truths(true[shared] + shift[pairs.first] + shift[pairs.second], shared) - now[shared]
        doubles = singles.take(pairs.variables[:, 0], axis=0) + singles.take(pairs.variables[:, 1], axis=0)
        self._add_weights(doubles, pairs.number, shared, together - alone[pairs.first] - alone[pairs.second])

        in_rows = RowMoves(self._layout, assignment) if self._model.rows.size else None
        swaps = self._apart(in_rows.swaps(singles[:, 0])) if in_rows else pairs.variables[:0]
        change, violation = np.concatenate([singles, doubles, singles[swaps].sum(axis=1)]).T
        moves = np.concatenate([np.arange(len(singles)).repeat(2).reshape(-1, 2), pairs.variables, swaps])
        useful = np.flatnonzero((violation == 0) & (change < below))
        useful = useful[in_rows.may_hold(moves[useful])] if in_rows else useful
        useful = useful[np.argsort(change[useful], kind="stable")]
        for move in useful[in_rows.holding(moves[useful])] if in_rows else useful:
            yield int(change[move]), sorted({*moves[move].tolist()})

    def _singles(self, assignment: np.ndarray) -> tuple[np.ndarray, ...]:
        """Each flip's change of cost and of the hard terms; and then what went into that, for the pairs."""
        is_true = assignment[self._variables] != self._is_negated
        true, shift, owners = count_by_row(self._starts, is_true), 1 - 2 * is_true, self._terms.owners
        now = self._truths(true, slice(None))
        alone = self._truths(true[owners] + shift, owners) - now[owners]
        singles = np.zeros((self._model.size, 2), self._terms.weights.dtype)
        self._add_weights(singles, self._variables, owners, alone)
        return singles, true, shift, now, alone

    def _apart(self, moves: np.ndarray) -> np.ndarray:
        """Once each, those whose variables share no term, so that their changes just add up."""
        pairs, size = self._pairs, self._model.size
        moves = moves[~pairs.is_unsure[moves].all(axis=1)]
        keys = sorted_unique(moves.min(axis=1) * size + moves.max(axis=1))
        is_listed = np.searchsorted(pairs.keys, keys) < np.searchsorted(pairs.keys, keys, "right")
        return np.column_stack(np.divmod(keys[~is_listed], size))

    def _truths(self, true: np.ndarray, which: np.ndarray | slice) -> np.ndarray:
        """1 for each of these terms that is true with so many true literals."""
        return np.where(self._terms.parity[which], true & 1, true == self._terms.lengths[which])

    def _add_weights(self, sums: np.ndarray, rows: np.ndarray, terms: np.ndarray, times: np.ndarray) -> None:
        some = np.flatnonzero(times)
        add_rows(sums, rows[some], self._terms.weights.take(terms[some], axis=0) * times[some, None])

    @cached_property
    def _pairs(self) -> _Pairs:
        lengths, owners, size = self._terms.lengths, self._terms.owners, self._model.size
        by_length = np.bincount(lengths, lengths * (lengths - 1) / 2 * (lengths > 2), minlength=3)
        is_too_long = (np.cumsum(by_length) > _MOST_PAIRS)[lengths][owners]
        places = np.arange(len(owners))
        later = np.where(is_too_long, 0, self._starts[owners + 1] - places - 1)
        first, second = places.repeat(later), ranges(places + 1, later)
        # Two variables that may share a term that is left out would get a wrong cost.
        is_unsure = np.bincount(self._variables[is_too_long], minlength=size) > 0
        is_sure = ~(is_unsure[self._variables[first]] & is_unsure[self._variables[second]])
        first, second = first[is_sure], second[is_sure]
        keys, number = np.unique(self._variables[first] * size + self._variables[second], return_inverse=True)
        return _Pairs(first, second, number, keys, np.column_stack(np.divmod(keys, max(size, 1))), is_unsure)
