"""The incumbent takes what is better from another assignment, cluster by cluster, in exact arithmetic."""

import numpy as np

from borealis_mpi.incumbent.clusters import OPEN, Y_SHIFT, compare, grow, open_site
from borealis_mpi.incumbent.rows import row_violation
from borealis_mpi.incumbent.state import Best, Scratch
from borealis_mpi.jit.compile import entry_point, inlined, kernel
from borealis_mpi.model.evaluator import LIMB_BITS
from borealis_mpi.model.model import Structure

_FRAGMENTATION_MEMORY = 4  # offers


@kernel
def offer(
    structure: Structure,
    best: Best,
    scratch: Scratch,
    offered: np.ndarray,
    lane: int,
    is_symmetric: bool,
    sweep: int,
    is_spare: bool,
) -> int:
    """Adopt each of the clusters of the offered lane that is no worse, or without recombination all or none.

    Returns the number of variables in which the two differed.
    """
    change, codes = best.change, scratch.codes
    differing = compare(best.state, np.int64(0), offered, lane, is_symmetric, scratch)
    site, largest = open_site(scratch, 0, 0), 0
    while site >= 0:
        count = 0
        for limb in range(len(change)):
            for variable in scratch.members[:count]:
                codes[variable] |= OPEN
            count, part = grow(structure, best.coefficients[limb], scratch, site)
            change[limb] += part
        site, largest = open_site(scratch, site & -32, 0), max(largest, count)
        if best.recombine and _settle_change(best):
            for variable in scratch.members[:count]:
                best.state[variable] ^= 1
    if len(best.rows.lower):
        rise = row_violation(best.rows, offered, lane, np.bool_(False))
        rise -= row_violation(best.rows, best.state, np.int64(0), np.bool_(False))
        for limb in range(len(change)):
            change[limb] += rise * best.per_violation[limb]
    if not best.recombine and _settle_change(best):
        for variable in range(scratch.size):
            best.state[variable] = codes[variable] >> Y_SHIFT

    if differing:
        notes = best.notes[0]
        notes.fragmentation += (1 - largest / differing - notes.fragmentation) / _FRAGMENTATION_MEMORY
    _note_cost(best, sweep, is_spare)
    return differing


@inlined
def take_whole(best: Best, offered: np.ndarray, lane: int, cost: int, sweep: int, is_spare: bool) -> None:
    """Adopt a feasible copy whose exact cost is known, with no search for clusters."""
    state, bit = best.state, np.uint32(1 << lane)
    for variable in range(len(state)):
        state[variable] = offered[variable] & bit != 0
    best.limbs[:] = 0
    best.limbs[0] = cost
    _note_cost(best, sweep, is_spare)


@inlined
def _note_cost(best: Best, sweep: int, is_spare: bool) -> None:
    cost, notes = _carried(best.limbs), best.notes[0]
    if cost < best.feasible_below and cost < notes.cost:
        notes.cost, notes.record_energy = cost, min(notes.record_energy, cost * best.steps_per_unit)
        entry = min(int(notes.trace_length), len(best.trace) - 1)
        best.trace[entry, 0], best.trace[entry, 1], best.trace[entry, 2] = sweep, cost, is_spare
        notes.trace_length = entry + 1


@inlined
def _settle_change(best: Best) -> bool:
    """Book the pending change unless it is for the worse, and clear it."""
    is_taken = (best.change[0] if len(best.change) == 1 else _carried(best.change)) <= 0
    for limb in range(len(best.change)):
        best.limbs[limb] += best.change[limb] * is_taken
        best.change[limb] = 0
    return is_taken


@kernel
def _carried(limbs: np.ndarray) -> float:
    """Carry, so that only the top limb has a sign. The value returned has the exact one's sign."""
    for limb in range(len(limbs) - 1):
        limbs[limb + 1] += limbs[limb] >> LIMB_BITS
        limbs[limb] &= (1 << LIMB_BITS) - 1
    value = 0.0
    for limb in range(len(limbs) - 1, -1, -1):
        value = value * (1 << LIMB_BITS) + limbs[limb]
    return value


@entry_point
def offer_assignment(
    structure: Structure, best: Best, scratch: Scratch, state: np.ndarray, is_symmetric: bool
) -> None:
    offer(structure, best, scratch, state, np.int64(0), is_symmetric, np.int64(0), np.bool_(False))
