"""The arrays that kernels work on.

A lane is one copy of the system. Lane l is bit l % 32 of the words in block l // 32. A rung is one
temperature of one ladder, numbered ladder * count + temperature; it has two lanes. A rank's arrays cover
only the ladders of which it holds a part, so its rungs count from `Rules.first_rung`. Spare lanes fill
up the last vector. They belong to no rung and are in no statistics.
"""

from typing import NamedTuple

import numpy as np

from borealis_mpi.parallel.wire import Wire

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
    MAGNET_SAMPLES,
    MAGNET,
    MAGNET_ABSOLUTE,
    MAGNET_SQUARED,
    MAGNET_FOURTH,
    LINKS_SEEN,
    LINK_OVERLAP,
) = range(31)
TALLY_COLUMNS = 31
PIVOT, FORWARD, BACKWARD = range(3)  # columns of `Probe.stones`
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
    spare_at: np.ndarray  # the spare lanes in use, coldest first
    is_spare: np.ndarray  # each block's mask of those lanes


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
        spare_at=np.zeros(0, np.int64),
        is_spare=np.zeros(blocks, np.uint32),
    )


class Rules(NamedTuple):
    """What stays fixed through a batch of sweeps."""

    seed: int
    first_rung: int
    temperatures: np.ndarray  # in steps of the chains' energy
    spare_seed: int
    spare_temperatures: np.ndarray
    swap_every: int
    swap_pairs: bool
    crosses_ranks: bool
    cluster_rungs: np.ndarray  # by temperature
    cluster_every: int
    all_clusters: bool  # give every cluster a chance, where the paper moves one
    is_symmetric: bool
    watch_feasibility: bool
    coefficients: np.ndarray


class Tally(NamedTuple):
    """What a batch of sweeps reports."""

    tally: np.ndarray  # rows x rungs x columns
    row_bounds: np.ndarray  # row r covers the sweeps after bound r, up to bound r + 1
    lowest: np.ndarray  # by copy: its lowest energy at any rung, and the sweep that reached it


class Probe(NamedTuple):
    """Further measurements of a batch. An empty array switches its part off."""

    histogram: np.ndarray  # blocks x temperatures x bins of the overlap, summed over the ladders
    block_bounds: np.ndarray  # as `Tally.row_bounds`
    link_every: int  # sweeps between measurements of the link overlap
    differences: np.ndarray  # scratch for it: a word a variable, padded to whole vectors
    draws: np.ndarray  # samples to take x (sweep, the coldest rung of its ladder, copy)
    levels: np.ndarray  # the temperatures at which to take them
    drawn: np.ndarray  # copies taken x (draw, place in `levels`, energy)
    drawn_copies: np.ndarray  # those copies, packed
    drawn_count: np.ndarray  # one number: how many there are
    stones: np.ndarray  # for each pair of neighbouring temperatures: an energy between theirs, and two sums


NO_PROBE = Probe(
    histogram=np.zeros((1, 0, 0), np.int64),
    block_bounds=np.array([0, 2**62]),
    link_every=1,
    differences=np.zeros(0, np.uint32),
    draws=np.zeros((0, 3), np.int64),
    levels=np.zeros(0, np.int64),
    drawn=np.zeros((0, 3), np.int64),
    drawn_copies=np.zeros((0, 0), np.uint32),
    drawn_count=np.zeros(1, np.int64),
    stones=np.zeros((0, 3)),
)


class Exchange(NamedTuple):
    """What a rank needs to swap with others. Each kind of swap leaves the other's arrays empty."""

    routine: int  # the address of a round of swaps
    wire: Wire
    channels: np.ndarray  # those to trade on next
    outbox: np.ndarray  # a row for each other rank (pairs) or each edge (copies)
    inbox: np.ndarray
    rank: int
    first_peer: int  # pairs: the rank of channel 0; the ranks that share this one's ladders follow it
    holder: np.ndarray  # pairs, by rung: a rank; right only near the rungs held here
    pair_energy: np.ndarray  # pairs, by rung: as received
    successor: np.ndarray  # pairs, by rung held here: who holds it after this round
    edges: np.ndarray  # copies: edges of this rank's block x (own rung, the lower of the two rungs)
    leaving: np.ndarray  # copies: edges x 2 packed copies
    arriving: np.ndarray
