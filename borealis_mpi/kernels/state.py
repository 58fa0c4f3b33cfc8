"""The arrays that kernels work on.

A lane is one copy of the system. Lane l is bit l % 32 of the words in block l // 32. A rung is one
temperature of one ladder, numbered ladder * count + temperature; it has two lanes.
"""

from typing import NamedTuple

import numpy as np

# Columns of a tally: sums over the sweeps of one row at one rung, except ENERGY_MIN.
(
    ENERGY_MIN,
    ENERGY,
    ENERGY_SQUARED,
    SAMPLES,
    FLIPS,
    HEAT,
    SWAP_TRIES,
    SWAPS,
    SWAP_CHANCE,
    SWAP_COST,
    CLUSTER_ROUNDS,
    CLUSTER_MOVES,
    CLUSTER_SIZE,
    CLUSTER_SHARE,
    OVERLAP_SAMPLES,
    OVERLAP,
    OVERLAP_ABSOLUTE,
    OVERLAP_SQUARED,
    OVERLAP_FOURTH,
    RISING,
    FALLING,
    ROUND_TRIPS,
    FEASIBILITY_SAMPLES,
    FEASIBLE,
) = range(24)
TALLY_COLUMNS = 24
# Fractions are tallied in whole parts, so that a sum does not depend on how ranks share it.
PARTS, COARSE_PARTS = 1024, 16

# The end of the ladder that a copy touched last. A round trip is cold, hot, cold.
UNMARKED, FROM_COLD, FROM_HOT, FROM_HOT_AFTER_COLD = range(4)


class Copies(NamedTuple):
    """The lanes of one rank."""

    state: np.ndarray  # blocks x variables; twice as wide, for the negations, if there are higher terms
    random: np.ndarray  # blocks x 4 x 32 words of sfc32
    active: np.ndarray  # each block's mask of lanes in use
    busy: np.ndarray  # each block's count of variables that flipped in any lane in the last sweep
    temperature: np.ndarray
    energy: np.ndarray
    flips: np.ndarray
    heat: np.ndarray  # the squared costs of the last sweep's uphill flips
    heading: np.ndarray
    lane_at: np.ndarray  # rungs x 2; -1 where another rank holds the rung


def empty_copies(lanes: int, columns: int, lane_at: np.ndarray) -> Copies:
    blocks = -(-lanes // 32)
    return Copies(
        state=np.zeros((blocks, columns), np.uint32),
        random=np.zeros((blocks, 4, 32), np.uint32),
        active=np.array([(1 << min(lanes - start, 32)) - 1 for start in range(0, lanes, 32)], np.uint32),
        busy=np.full(blocks, columns),
        temperature=np.full(32 * blocks, 1e-3, np.float32),  # far below one step of energy
        energy=np.zeros(32 * blocks, np.int64),
        flips=np.zeros(32 * blocks, np.int32),
        heat=np.zeros(32 * blocks, np.float32),
        heading=np.zeros(32 * blocks, np.uint8),
        lane_at=lane_at,
    )


class Rules(NamedTuple):
    """What is the same on every rank."""

    seed: int
    temperatures: np.ndarray  # in steps of the chains' energy
    swap_every: int
    swap_pairs: bool
    crosses_ranks: bool
    cluster_rungs: np.ndarray  # by temperature
    cluster_every: int
    all_clusters: bool  # give every cluster a chance, where the paper moves one
    is_symmetric: bool
    watch_feasibility: bool
    coefficients: np.ndarray


class Scratch(NamedTuple):
    size: int  # the number of variables
    running: np.ndarray  # by term: the AND of its literals swept so far, or its parity
    remaining: np.ndarray  # by literal of a term: the AND of those after it
    codes: np.ndarray  # by variable, padded to whole vectors: how two assignments compare
    members: np.ndarray  # the cluster being grown
    term_visits: np.ndarray
    visit: np.ndarray  # the number of the current visit


class Record(NamedTuple):
    """What a batch of sweeps reports."""

    tally: np.ndarray  # rows x rungs x columns
    row_bounds: np.ndarray  # row r covers the sweeps after bound r, up to bound r + 1
    lowest: np.ndarray  # by copy: its lowest energy at any rung, and the sweep that reached it


class Incumbent(NamedTuple):
    """The best assignment that this rank knows. It never feeds back into the chains."""

    state: np.ndarray  # one word a variable, lane 0, padded to whole vectors
    limbs: np.ndarray  # its exact place in the ranking
    change: np.ndarray  # scratch, as long as `limbs`
    coefficients: np.ndarray
    feasible_below: float
    steps_per_unit: float
    target: float
    recombine: bool
    is_rounded: bool  # the chains' energy only approximates the cost
    quenched: Copies  # scratch: one block at a temperature near zero
    notes: np.ndarray
    trace: np.ndarray  # improvements in this batch x (sweep, cost)


# Entries of Incumbent.notes.
COST, BAR, CREDIT, LAST_GAIN, TURN, TRACE_LENGTH, FRAGMENTED = range(7)
NOTES = 7
