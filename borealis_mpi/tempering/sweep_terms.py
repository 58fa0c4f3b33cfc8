"""The sweep's handling of terms with three or more literals.

A conjunction adds to a variable's field in the lanes where its other literals all hold. In a long one
those are (the literals already swept) AND (the literals to come), so it costs its length, not the square.
"""

import numpy as np

from borealis_mpi.incumbent.state import Scratch
from borealis_mpi.jit.compile import inlined, kernel
from borealis_mpi.jit.vectors import Lanes, following, load_repeated, masked
from borealis_mpi.model.model import Structure
from borealis_mpi.tempering.plan import GROUPS, LONG, PARITIES, QUADS, TRIPLES, SweepPlan
from borealis_mpi.tempering.terms import ALL_LANES, literal_mask, term_mask


@kernel
def prepare_terms(structure: Structure, plan: SweepPlan, state: np.ndarray, scratch: Scratch) -> None:
    size, literals = scratch.size, structure.term_literals
    negations = state[size:]
    for variable in range(size):
        negations[variable] = ~state[variable]
    for term in plan.running_terms:
        start, end = structure.term_start[term], structure.term_start[term + 1]
        if structure.term_is_parity[term]:
            scratch.running[term] = term_mask(state, literals, start, end, True)
        else:
            scratch.running[term] = later = ALL_LANES
            done, last = np.uint64(0), np.uint64(end - 1)
            while done < np.uint64(end - start):
                scratch.remaining[last - done] = later
                later &= literal_mask(state, literals[last - done])
                done = following(done)


@inlined
def _end(plan: SweepPlan, variable: int, group: int) -> np.uint64:
    return np.uint64(plan.entry_end[np.uint64(GROUPS * variable + group)])


@inlined
def _operands(plan: SweepPlan, entry: np.uint64) -> tuple[int, int, int]:
    first = np.uint64(2) * entry
    return plan.operands[first], plan.operands[first + np.uint64(1)], plan.third_operands[entry]


@inlined
def add_short_fields(
    plan: SweepPlan,
    weights: np.ndarray,
    state: np.ndarray,
    variable: int,
    field: Lanes,
    entry: np.uint64,
    width: int,
) -> tuple[Lanes, np.uint64]:
    end = _end(plan, variable, TRIPLES)
    while entry < end:
        first, second, _ = _operands(plan, entry)
        field = field + masked((state[first], state[second]), load_repeated(weights, entry, width))
        entry = following(entry)
    end = _end(plan, variable, QUADS)
    while entry < end:
        first, second, third = _operands(plan, entry)
        field = field + masked(
            (state[first], state[second], state[third]), load_repeated(weights, entry, width)
        )
        entry = following(entry)
    return field, entry


@inlined
def add_running_fields(
    plan: SweepPlan,
    weights: np.ndarray,
    scratch: Scratch,
    state: np.ndarray,
    variable: int,
    field: Lanes,
    entry: np.uint64,
    width: int,
) -> tuple[Lanes, np.uint64]:
    end = _end(plan, variable, LONG)
    while entry < end:
        term, place, _ = _operands(plan, entry)
        field = field + masked(
            (scratch.running[term], scratch.remaining[place]), load_repeated(weights, entry, width)
        )
        entry = following(entry)
    end = _end(plan, variable, PARITIES)
    while entry < end:
        others_odd = scratch.running[_operands(plan, entry)[0]] ^ state[variable]
        weight = load_repeated(weights, entry, width)
        field = field + weight - masked(others_odd, weight + weight)
        entry = following(entry)
    return field, entry


@inlined
def update_running_terms(plan: SweepPlan, scratch: Scratch, variable: int, now: int, flipped: int) -> None:
    entry, long_end = _end(plan, variable, QUADS), _end(plan, variable, LONG)
    while entry < long_end:
        term, _, negation = _operands(plan, entry)
        scratch.running[term] &= now ^ negation
        entry = following(entry)
    end = _end(plan, variable, PARITIES) if flipped else long_end
    while entry < end:
        scratch.running[_operands(plan, entry)[0]] ^= flipped
        entry = following(entry)
