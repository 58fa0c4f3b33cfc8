"""The Metropolis sweep: each variable in turn, in 16 or 32 copies an instruction.

Flip energies are whole numbers and each lane has its own random stream, so a copy's chain does not
depend on the width of its vector, on its neighbours in it, or on whether fields are kept.

A stretch of variables takes four short loops: random numbers, their thresholds, the flips, and the sums.
One long loop would need far more registers than AVX2 has.
"""

import math
from functools import cache
from typing import Any

import numpy as np

from borealis_mpi.incumbent.state import Scratch
from borealis_mpi.jit.compile import addressable, inlined, kernel
from borealis_mpi.jit.internals import has_mask_registers
from borealis_mpi.jit.random import as_real, exponential, sfc32
from borealis_mpi.jit.vectors import (
    Lanes,
    call_address,
    convert,
    following,
    in_order,
    larger,
    load,
    load_repeated,
    masked,
    multiply_add,
    repeat,
    sign_bits,
    store,
    where,
)
from borealis_mpi.model.model import Structure
from borealis_mpi.tempering.plan import STRETCH, SweepKind, SweepPlan
from borealis_mpi.tempering.state import Copies
from borealis_mpi.tempering.sweep_rows import move_rows, row_energy, sum_rows
from borealis_mpi.tempering.sweep_terms import (
    add_running_fields,
    add_short_fields,
    prepare_terms,
    update_running_terms,
)

# A flip that costs nothing is taken 7 times in 8. Always taking it, in a fixed order, would make a
# flat region oscillate. To damp near ties too, a threshold below the tie's cost drops by that cost. The
# chances are then min(7/8, e^(-dE/T)) uphill and min(1, 7/8 e^(-dE/T)) downhill, in Boltzmann's ratio.
_TIE_COST = -math.log(7 / 8)
_BUSY_SHARE = 0.4  # of variables flipping in some lane; above it, recomputing a field is cheaper
# By lane type: those of one flip's energy, and of a sweep's.
_WIDER_TYPES = {"int16": ("int32", "int32"), "int32": ("int32", "int64"), "float64": ("float64", "float64")}


@kernel
def sweep(
    sweepers: np.ndarray, structure: Structure, plan: SweepPlan, copies: Copies, scratch: Scratch
) -> None:
    for block in range(len(copies.active)):
        if len(plan.operands):
            prepare_terms(structure, plan, copies.state[block], scratch)
        is_wide = copies.active[block] >> 16 != 0
        is_quiet = copies.busy[block] < _BUSY_SHARE * scratch.size
        call_address(sweepers[int(is_wide), int(is_quiet)], (structure, plan, copies, scratch, block))


def load_sweepers(kind: SweepKind, argument_types: tuple[Any, ...]) -> np.ndarray:
    """The addresses of the block sweeps, by (32 lanes wide, few flips).

    They are compiled apart from the loop that calls them, so a new kind of problem costs seconds.
    """
    variants = [(lanes, quiet and kind.is_dense) for lanes in (16, 32) for quiet in (False, True)]
    sweepers = [_sweeper(*kind[:5], *variant, argument_types) for variant in variants]
    return np.array([sweeper.address for sweeper in sweepers], np.uintp).reshape(2, 2)


