"""Which copies are offered to the incumbent, and when.

A copy is taken at once if it is feasible and has a record energy. Besides, now and then a block of
copies is duplicated and quenched, and some of those local minima are offered: thermal noise would
join their clusters and hide the good ones. The chains themselves are never touched.
"""

import numpy as np

from borealis_mpi.kernels.clusters import CACHED_SIZE
from borealis_mpi.kernels.compile import inlined
from borealis_mpi.kernels.incumbent import offer, take_whole
from borealis_mpi.kernels.state import (
    BAR,
    COST,
    CREDIT,
    FRAGMENTED,
    LAST_GAIN,
    TURN,
    Copies,
    Incumbent,
    Rules,
    Scratch,
)
from borealis_mpi.kernels.sweep import sweep
from borealis_mpi.kernels.terms import feasible_lanes
from borealis_mpi.kernels.vectors import convert, load, lowest_bit
from borealis_mpi.model.model import Constraints, Structure
from borealis_mpi.model.plan import SweepPlan

# Recombination's allowance, as a share of the sweep's work: the most while it has paid lately, or
# while the differences fall into many clusters.
_MOST_SHARE, _LEAST_SHARE = 0.5, 0.02
_MEMORY = 4  # "lately" is since sweep / _MEMORY
_REPAIR_DISCOUNT = 4
_QUENCH_SWEEPS = 2
_FIRST_OFFER = 4  # the sweep before which a large instance is too unsettled to be worth one
_TOGETHER_EVERY = 32
_TURNS = 12  # donors considered after a quench


@inlined
def track_best(
    sweepers: np.ndarray,
    structure: Structure,
    constraints: Constraints,
    plan: SweepPlan,
    rules: Rules,
    copies: Copies,
    best: Incumbent,
    scratch: Scratch,
    number: int,
) -> None:
    notes, quenched, size = best.notes, best.quenched, scratch.size
    _offer_record(structure, constraints, rules, copies, best, scratch, number)
    # A rounded energy can hide a better assignment, so copies are then offered regardless.
    offers_all = best.recombine or best.is_rounded or notes[COST] == np.inf
    if not (offers_all or len(constraints.kind)) or not len(copies.active):
        return

    # Work is counted, not timed, so that a seed gives the same answer every time.
    links = len(structure.neighbours) + 2 * len(structure.uses)
    block_work = 100 + 14 * size + links // 2
    misses = min(size / CACHED_SIZE, 3)  # a term is reached through more arrays than a neighbour
    site_work = (10 + 2 * len(structure.neighbours) / max(size, 1)) * (1 + misses)
    site_work += 14 * len(structure.uses) / max(size, 1) * (1 + 3 * misses)
    promise = max(
        _MEMORY * (notes[LAST_GAIN] + 8) / number, notes[FRAGMENTED] ** 2 * offers_all, 1.0 * best.is_rounded
    )
    share = min(max(_MOST_SHARE * promise, _LEAST_SHARE), _MOST_SHARE) / (
        1 if offers_all else _REPAIR_DISCOUNT
    )
    notes[CREDIT] += share * (len(copies.active) - 0.5 * (copies.active[-1] >> 16 == 0)) * block_work
    if rules.crosses_ranks and number % _TOGETHER_EVERY != 1:  # or each rank would wait for the other's turn
        return
    offers_all &= number >= _FIRST_OFFER or size < CACHED_SIZE
    while notes[CREDIT] > 0:
        block, cost = _donor(rules, copies, int(notes[TURN])) >> 5, notes[COST]
        _duplicate(copies, block, quenched)
        for _ in range(_QUENCH_SWEEPS):
            quenched.busy[0] = size  # the kept fields belong to the chains
            sweep(sweepers, structure, plan, quenched, scratch)
        _offer_record(structure, constraints, rules, quenched, best, scratch, number)
        work = float(_QUENCH_SWEEPS * block_work)
        for _ in range(_TURNS if offers_all else 1):
            lane = _donor(rules, copies, int(notes[TURN]))
            notes[TURN] += 1
            if offers_all and lane >> 5 == block:
                # A quench on rounded weights can lead away from the true optimum every time.
                donor = copies.state[block] if best.is_rounded and int(notes[TURN]) & 2 else quenched.state[0]
                differing = offer(structure, best, scratch, donor, lane & 31, rules.is_symmetric, number)
                work += 100 + size / 4 + differing * site_work
                if work > 3 * _QUENCH_SWEEPS * block_work:
                    break
        notes[CREDIT] -= work
        if notes[COST] < cost or cost == np.inf:
            notes[LAST_GAIN] = number


@inlined
def _offer_record(
    structure: Structure,
    constraints: Constraints,
    rules: Rules,
    copies: Copies,
    best: Incumbent,
    scratch: Scratch,
    number: int,
) -> None:
    lowest, bar = -1, best.notes[BAR]
    for block in range(len(copies.active)):
        energies = convert(load(copies.energy, 32 * block, np.uint32(0)), np.float64)
        below = (energies < bar) & copies.active[block]
        if below:
            below = feasible_lanes(constraints, copies.state[block], below)
        while below:
            lane = 32 * block + lowest_bit(below)
            below &= below - 1
            if copies.energy[lane] < bar:
                lowest, bar = lane, copies.energy[lane]
    if lowest < 0:
        return
    best.notes[BAR], donor = bar, copies.state[lowest >> 5]
    if best.is_rounded:
        offer(structure, best, scratch, donor, lowest & 31, rules.is_symmetric, number)
    else:
        take_whole(best, donor, lowest & 31, copies.energy[lowest] // int(best.steps_per_unit), number)


@inlined
def _duplicate(copies: Copies, block: int, into: Copies) -> None:
    source, target = copies.state[block], into.state[0]
    for variable in range(len(target)):
        target[variable] = source[variable]
    for lane in range(32):
        into.energy[lane] = copies.energy[32 * block + lane]
        for word in range(4):
            into.random[0, word, lane] = copies.random[block, word, lane]
    into.active[0] = copies.active[block]


@inlined
def _donor(rules: Rules, copies: Copies, turn: int) -> int:
    """Any lane in its turn, the colder ones more often."""
    count, rungs = len(rules.temperatures), len(copies.lane_at)
    rung = int(count * (turn * 0.6180339887 % 1.0) ** 2) + turn // 2 % (rungs // count) * count
    while copies.lane_at[rung, 0] < 0:
        rung = (rung + 1) % rungs
    return copies.lane_at[rung, turn & 1]
