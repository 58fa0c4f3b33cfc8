"""What each sweep adds to its row of statistics."""

import numpy as np

from borealis_mpi.incumbent.clusters import lane_bits
from borealis_mpi.jit.compile import inlined, kernel
from borealis_mpi.jit.vectors import count_bits
from borealis_mpi.model.model import Constraints
from borealis_mpi.problems.rows import RowSet
from borealis_mpi.tempering import state as column
from borealis_mpi.tempering.state import FROM_COLD, FROM_HOT, FROM_HOT_AFTER_COLD, UNMARKED, Copies
from borealis_mpi.tempering.terms import feasible_lanes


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
def tally_spins(copies: Copies, size: int, tally: np.ndarray, histogram: np.ndarray) -> None:
    """Moments of N q, the variables that agree less those that differ, and of each copy's sum of spins."""
    count, bins = histogram.shape
    for rung in range(len(tally)):
        first, second, sums = copies.lane_at[rung, 0], copies.lane_at[rung, 1], tally[rung]
        if first < 0:
            continue
        x, y = copies.state[first >> 5], copies.state[second >> 5]
        agreeing, true_in_x, true_in_y = size, 0, 0
        for start in range(0, size, 32):
            in_x, in_y = lane_bits(x, first & 31, start, size), lane_bits(y, second & 31, start, size)
            agreeing -= count_bits(in_x ^ in_y)
            true_in_x, true_in_y = true_in_x + count_bits(in_x), true_in_y + count_bits(in_y)
        _tally_moments(sums, column.OVERLAP_SAMPLES, 2.0 * agreeing - size)
        _tally_moments(sums, column.MAGNET_SAMPLES, 2.0 * true_in_x - size)
        _tally_moments(sums, column.MAGNET_SAMPLES, 2.0 * true_in_y - size)
        if count:
            histogram[rung % count, (2 * agreeing + 1) * bins // (2 * size + 2)] += 1


@inlined
def _tally_moments(sums: np.ndarray, first_column: int, value: float) -> None:
    sums[first_column] += 1
    sums[first_column + 1] += value
    sums[first_column + 2] += abs(value)
    sums[first_column + 3] += value**2
    sums[first_column + 4] += value**4


@kernel
def tally_feasibility(constraints: Constraints, rows: RowSet, copies: Copies, tally: np.ndarray) -> None:
    for block in range(len(copies.active)):
        feasible = feasible_lanes(constraints, rows, copies.state[block], np.int64(copies.active[block]))
        for rung in range(len(tally)):
            for lane in copies.lane_at[rung]:
                if lane >> 5 == block:
                    tally[rung, column.FEASIBILITY_SAMPLES] += 1
                    tally[rung, column.FEASIBLE] += feasible >> (lane & 31) & 1
