"""Which copies are offered to the incumbent, and when.

A copy is taken at once if it is feasible and has a record energy. Besides, now and then a block of
copies is duplicated and quenched, and some of those local minima are offered: thermal noise would
join their clusters and hide the good ones. The chains themselves are never touched.
"""

import numpy as np

from borealis_mpi.incumbent.recombination import offer, take_whole
from borealis_mpi.incumbent.state import Best, Scratch
from borealis_mpi.jit.compile import inlined
from borealis_mpi.jit.vectors import convert, load, lowest_bit
from borealis_mpi.model.model import Constraints, Structure
from borealis_mpi.model.work import CACHED_SIZE
from borealis_mpi.tempering.plan import SweepPlan
from borealis_mpi.tempering.state import Copies, Rules
from borealis_mpi.tempering.sweep import sweep
from borealis_mpi.tempering.terms import feasible_lanes

# Recombination's allowance, as a share of the sweep's work: the most while it has paid lately, or
# while the differences fall into many clusters.
_LEAST_SHARE = 0.02
_MEMORY = 4  # "lately" is since sweep / _MEMORY
_GRACE_SWEEPS = 8  # so that the start counts as a gain
_REPAIR_DISCOUNT = 4  # where quenches only repair constraints
_QUENCH_SWEEPS = 2
_FIRST_OFFER = 4  # the sweep before which a large instance is too unsettled to be worth one
_TOGETHER_EVERY = 32
_TURNS = 12  # candidates considered after a quench
_MOST_QUENCH_COSTS = 3  # a quench with its offers, in quenches
_GOLDEN_STEP = 0.6180339887  # its multiples fill [0, 1) evenly


@inlined
def track_best(
    sweepers: np.ndarray,
    structure: Structure,
    constraints: Constraints,
    plan: SweepPlan,
    rules: Rules,
    copies: Copies,
    quenched: Copies,
    best: Best,
    scratch: Scratch,
    number: int,
) -> None:
    notes, size = best.notes[0], scratch.size
    _offer_record(structure, constraints, rules, copies, best, scratch, number)
    # A rounded energy can hide a better assignment, so copies are then offered regardless.
    offers_all = best.recombine or best.is_rounded or notes.cost == np.inf
    if not (offers_all or len(constraints.kind) or len(best.rows.lower)) or not len(copies.active):
        return
    _earn_allowance(copies, best, offers_all, number)
    if rules.crosses_ranks and number % _TOGETHER_EVERY != 1:  # or each rank would wait for the other's turn
        return
    offers_all &= number >= _FIRST_OFFER or size < CACHED_SIZE
    while notes.allowance > 0:
        block, cost = _candidate(rules, copies, int(notes.turn)) >> 5, notes.cost
        _duplicate(copies, block, quenched)
        for _ in range(_QUENCH_SWEEPS):
            quenched.busy[0] = size  # the kept fields belong to the chains
            sweep(sweepers, structure, plan, quenched, scratch)
        _offer_record(structure, constraints, rules, quenched, best, scratch, number)
        notes.allowance -= _offer_candidates(
            structure, rules, copies, quenched, best, scratch, block, offers_all, number
        )
        if notes.cost < cost or cost == np.inf:
            notes.last_gain = number


@inlined
def _earn_allowance(copies: Copies, best: Best, offers_all: bool, number: int) -> None:
    notes = best.notes[0]
    paid_lately = _MEMORY * (notes.last_gain + _GRACE_SWEEPS) / number
    promise = max(paid_lately, notes.fragmentation**2 * offers_all, 1.0 * best.is_rounded)
    share = min(max(best.most_share * promise, _LEAST_SHARE), best.most_share)
    blocks = len(copies.active) - 0.5 * (copies.active[-1] >> 16 == 0)
    notes.allowance += share / (1 if offers_all else _REPAIR_DISCOUNT) * blocks * best.work.block


@inlined
def _offer_candidates(
    structure: Structure,
    rules: Rules,
    copies: Copies,
    quenched: Copies,
    best: Best,
    scratch: Scratch,
    block: int,
    offers_all: bool,
    number: int,
) -> float:
    """Offer the next candidates that are in the quenched block. Returns the work, with the quench's."""
    notes = best.notes[0]
    work = quench_work = _QUENCH_SWEEPS * best.work.block
    for _ in range(_TURNS if offers_all else 1):
        lane = _candidate(rules, copies, int(notes.turn))
        notes.turn += 1
        if offers_all and lane >> 5 == block:
            # A quench on rounded weights can lead away from the true optimum every time.
            offered = copies.state[block] if best.is_rounded and int(notes.turn) & 2 else quenched.state[0]
            is_spare = _is_spare(copies, lane)
            differing = offer(
                structure, best, scratch, offered, lane & 31, rules.is_symmetric, number, is_spare
            )
            work += best.work.comparison + differing * best.work.site
            if work > _MOST_QUENCH_COSTS * quench_work:
                break
    return work


@inlined
def _offer_record(
    structure: Structure,
    constraints: Constraints,
    rules: Rules,
    copies: Copies,
    best: Best,
    scratch: Scratch,
    number: int,
) -> None:
    lowest, bar, ticket = -1, best.notes[0].record_energy, np.int64(0)
    for block in range(len(copies.active)):
        energies = convert(load(copies.energy, 32 * block, np.uint32(0)), np.float64)
        below = (energies < bar + (lowest >= 0)) & copies.active[block]
        if below:
            below = feasible_lanes(constraints, best.rows, copies.state[block], below)
        while below:
            lane = 32 * block + lowest_bit(below)
            below &= below - 1
            # A tie goes by the copies' random states, since their lanes change when a run is resumed.
            own_ticket = np.int64(copies.random[block, 0, lane & 31])
            if copies.energy[lane] < bar or (
                lowest >= 0 and copies.energy[lane] == bar and own_ticket < ticket
            ):
                lowest, bar, ticket = lane, copies.energy[lane], own_ticket
    if lowest < 0:
        return
    best.notes[0].record_energy = bar
    offered, is_spare = copies.state[lowest >> 5], _is_spare(copies, lowest)
    if best.is_rounded:
        offer(structure, best, scratch, offered, lowest & 31, rules.is_symmetric, number, is_spare)
    else:
        cost = copies.energy[lowest] // int(best.steps_per_unit)
        take_whole(best, offered, lowest & 31, cost, number, is_spare)


@inlined
def _is_spare(copies: Copies, lane: int) -> bool:
    return copies.is_spare[lane >> 5] >> (lane & 31) & 1 != 0


@inlined
def _duplicate(copies: Copies, block: int, into: Copies) -> None:
    source, target = copies.state[block], into.state[0]
    for variable in range(len(target)):
        target[variable] = source[variable]
    for lane in range(32):
        into.energy[lane] = copies.energy[32 * block + lane]
        for word in range(4):
            into.random[0, word, lane] = copies.random[block, word, lane]
    into.active[0], into.is_spare[0] = copies.active[block], copies.is_spare[block]


@inlined
def _candidate(rules: Rules, copies: Copies, turn: int) -> int:
    """Any lane in its turn, the colder ones more often."""
    count, rungs, height = len(rules.temperatures), len(copies.lane_at), (turn * _GOLDEN_STEP % 1.0) ** 2
    if turn // 2 % (16 * len(copies.active)) < len(copies.spare_at):
        return copies.spare_at[int(len(copies.spare_at) * height)]
    rung = int(count * height) + turn // 2 % (rungs // count) * count
    while copies.lane_at[rung, 0] < 0:
        rung = (rung + 1) % rungs
    return copies.lane_at[rung, turn & 1]
