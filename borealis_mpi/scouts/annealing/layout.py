"""A model's weights, rounded to bytes."""

import numpy as np

from borealis_mpi.model.model import Model
from borealis_mpi.problems.ragged import lengths_of, offsets_of
from borealis_mpi.scouts.annealing.kernel import (
    CONJUNCTIONS,
    COPIES,
    HOTTEST,
    PAIRS,
    PARITIES,
    TEMPERATURE_SCALE,
    VARIABLE,
    Rows,
    Terms,
)

LONGEST_TERM = 4
_BYTE, _WORD = 127, 32_000
_FINE_WEIGHT = 31  # steps for a variable's largest weight, which lets a byte sum four entries
_WARMEST = HOTTEST / 2


class Layout:
    """The entries of every variable's field, with no weights yet.

    The state has a row for each variable. With longer terms it also has their negations, then a row that
    is always false and one that is always true, which pad the terms of three literals.
    """

    def __init__(self, model: Model) -> None:
        structure, size = model.structure, model.size
        self._model, lengths = model, lengths_of(structure.term_start).astype(np.int64)
        self.state_rows = 2 * size + 2 if len(lengths) else size
        literals = structure.term_literals.astype(np.int64)
        terms, own_rows = np.arange(len(lengths)).repeat(lengths), (literals >> 1) + size * (literals & 1)
        first, is_parity = structure.term_start[terms].astype(np.int64), structure.term_is_parity[terms]
        steps = np.arange(1, LONGEST_TERM)[:, None]
        others = own_rows[first + (np.arange(len(terms)) - first + steps) % lengths[terms]]
        others = np.where(steps < lengths[terms], others, 2 * size + ~is_parity)

        sources = np.arange(size).repeat(lengths_of(structure.neighbour_start))
        groups = np.append(np.full(len(sources), PAIRS), np.where(is_parity, PARITIES, CONJUNCTIONS))
        keys = 3 * np.append(sources, literals >> 1) + groups
        order = keys.argsort(kind="stable")
        self._owners, self._groups = keys[order] // 3, groups[order]
        self._ends = np.bincount(keys, minlength=3 * size).cumsum().reshape(size, 3)
        # An entry's weight is a coefficient times a sign. A parity's field is w - 2 w (the others are odd).
        self._coefficients = size + np.append(np.arange(len(sources)), len(sources) + terms)[order]
        signs = (1 - 2 * (literals & 1)) * np.where(is_parity, -2, 1)
        self._signs = np.append(np.ones(len(sources)), signs)[order]
        self._operands = _places(np.append(structure.neighbours, others[0])[order])
        more = (
            np.vstack([np.zeros((len(sources), 2), int), others[1:].T])[order] if len(terms) else others[1:].T
        )
        self._more_operands = _places(more)

        once = np.flatnonzero(sources < structure.neighbours)
        self._term_coefficients = np.r_[:size, size + once, size + len(sources) + np.arange(len(lengths))]
        pairs = np.column_stack([sources[once], structure.neighbours[once]]).ravel()
        self._terms = (
            offsets_of(np.r_[np.ones(size, int), np.full(len(once), 2), lengths])[1:].astype(np.uint32),
            _places(np.r_[:size, pairs, own_rows]),
            np.append(np.zeros(size + len(once), bool), structure.term_is_parity),
        )

    def terms(self, coefficients: np.ndarray) -> Terms:
        """Exact if the energy fits 32 bits."""
        weights = coefficients[self._term_coefficients]
        return Terms(*self._terms, np.rint(weights / max(np.abs(weights).sum() / 2**30, 1)).astype(np.int32))

    def degrees(self, coefficients: np.ndarray) -> np.ndarray:
        """The sum of the squares of each variable's weights: its degree, if they are all 1."""
        return self._sums(self._weights(coefficients) ** 2)

    def rows(self, coefficients: np.ndarray, hottest: np.ndarray, true_share: float) -> Rows:
        """`hottest` is each variable's temperature when the model's is 1, and the highest that it may be.

        Small whole weights stay exact. Rounding the others leaves the field right on average, when
        `true_share` of the variables are true.
        """
        weights, owners = self._weights(coefficients), self._owners
        linear = coefficients[: self._model.size] - self._sums(weights * (self._groups == PARITIES)) / 2
        largest, reach = self._largest(weights), self._reach(linear, weights) + 1e-300
        fitted = np.maximum(
            (_BYTE - self._sums(weights != 0) / 2) / reach, _FINE_WEIGHT / np.maximum(largest, 1)
        )
        scale = np.where(largest <= _FINE_WEIGHT, 1, np.minimum(fitted, _BYTE / np.maximum(largest, 1)))
        scale = np.minimum(scale, np.minimum(_WARMEST / hottest, _WORD / 2 / reach))
        rounded = np.rint(weights * scale[owners])
        chance = np.array([true_share, 0, 0.5])[self._groups]
        linear = np.rint(linear * scale + self._sums((weights * scale[owners] - rounded) * chance))
        variables = np.zeros(len(linear), VARIABLE)
        variables["ends"], variables["linear"] = self._ends, linear
        runs = _BYTE // np.maximum(self._largest(rounded), 1)
        variables["run"] = np.where(self._reach(linear, rounded) <= _BYTE, 0, runs)
        warmth = (TEMPERATURE_SCALE * hottest * scale).astype(np.float32)
        return Rows(variables, rounded.astype(np.int8), self._operands, self._more_operands, warmth)

    def _weights(self, coefficients: np.ndarray) -> np.ndarray:
        return coefficients[self._coefficients] * self._signs

    def _sums(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self._owners, values, self._model.size)

    def _largest(self, weights: np.ndarray) -> np.ndarray:
        largest = np.zeros(self._model.size)
        np.maximum.at(largest, self._owners, np.abs(weights))
        return largest

    def _reach(self, linear: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The largest size that each field can have."""
        return np.abs(linear + self._sums(weights) / 2) + self._sums(np.abs(weights)) / 2


def _places(rows: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(COPIES * rows.astype(np.int64), np.uint32)
