"""Keeping the best assignment, and improving it with the good clusters of cold copies."""

import numpy as np

from borealis_mpi.kernels.clusters import OPEN, compare, distance, grow
from borealis_mpi.kernels.compile import entry_point, inlined, kernel
from borealis_mpi.kernels.state import (
    BAR,
    COST,
    CREDIT,
    LAST_GAIN,
    OFFERS,
    TRACE_LENGTH,
    Copies,
    Incumbent,
    Rules,
    Scratch,
)
from borealis_mpi.kernels.terms import feasible_lanes
from borealis_mpi.model.energy import LIMB_BITS
from borealis_mpi.model.model import Constraints, Structure

# Recombination's allowance, as a share of the sweep's work: the most while it has paid lately.
_MOST_SHARE, _LEAST_SHARE = 0.5, 0.02
_MEMORY = 8  # "lately" is since sweep / _MEMORY


@kernel
def track_best(
    structure: Structure,
    constraints: Constraints,
    rules: Rules,
    copies: Copies,
    best: Incumbent,
    scratch: Scratch,
    sweep: int,
) -> None:
    notes = best.notes
    lane = _lowest_feasible_lane(constraints, copies, notes[BAR])
    if lane >= 0:
        notes[BAR] = copies.energy[lane]
        offer(structure, best, scratch, copies.state[lane >> 5], lane & 31, rules.is_symmetric, sweep)
    if not best.offer_regularly and notes[COST] < np.inf:
        return

    # Work is counted, not timed, so that a seed gives the same answer every time.
    size, links = len(scratch.sites), len(structure.neighbours) + 2 * len(structure.uses)
    share = min(max(_MEMORY * (notes[LAST_GAIN] + 4) / sweep, _LEAST_SHARE / _MOST_SHARE), 1.0) * _MOST_SHARE
    notes[CREDIT] += share * len(copies.active) * (8 * size + links // 2)
    while notes[CREDIT] > 0:
        notes[OFFERS] += 1
        lane = _donor(rules, copies, int(notes[OFFERS]))
        cost, donor = notes[COST], copies.state[lane >> 5]
        differing = offer(structure, best, scratch, donor, lane & 31, rules.is_symmetric, sweep)
        notes[CREDIT] -= 100 + size // 4 + differing * (8 + 2 * links / size)
        if notes[COST] < cost or cost == np.inf:
            notes[LAST_GAIN] = sweep


@inlined
def _lowest_feasible_lane(constraints: Constraints, copies: Copies, bar: float) -> int:
    lowest = -1
    for block in range(len(copies.active)):
        below = 0
        for bit in range(32):
            below |= (copies.energy[32 * block + bit] < bar) << bit
        below &= copies.active[block]
        if below:
            below = feasible_lanes(constraints, copies.state[block], below)
            for lane in range(32 * block, 32 * block + 32):
                if below >> (lane & 31) & 1 and copies.energy[lane] < bar:
                    lowest, bar = lane, copies.energy[lane]
    return lowest


@inlined
def _donor(rules: Rules, copies: Copies, turn: int) -> int:
    """Any lane in its turn, the colder ones far more often."""
    count, rungs = len(rules.temperatures), len(copies.lane_at)
    rung = int(count * (turn * 0.6180339887 % 1.0) ** 3) + turn // 2 % (rungs // count) * count
    while copies.lane_at[rung, 0] < 0:
        rung = (rung + 1) % rungs
    return copies.lane_at[rung, turn & 1]


@kernel
def offer(
    structure: Structure,
    best: Incumbent,
    scratch: Scratch,
    donor: np.ndarray,
    lane: int,
    is_symmetric: bool,
    sweep: int,
) -> int:
    """Adopt each of the donor's clusters that is no worse, or without recombination all or none.

    Returns the number of variables in which the two differed.
    """
    size, own_lane, change = len(scratch.sites), np.int64(0), best.change
    mirror = is_symmetric and 2 * distance(best.state, own_lane, donor, lane, size) > size
    differing = compare(best.state, own_lane, donor, lane, mirror, scratch)
    sites = scratch.sites[:differing]
    change[:] = 0
    for site in sites:
        if not scratch.codes[site] & OPEN:
            continue
        count = 0
        for limb in range(len(change)):
            for variable in scratch.members[:count]:
                scratch.codes[variable] |= OPEN
            count, part = grow(structure, best.coefficients[limb], scratch, site)
            change[limb] += part
        if best.recombine:
            _adopt_unless_worse(best, scratch.members[:count])
    if not best.recombine:
        _adopt_unless_worse(best, sites)

    cost, notes = _carried(best.limbs), best.notes
    if cost < best.feasible_below and cost < notes[COST]:
        notes[COST], notes[BAR] = cost, min(notes[BAR], cost * best.steps_per_unit)
        entry = min(int(notes[TRACE_LENGTH]), len(best.trace) - 1)
        best.trace[entry, 0], best.trace[entry, 1], notes[TRACE_LENGTH] = sweep, cost, entry + 1
    return differing


@inlined
def _adopt_unless_worse(best: Incumbent, variables: np.ndarray) -> None:
    if (best.change[0] if len(best.change) == 1 else _carried(best.change)) <= 0:
        for variable in variables:
            best.state[variable] ^= 1
        for limb in range(len(best.change)):
            best.limbs[limb] += best.change[limb]
    best.change[:] = 0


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
    structure: Structure, best: Incumbent, scratch: Scratch, state: np.ndarray, is_symmetric: bool, sweep: int
) -> None:
    offer(structure, best, scratch, state, np.int64(0), is_symmetric, sweep)
