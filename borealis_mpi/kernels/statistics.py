"""What each sweep adds to its row of statistics."""

import numpy as np

from borealis_mpi.kernels import state as column
from borealis_mpi.kernels.clusters import distance
from borealis_mpi.kernels.compile import inlined, kernel
from borealis_mpi.kernels.state import FROM_COLD, FROM_HOT, FROM_HOT_AFTER_COLD, UNMARKED, Copies
from borealis_mpi.kernels.terms import feasible_lanes
from borealis_mpi.model.model import Constraints


@kernel
def tally_flips(copies: Copies, tally: np.ndarray) -> None:
    """Before swaps, while each lane still has the temperature at which it was swept."""
    for rung in range(len(tally)):
        for lane in copies.lane_at[rung]:
            if lane >= 0:
                tally[rung, column.FLIPS] += copies.flips[lane]
                tally[rung, column.HEAT] += int(
                    copies.heat[lane] / np.float64(copies.temperature[lane]) ** 2 * column.COARSE_PARTS
                )


@kernel
def tally_energies(copies: Copies, count: int, sweep: int, tally: np.ndarray, lowest: np.ndarray) -> None:
    for coldest in range(0, len(tally), count):
        for level in range(count):
            sums = tally[coldest + level]
            for copy in range(2):
                lane = copies.lane_at[coldest + level, copy]
                if lane < 0:
                    continue
                energy = float(copies.energy[lane])
                sums[column.ENERGY_MIN] = min(sums[column.ENERGY_MIN], energy)
                sums[column.SAMPLES] += 1
                sums[column.ENERGY] += energy
                sums[column.ENERGY_SQUARED] += energy * energy
                if energy < lowest[copy, 0]:
                    lowest[copy, 0], lowest[copy, 1] = energy, sweep
                copies.heading[lane] = _tally_heading(copies.heading[lane], level, count, sums)


@inlined
def _tally_heading(heading: int, level: int, count: int, sums: np.ndarray) -> int:
    if level == 0:
        sums[column.ROUND_TRIPS] += heading == FROM_HOT_AFTER_COLD
        heading = FROM_COLD
    elif level == count - 1:
        heading = (
            FROM_HOT if heading == UNMARKED else FROM_HOT_AFTER_COLD if heading == FROM_COLD else heading
        )
    sums[column.RISING] += heading == FROM_COLD
    sums[column.FALLING] += heading > FROM_COLD
    return heading


@kernel
def tally_overlaps(copies: Copies, size: int, tally: np.ndarray) -> None:
    """Moments of N q, the number of variables that agree less the number that differ."""
    for rung in range(len(tally)):
        first, second, sums = copies.lane_at[rung, 0], copies.lane_at[rung, 1], tally[rung]
        if first >= 0:
            x, y = copies.state[first >> 5], copies.state[second >> 5]
            overlap = float(size - 2 * distance(x, first & 31, y, second & 31, size))
            sums[column.OVERLAP_SAMPLES] += 1
            sums[column.OVERLAP] += overlap
            sums[column.OVERLAP_ABSOLUTE] += abs(overlap)
            sums[column.OVERLAP_SQUARED] += overlap**2
            sums[column.OVERLAP_FOURTH] += overlap**4


@kernel
def tally_feasibility(constraints: Constraints, copies: Copies, tally: np.ndarray) -> None:
    for block in range(len(copies.active)):
        feasible = feasible_lanes(constraints, copies.state[block], np.int64(copies.active[block]))
        for rung in range(len(tally)):
            for lane in copies.lane_at[rung]:
                if lane >> 5 == block:
                    tally[rung, column.FEASIBILITY_SAMPLES] += 1
                    tally[rung, column.FEASIBLE] += feasible >> (lane & 31) & 1
