"""The steps of genetic renormalisation: a sweep, a descent by clusters, and merging spins into blocks."""

from typing import NamedTuple

import numpy as np

from borealis_mpi.jit.compile import entry_point, inlined

SPIN_BITS = 18  # a key holds a spin's number in these bits, and the cost of flipping it above them
ENERGY_BITS = 40  # of all the weights together, so that keys stay well below _TAKEN
_TAKEN = 1 << 62
_SPIN_MASK = (1 << SPIN_BITS) - 1
_STEP, _ENTRY, _SCANNED_PER_UNIT = 16, 3, 4  # work


class Glass(NamedTuple):
    """Energy = sum of fields[i] s_i, plus couplings[e] s_i s_j once for each pair, with spins of 1 or -1."""

    start: np.ndarray
    neighbours: np.ndarray  # both directions of each pair
    couplings: np.ndarray
    fields: np.ndarray


class Descent(NamedTuple):
    """Room for a descent on any glass up to some size."""

    local: np.ndarray  # each spin's field with its neighbours'
    seeds: np.ndarray  # a stack of the spins from which a cluster is still to be grown
    is_seed: np.ndarray
    keys: np.ndarray  # of the growing cluster's spins and neighbours; the first is a spare
    place: np.ndarray  # each spin's in `keys`, or 0
    touched: np.ndarray  # the spin at each place
    cluster: np.ndarray


@entry_point
def begin_descent(
    glass: Glass, spins: np.ndarray, settled: np.ndarray, order: np.ndarray, descent: Descent
) -> tuple[int, int]:
    """Returns the energy and the number of seeds, which are the spins with a bond unlike `settled`'s."""
    doubled, seeds = 0, 0
    for spin in order:
        field, turn = glass.fields[spin], spins[spin] * settled[spin]
        local, is_seed = field, turn == 0 or (turn < 0 and field != 0)
        for entry in range(glass.start[spin], glass.start[spin + 1]):
            other = glass.neighbours[entry]
            local += glass.couplings[entry] * spins[other]
            is_seed |= spins[other] * settled[other] != turn
        descent.local[spin], descent.is_seed[spin], descent.seeds[seeds] = local, is_seed, spin
        doubled, seeds = doubled + spins[spin] * (local + field), seeds + is_seed
    return doubled // 2, seeds


@entry_point
def sweep(
    glass: Glass, spins: np.ndarray, local: np.ndarray, scales: np.ndarray, noise: np.ndarray, warmth: float
) -> int:
    """Metropolis's, at a temperature of `warmth` times each spin's scale. Returns the number of flips."""
    flips = 0
    for spin in range(len(spins)):
        if -2 * spins[spin] * local[spin] < warmth * scales[spin] * noise[spin]:
            spins[spin], flips = -spins[spin], flips + 1
            change = 2 * spins[spin]
            for entry in range(glass.start[spin], glass.start[spin + 1]):
                local[glass.neighbours[entry]] += change * glass.couplings[entry]
    return flips


@entry_point
def descend(
    glass: Glass, spins: np.ndarray, descent: Descent, seeds: int, patience: int, most_work: int
) -> tuple[int, int, int]:
    """Flip each seed's best cluster. Returns the change of energy, the seeds that are left, and the work."""
    change, work = 0, 0
    while seeds and work < most_work:
        seeds -= 1
        descent.is_seed[descent.seeds[seeds]] = False
        length, cost, growing = _grow(glass, spins, descent, descent.seeds[seeds], patience)
        change, work = change + cost, work + growing
        for member in range(length):
            spin = descent.cluster[member]
            spins[spin] = -spins[spin]
            for entry in range(glass.start[spin], glass.start[spin + 1]):
                other = glass.neighbours[entry]
                descent.local[other] += 2 * spins[spin] * glass.couplings[entry]
                if cost < 0 and not descent.is_seed[other]:
                    descent.is_seed[other], descent.seeds[seeds] = True, other
                    seeds += 1
    return change, seeds, work


