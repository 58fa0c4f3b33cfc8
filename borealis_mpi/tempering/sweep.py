"""The Metropolis sweep: each variable in turn, in 16 or 32 copies an instruction.

Flip energies are whole numbers and each lane has its own random stream, so a copy's chain does not
depend on the width of its vector, on its neighbours in it, or on whether fields are kept.
"""

import math
from functools import cache
from typing import Any

import numpy as np

from borealis_mpi.incumbent.state import Scratch
from borealis_mpi.jit.compile import addressable, inlined, kernel
from borealis_mpi.jit.random import exponential, sfc32
from borealis_mpi.jit.vectors import (
    Lanes,
    call_address,
    convert,
    following,
    load,
    multiply_add,
    repeat,
    store,
    where,
)
from borealis_mpi.model.model import Structure
from borealis_mpi.tempering.plan import SweepKind, SweepPlan
from borealis_mpi.tempering.state import Copies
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
_MOST_COUNTED = 2**15 - 1  # flips are counted in 16-bit lanes
_BUSY_SHARE = 0.4  # of variables flipping in some lane; above it, recomputing a field is cheaper
_TOTAL_TYPES = {"int16": "int32", "int32": "int64", "float64": "float64"}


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
    sweepers = [_sweeper(*kind[:4], *variant, argument_types) for variant in variants]
    return np.array([sweeper.address for sweeper in sweepers], np.uintp).reshape(2, 2)


@cache
def _sweeper(
    lane_name: str,
    has_pairs: bool,
    has_terms: bool,
    has_running_terms: bool,
    lanes: int,
    keep_fields: bool,
    argument_types: tuple[Any, ...],
) -> Any:
    lane_type, total_type = np.dtype(lane_name).type, np.dtype(_TOTAL_TYPES[lane_name]).type
    mask_type = np.dtype(f"uint{lanes}").type

    def sweep_block(
        structure: Structure, plan: SweepPlan, copies: Copies, scratch: Scratch, block: int
    ) -> None:
        size, first_lane, width = scratch.size, 32 * block, mask_type(0)
        state, random, active = copies.state[block], copies.random[block], copies.active[block]
        linear, couplings = plan.linear.view(lane_type), plan.couplings.view(lane_type)
        entry_weights = plan.entry_weights.view(lane_type)
        fields, fields_state = plan.fields[block].view(lane_type), plan.fields_state[block]
        if keep_fields:  # catch up with whatever changed the state since they were last kept
            for variable in range(size):
                if state[variable] != fields_state[variable]:
                    _spread_change(
                        structure, couplings, fields, fields_state, variable, state[variable], width
                    )

        a, b, c = load(random, 0, width), load(random, 32, width), load(random, 64, width)
        counter = load(random, 96, width)
        temperature = load(copies.temperature, first_lane, width)
        zero, total = repeat(lane_type(0), width), repeat(total_type(0), width)
        tie_cost = temperature * _TIE_COST
        link = entry = np.uint64(0)
        busy = 0
        copies.flips[first_lane : first_lane + 32] = 0
        heat = repeat(np.float32(0), width)
        for chunk in range(0, size, _MOST_COUNTED):
            flips = repeat(np.int16(0), width)
            for variable in range(max(chunk, 0), min(chunk + _MOST_COUNTED, size)):
                field = zero + linear[variable]
                if keep_fields:
                    field = field + load(fields, 32 * variable, width)
                elif has_pairs:
                    while link < structure.neighbour_start[variable + 1]:
                        field = where(state[structure.neighbours[link]], field + couplings[link], field)
                        link = following(link)
                if has_terms:
                    field, entry = add_short_fields(plan, entry_weights, state, variable, field, entry)
                if has_running_terms:
                    field, entry = add_running_fields(
                        plan, entry_weights, scratch, state, variable, field, entry
                    )
                own = state[variable]
                change = where(own, zero - field, field)

                bits, a, b, c, counter = sfc32(a, b, c, counter)
                cost = where(change == 0, tie_cost, convert(change, np.float32))
                threshold = temperature * exponential(bits)
                flipped = (cost < threshold) & active
                if plan.damps_near_ties:
                    flipped &= (threshold > tie_cost) | (cost < threshold - tie_cost)

                state[variable] = own ^ flipped
                total = where(flipped, total + convert(change, total_type), total)
                flips = where(flipped, flips + 1, flips)
                heat = where(flipped & (change > 0), multiply_add(cost, cost, heat), heat)
                busy += flipped != 0
                if has_terms:
                    state[size + variable] = ~(own ^ flipped)
                if has_running_terms:
                    update_running_terms(plan, scratch, variable, own ^ flipped, flipped)
                if keep_fields and flipped:
                    _spread_change(
                        structure, couplings, fields, fields_state, variable, state[variable], width
                    )
            _add_to(copies.flips, first_lane, flips, width)

        store(random, 0, a)
        store(random, 32, b)
        store(random, 64, c)
        store(random, 96, counter)
        _add_to(copies.energy, first_lane, total, width)
        store(copies.heat, first_lane, heat)
        copies.busy[block] = busy

    # numba names machine code after the function, and two variants loaded from its cache must not clash.
    flags = "".join(str(int(flag)) for flag in (has_pairs, has_terms, has_running_terms, keep_fields))
    sweep_block.__qualname__ = f"sweep_{lanes}_{lane_name}_{flags}"
    return addressable(sweep_block, argument_types)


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
    step = where(now, zero + 1, zero) - where(fields_state[variable], zero + 1, zero)
    fields_state[variable] = now
    for link in range(structure.neighbour_start[variable], structure.neighbour_start[variable + 1]):
        start = 32 * structure.neighbours[link]
        store(fields, start, load(fields, start, width) + step * couplings[link])
