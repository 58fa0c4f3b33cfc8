"""The model laid out in the order in which a sweep reads it."""

from typing import NamedTuple

import numpy as np

from borealis_mpi.jit.vectors import aligned_zeros, in_words
from borealis_mpi.model.model import Model, Structure
from borealis_mpi.model.units import magnitude
from borealis_mpi.problems.ragged import lengths_of, offsets_of
from borealis_mpi.problems.rows import NO_ROWS, RowSet

TRIPLES, QUADS, LONG, PARITIES = range(4)
GROUPS = 4
STRETCH = 64  # variables, whose scratch fits the first cache and whose flips a byte can count
LANE_TYPES = ("int16", "int32", "float64")  # narrowest first
_DENSE_DEGREE = 10  # from here on, keeping fields can beat recomputing them


class RowPlan(NamedTuple):
    rows: RowSet
    use_start: np.ndarray  # by variable; its uses are in the order of their rows
    use_rows: np.ndarray
    use_terms: np.ndarray
    sums: np.ndarray  # scratch: rows x 32 lanes
    weight: float = 0.0  # of one unit of violation

    @classmethod
    def of(cls, rows: RowSet, size: int) -> "RowPlan":
        variables = rows.literals >> 1
        terms = np.arange(len(rows.coefficients)).repeat(lengths_of(rows.term_start))
        terms = terms[np.argsort(variables, kind="stable")]
        start = offsets_of(np.bincount(variables, minlength=size))
        return cls(rows, start, rows.row_of_term[terms], terms, np.zeros(32 * rows.size))


_NO_ROW_PLAN = RowPlan.of(NO_ROWS, 0)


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
    thresholds: np.ndarray  # scratch for a stretch of variables, x 32 lanes
    taken: np.ndarray  # the same, for the energies of their flips
    flipped: np.ndarray  # the same, with a bit a lane
    rows: RowPlan
    damps_near_ties: bool = False


class SweepKind(NamedTuple):
    """What a compiled sweep is specialised for."""

    lane_type: str  # one that holds every flip energy exactly
    has_pairs: bool
    has_terms: bool
    has_running_terms: bool
    has_rows: bool
    is_dense: bool


class _Entries(NamedTuple):
    """The uses of higher terms, by variable and then group. See `SweepPlan`."""

    terms: np.ndarray
    is_negated: np.ndarray
    end: np.ndarray
    operands: np.ndarray
    third_operands: np.ndarray
    running_terms: np.ndarray


_NO_ENTRIES = _Entries(
    *(np.zeros(0, bool if name == "is_negated" else np.uint32) for name in _Entries._fields)
)


def _entries_of(structure: Structure, size: int) -> _Entries:
    lengths = lengths_of(structure.term_start).astype(np.int64)
    groups = np.where(structure.term_is_parity, PARITIES, np.minimum(lengths - 3, LONG))
    terms = np.arange(len(lengths), dtype=np.uint32).repeat(lengths)
    variables, negated = structure.term_literals >> 1, structure.term_literals & 1

    places, entry_groups = np.arange(len(terms), dtype=np.uint32), groups[terms]
    operands = np.column_stack([terms, places, -negated])
    columns = variables + negated * np.uint32(size)
    for group, length in ((TRIPLES, 3), (QUADS, 4)):
        members = places[entry_groups == group].reshape(-1, length)
        for step in range(1, length if len(members) else 0):
            operands[members, step - 1] = columns[members].take(np.arange(length) - step, axis=1)
    keys = variables.astype(np.int64) * GROUPS + entry_groups
    by_variable = np.sort(keys << 32 | places) & 0xFFFFFFFF
    return _Entries(
        terms[by_variable],
        negated[by_variable].astype(bool),
        np.bincount(keys, minlength=size * GROUPS).cumsum().astype(np.uint32),
        operands[:, :2].take(by_variable, axis=0).ravel(),
        operands[:, 2].take(by_variable),
        np.flatnonzero(groups >= LONG).astype(np.uint32),
    )


class SweepLayout:
    """The part of a plan that no weight changes, so that a new weight for hard clauses costs little."""

    def __init__(self, model: Model) -> None:
        structure, size = model.structure, model.size
        self._structure, self._size, self._links = structure, size, len(structure.neighbours)
        self._starts = structure.neighbour_start, structure.use_start
        self._entries = _entries_of(structure, size) if len(structure.uses) else _NO_ENTRIES
        self._is_dense = self._links > _DENSE_DEGREE * size and not (len(structure.uses) or model.rows.size)
        self._rows = RowPlan.of(model.rows, size) if model.rows.size else _NO_ROW_PLAN

    def lane_type(self, coefficients: np.ndarray) -> str:
        """The narrowest that holds every flip energy exactly."""
        if self._rows.rows.size:  # their sums are floats
            return LANE_TYPES[-1]
        if (total := magnitude(coefficients)) < 2**15:  # no flip can change more
            return LANE_TYPES[0]
        # Weights are capped where the widest type is certain, which keeps the running sums exact.
        reach, couplings, term_weights = self._structure.split(np.minimum(np.abs(coefficients), 2**31))
        for starts, weights in zip(self._starts, (couplings, term_weights[self._entries.terms]), strict=True):
            reach += lengths_of(offsets_of(weights)[starts])
        return _lane_type(reach.max(initial=0), total)

    def kind(self, lane_type: str) -> SweepKind:
        has_terms, has_running_terms = len(self._entries.terms) > 0, len(self._entries.running_terms) > 0
        if self._rows.rows.size:  # few variants, since the rows take most of the time
            return SweepKind(lane_type, True, has_terms, has_terms, True, False)
        has_pairs = self._links > 0 or not has_terms
        return SweepKind(lane_type, has_pairs, has_terms, has_running_terms, False, self._is_dense)

    def plan(self, coefficients: np.ndarray, lane_type: str, blocks: int, row_weight: int = 0) -> SweepPlan:
        linear, couplings, term_weights = self._structure.split(coefficients.astype(lane_type))
        weights, kept = term_weights[self._entries.terms], self._size if self._is_dense else 0
        np.negative(weights, where=self._entries.is_negated, out=weights)
        return SweepPlan(
            in_words(linear).view(np.uint8),
            in_words(couplings).view(np.uint8),
            self._entries.end,
            self._entries.operands,
            self._entries.third_operands,
            in_words(weights).view(np.uint8),
            self._entries.running_terms,
            aligned_zeros((blocks, 32 * kept * np.dtype(lane_type).itemsize), np.uint8),
            np.zeros((blocks, kept), np.uint32),
            aligned_zeros((32 * STRETCH,), np.float32),
            aligned_zeros((32 * STRETCH * 8,), np.uint8),
            np.zeros(STRETCH, np.uint32),
            self._rows._replace(weight=float(row_weight)),
        )


def _lane_type(largest_flip: float, total: float) -> str:
    if largest_flip < 2**15 and total < 2**31:
        return "int16"
    return "int32" if largest_flip < 2**31 else "float64"
