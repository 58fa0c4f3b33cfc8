"""The model laid out in the order in which a sweep reads it."""

from typing import NamedTuple

import numpy as np

from borealis_mpi.model.model import Model
from borealis_mpi.model.units import magnitude
from borealis_mpi.problems.ragged import offsets_of

TRIPLES, QUADS, LONG, PARITIES = range(4)
GROUPS = 4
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

    lane_type: str  # the narrowest that holds every flip energy exactly
    has_pairs: bool
    has_terms: bool
    has_running_terms: bool
    is_dense: bool


def sweep_plan(model: Model, coefficients: np.ndarray, blocks: int) -> tuple[SweepPlan, SweepKind]:
    structure, size = model.structure, model.size
    linear, couplings, term_weights = np.split(coefficients, [size, size + len(structure.neighbours)])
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
    weights = np.where(negated, -term_weights[terms], term_weights[terms])
    keys = variables.astype(np.int64) * GROUPS + groups[terms]
    by_variable = np.sort(keys << 32 | places) & 0xFFFFFFFF

    sources = np.repeat(np.arange(size), np.diff(structure.neighbour_start))
    reach = np.bincount(sources, np.abs(couplings), size) + np.bincount(variables, np.abs(weights), size)
    lane_type = _lane_type((reach + np.abs(linear)).max(initial=0), magnitude(coefficients))
    running_terms = np.flatnonzero(groups >= LONG).astype(np.uint32)
    is_dense = len(couplings) > _DENSE_DEGREE * size and not len(terms)
    kept = size if is_dense else 0
    plan = SweepPlan(
        linear.astype(lane_type).view(np.uint8),
        couplings.astype(lane_type).view(np.uint8),
        offsets_of(np.bincount(keys, minlength=size * GROUPS if len(keys) else 0))[1:].astype(np.uint32),
        operands[:, :2].take(by_variable, axis=0).ravel(),
        operands[:, 2].take(by_variable),
        weights[by_variable].astype(lane_type).view(np.uint8),
        running_terms,
        _aligned_bytes(blocks, 32 * kept * np.dtype(lane_type).itemsize),
        np.zeros((blocks, kept), np.uint32),
    )
    has_terms = len(terms) > 0
    return plan, SweepKind(
        lane_type, len(couplings) > 0 or not has_terms, has_terms, len(running_terms) > 0, is_dense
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
