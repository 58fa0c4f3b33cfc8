"""The model laid out in the order in which a sweep reads it."""

from typing import NamedTuple

import numpy as np

from borealis_mpi.model.model import Model
from borealis_mpi.model.units import magnitude
from borealis_mpi.problems.ragged import offsets_of

TRIPLES, QUADS, LONG, PARITIES = range(4)
GROUPS = 4
LANE_TYPES = ("int16", "int32", "float64")  # narrowest first
_DENSE_DEGREE = 10  # from here on, keeping fields can beat recomputing them


class SweepPlan(NamedTuple):
    """Weights and fields are raw bytes of the lane type, so that only the sweep depends on that type.

    Each use of a higher term by a variable is an entry. Its operands are, for triples and quads, the
    columns of the other literals in a state row (negations follow the variables); for longer
    conjunctions and parities, the term, the literal's place in `term_literals`, and a negation mask.
    """

    linear: np.ndarray
    couplings: np.ndarray
    entry_end: np.ndarray  # by variable, then group
    operands: np.ndarray  # the first two of each entry
    third_operands: np.ndarray  # apart, so that triples do not drag them through the cache
    entry_weights: np.ndarray
    running_terms: np.ndarray  # the long conjunctions and the parities
    fields: np.ndarray  # blocks x (variables x 32 lanes); no columns unless the graph is dense
    fields_state: np.ndarray  # the state to which `fields` belong


class SweepKind(NamedTuple):
    """What a compiled sweep is specialised for."""

    lane_type: str  # one that holds every flip energy exactly
    has_pairs: bool
    has_terms: bool
    has_running_terms: bool
    is_dense: bool


class SweepLayout:
    """The part of a plan that no weight changes, so that a new weight for hard clauses costs little."""

    def __init__(self, model: Model) -> None:
        structure, size = model.structure, model.size
        self._structure, self._size, self._links = structure, size, len(structure.neighbours)
        lengths = np.diff(structure.term_start).astype(np.int64)
        groups = np.where(structure.term_is_parity, PARITIES, np.minimum(lengths - 3, LONG))
        terms = np.repeat(np.arange(len(lengths), dtype=np.uint32), lengths)
        variables, negated = structure.term_literals >> 1, structure.term_literals & 1

        places = np.arange(len(terms), dtype=np.uint32)
        operands = np.stack([terms, places, -negated], axis=1)
        columns = variables + negated * np.uint32(size)
        for group, length in ((TRIPLES, 3), (QUADS, 4)):
            members = places[groups[terms] == group].reshape(-1, length)
            for step in range(1, length):
                operands[members, step - 1] = np.roll(columns[members], step, axis=1)
        keys = variables.astype(np.int64) * GROUPS + groups[terms]
        by_variable = np.sort(keys << 32 | places) & 0xFFFFFFFF

        self._entry_terms, self._entry_negated = terms[by_variable], negated[by_variable].astype(bool)
        self._starts = structure.neighbour_start, structure.use_start
        self._entry_end = offsets_of(np.bincount(keys, minlength=size * GROUPS if len(keys) else 0))[1:]
        self._entry_end = self._entry_end.astype(np.uint32)
        self._operands = operands[:, :2].take(by_variable, axis=0).ravel(), operands[:, 2].take(by_variable)
        self._running_terms = np.flatnonzero(groups >= LONG).astype(np.uint32)
        self._is_dense = self._links > _DENSE_DEGREE * size and not len(terms)

    def lane_type(self, coefficients: np.ndarray) -> str:
        """The narrowest that holds every flip energy exactly."""
        # Weights are capped where the widest type is certain, which keeps the running sums exact.
        reach, couplings, term_weights = self._structure.split(np.minimum(np.abs(coefficients), 2**31))
        for starts, weights in zip(self._starts, (couplings, term_weights[self._entry_terms]), strict=True):
            reach += np.diff(offsets_of(weights)[starts])
        return _lane_type(reach.max(initial=0), magnitude(coefficients))

    def kind(self, lane_type: str) -> SweepKind:
        has_terms, has_running_terms = len(self._entry_terms) > 0, len(self._running_terms) > 0
        return SweepKind(
            lane_type, self._links > 0 or not has_terms, has_terms, has_running_terms, self._is_dense
        )

    def plan(self, coefficients: np.ndarray, lane_type: str, blocks: int) -> SweepPlan:
        linear, couplings, term_weights = self._structure.split(coefficients.astype(lane_type))
        weights, kept = term_weights[self._entry_terms], self._size if self._is_dense else 0
        np.negative(weights, where=self._entry_negated, out=weights)
        return SweepPlan(
            linear.view(np.uint8),
            couplings.view(np.uint8),
            self._entry_end,
            *self._operands,
            weights.view(np.uint8),
            self._running_terms,
            _aligned_bytes(blocks, 32 * kept * np.dtype(lane_type).itemsize),
            np.zeros((blocks, kept), np.uint32),
        )


def _lane_type(largest_flip: float, total: float) -> str:
    if largest_flip < 2**15 and total < 2**31:
        return "int16"
    return "int32" if largest_flip < 2**31 else "float64"


def _aligned_bytes(rows: int, columns: int) -> np.ndarray:
    """Zeros that start on a cache line, so that no vector straddles two."""
    memory = np.zeros(rows * columns + 64, np.uint8)
    skip = -memory.ctypes.data % 64
    return memory[skip : skip + rows * columns].reshape(rows, columns)