@cache
def _sweeper(
    lane_name: str,
    has_pairs: bool,
    has_terms: bool,
    has_running_terms: bool,
    has_rows: bool,
    lanes: int,
    keep_fields: bool,
    argument_types: tuple[Any, ...],
) -> Any:
    together = lanes if has_mask_registers() else 16  # generators, whose states must stay in registers
    names = lane_name, *_WIDER_TYPES[lane_name], f"uint{lanes}", f"uint{together}"
    lane_type, change_type, total_type, mask_type, part_type = (np.dtype(name).type for name in names)

    # It may close over plain values only. A kernel would give it another key in the cache at each start.
    def sweep_block(
        structure: Structure, plan: SweepPlan, copies: Copies, scratch: Scratch, block: int
    ) -> None:
        size, first_lane, width = scratch.size, 32 * block, mask_type(0)
        state, thresholds, taken = copies.state[block], plan.thresholds, plan.taken.view(change_type)
        linear, couplings = plan.linear.view(lane_type), plan.couplings.view(lane_type)
        entry_weights = plan.entry_weights.view(lane_type)
        fields, fields_state = plan.fields[block].view(lane_type), plan.fields_state[block]
        if keep_fields:  # catch up with whatever changed the state since they were last kept
            for variable in range(size):
                if state[variable] != fields_state[variable]:
                    _spread_change(
                        structure, couplings, fields, fields_state, variable, state[variable], width
                    )

        if has_rows:
            sum_rows(plan.rows, state, width)
        nothing = repeat(change_type(0), width)
        tie_cost = load(copies.temperature, first_lane, width) * _TIE_COST
        link = entry = np.uint64(0)
        busy = 0
        copies.flips[first_lane : first_lane + 32] = 0
        copies.heat[first_lane : first_lane + 32] = 0
        for first in range(0, size, STRETCH):
            count = min(STRETCH, size - first)
            for lane in range(0, lanes, together):
                _draw_reals(thresholds, copies.random[block], lane, count, part_type(0))
            _make_thresholds(plan, copies, block, count, width)
            for place in range(count):
                variable = max(first, 0) + place
                field = load_repeated(linear, variable, width)
                if keep_fields:
                    field = field + load(fields, 32 * variable, width)
                elif has_pairs:
                    end = structure.neighbour_start[variable + 1]
                    while link < end:
                        coupling = load_repeated(couplings, link, width)
                        field = field + masked(state[structure.neighbours[link]], coupling)
                        link = following(link)
                if has_terms:
                    field, entry = add_short_fields(plan, entry_weights, state, variable, field, entry, width)
                if has_running_terms:
                    field, entry = add_running_fields(
                        plan, entry_weights, scratch, state, variable, field, entry, width
                    )
                own = state[variable]
                change = in_order(field - masked(own, field + field))
                if has_rows:
                    change = change + row_energy(plan.rows, state, variable, width)
                cost = where(change == 0, tie_cost, convert(change, np.float32))
                is_taken = cost < load(thresholds, 32 * place, width)
                flipped = sign_bits(where(is_taken, repeat(np.int32(-1), width), 0))

                if has_rows and flipped:
                    move_rows(plan.rows, state, variable, flipped, width)
                state[variable], plan.flipped[place] = own ^ flipped, flipped
                store(taken, 32 * place, where(is_taken, change, nothing))
                busy += flipped != 0
                if has_terms:
                    state[size + variable] = ~(own ^ flipped)
                if has_running_terms:
                    update_running_terms(plan, scratch, variable, own ^ flipped, flipped)
                if keep_fields and flipped:
                    _spread_change(
                        structure, couplings, fields, fields_state, variable, state[variable], width
                    )

            _add_sums(plan, copies, taken, first_lane, count, total_type, width)
        copies.busy[block] = busy

    # numba names machine code after the function, and two variants loaded from its cache must not clash.
    flags = "".join(
        str(int(flag)) for flag in (has_pairs, has_terms, has_running_terms, has_rows, keep_fields)
    )
    sweep_block.__qualname__ = f"sweep_{lanes}_{lane_name}_{flags}"
    return addressable(sweep_block, argument_types)


@inlined
def _draw_reals(reals: np.ndarray, random: np.ndarray, lane: int, count: int, width: int) -> None:
    a, b, c = load(random, lane, width), load(random, 32 + lane, width), load(random, 64 + lane, width)
    counter, place = load(random, 96 + lane, width), np.uint64(0)
    while place < np.uint64(count):
        bits, a, b, c, counter = sfc32(a, b, c, counter)
        store(reals, np.uint64(32) * place + np.uint64(lane), as_real(bits))
        place = following(place)
    store(random, lane, a)
    store(random, 32 + lane, b)
    store(random, 64 + lane, c)
    store(random, 96 + lane, counter)


@kernel
def _make_thresholds(plan: SweepPlan, copies: Copies, block: int, count: int, width: int) -> None:
    """A flip is taken if it costs less than its threshold, -T ln u. In an empty lane none is."""
    thresholds, end, row = plan.thresholds, np.uint64(count), np.uint64(32)
    temperature = load(copies.temperature, 32 * block, width)
    barred, place = masked(~copies.active[block], repeat(np.float32(-np.inf), width)), np.uint64(0)
    while place < end:
        drawn = exponential(load(thresholds, row * place, width))
        store(thresholds, row * place, multiply_add(drawn, temperature, barred))
        place = following(place)
    if plan.damps_near_ties:
        tie_cost = temperature * _TIE_COST
        for start in range(0, 32 * count, 32):
            threshold = load(thresholds, start, width)
            store(thresholds, start, where(threshold > tie_cost, threshold, threshold - tie_cost))


@inlined
def _add_sums(
    plan: SweepPlan, copies: Copies, taken: np.ndarray, lane: int, count: int, total_type: Any, width: int
) -> None:
    """Of a stretch's flips."""
    total = repeat(total_type(0), width)
    flips, heat, place = repeat(np.int8(0), width), load(copies.heat, lane, width), np.uint64(0)
    while place < np.uint64(count):
        change = load(taken, np.uint64(32) * place, width)
        uphill = convert(larger(change, 0), np.float32)
        total, heat = total + convert(change, total_type), multiply_add(uphill, uphill, heat)
        flips, place = where(plan.flipped[place], flips + 1, flips), following(place)
    store(copies.heat, lane, heat)
    _add_to(copies.energy, lane, total, width)
    _add_to(copies.flips, lane, flips, width)


@inlined
def _add_to(sums: np.ndarray, first_lane: int, amounts: Lanes, width: int) -> None:
    store(sums, first_lane, load(sums, first_lane, width) + convert(amounts, sums.dtype))


@inlined
def _spread_change(
    structure: Structure,
    couplings: np.ndarray,
    fields: np.ndarray,
    fields_state: np.ndarray,
    variable: int,
    now: int,
    width: int,
) -> None:
    zero = repeat(couplings.dtype.type(0), width)
    step = masked(now, zero + 1) - masked(fields_state[variable], zero + 1)
    fields_state[variable] = now
    for link in range(structure.neighbour_start[variable], structure.neighbour_start[variable + 1]):
        start = 32 * structure.neighbours[link]
        store(fields, start, load(fields, start, width) + step * load_repeated(couplings, link, width))