@inlined
def _grow(
    glass: Glass, spins: np.ndarray, descent: Descent, seed: int, patience: int
) -> tuple[int, int, int]:
    """Add the cheapest neighbour again and again, as Kernighan and Lin do, until `patience` bring no gain.

    Returns the length and the cost of the best beginning of the cluster, and the work.
    """
    keys, place, touched, local = descent.keys, descent.place, descent.touched, descent.local
    key = (-2 * spins[seed] * local[seed] << SPIN_BITS) + seed
    place[seed], touched[1], count = 1, seed, np.uint64(2)
    length, cost, best_length, best_cost, last_gain, work = 0, 0, 0, 0, 0, 0
    while key < _TAKEN // 2:
        spin = np.uint64(key & _SPIN_MASK)
        descent.cluster[length], keys[place[spin]] = spin, _TAKEN
        length, cost = length + 1, cost + (key >> SPIN_BITS)
        if cost <= best_cost:  # a tie is flipped too, which walks along plateaus
            last_gain = length if cost < best_cost else last_gain
            best_length, best_cost = length, cost
        if length >= last_gain + patience:
            break
        pull, first, end = 4 * spins[spin] << SPIN_BITS, glass.start[spin], glass.start[spin + np.uint64(1)]
        for entry in range(first, end):  # without a branch, since whether a neighbour is new is a toss-up
            other = glass.neighbours[entry]
            keys[count], touched[count] = (-2 * spins[other] * local[other] << SPIN_BITS) + other, other
            is_new = np.uint64(place[other] == 0)
            at = place[other] + is_new * count
            place[other], count = at, count + is_new
            keys[at] += pull * spins[other] * glass.couplings[entry]
        key = _TAKEN
        for slot in range(np.uint64(1), count):
            key = min(key, keys[slot])
        work += int(_STEP + _ENTRY * np.int64(end - first) + np.int64(count) // _SCANNED_PER_UNIT)
    for slot in range(np.uint64(1), count):
        place[touched[slot]] = 0
    return best_length, best_cost, work + _STEP


@entry_point
def find_blocks(glass: Glass, pattern: np.ndarray, block: np.ndarray, members: np.ndarray) -> int:
    """Count the connected sets of spins on which the parents agree up to a flip of the whole set.

    Bit p of `pattern` says where parent p differs from the first. `members` lists the spins block by block.
    """
    blocks, listed = 0, 0
    for spin in range(len(block)):
        block[spin] = -1
    for root in range(len(block)):
        if block[root] < 0:
            block[root], members[listed], visited = blocks, root, listed
            listed += 1
            while visited < listed:
                spin = members[visited]
                visited += 1
                for entry in range(glass.start[spin], glass.start[spin + 1]):
                    other = glass.neighbours[entry]
                    if (pattern[other] == pattern[root]) & (block[other] < 0):
                        block[other], members[listed] = blocks, other
                        listed += 1
            blocks += 1
    return blocks


@entry_point
def merge_blocks(
    glass: Glass,
    spins: np.ndarray,
    block: np.ndarray,
    members: np.ndarray,
    merged: Glass,
    entry_of: np.ndarray,
) -> None:
    """A block's spin is 1 where its members are as in `spins`. Fields start at 0, and `entry_of` at -1."""
    entries = 0
    for spin in members:
        own = block[spin]
        merged.fields[own] += glass.fields[spin] * spins[spin]
        for entry in range(glass.start[spin], glass.start[spin + 1]):
            neighbour = glass.neighbours[entry]
            other = block[neighbour]
            if other != own:
                if entry_of[other] < merged.start[own]:
                    entry_of[other], merged.neighbours[entries], merged.couplings[entries] = entries, other, 0
                    entries += 1
                merged.couplings[entry_of[other]] += glass.couplings[entry] * spins[spin] * spins[neighbour]
        merged.start[own + 1] = entries
