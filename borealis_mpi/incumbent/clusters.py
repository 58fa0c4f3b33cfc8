"""Clusters of the variables in which two assignments, x and y, differ (Houdayer; Zhu, Ochoa, Katzgraber).

Two such variables are joined if they share a term, unless the term is a conjunction that a variable
common to x and y already makes false. Every live term then meets at most one cluster, so exchanging
a cluster between x and y exchanges the values of its terms, and the sum of the energies is kept.
"""

import numpy as np

from borealis_mpi.incumbent.state import Scratch
from borealis_mpi.jit.compile import inlined, kernel
from borealis_mpi.jit.vectors import count_bits, load, lowest_bit, repeat, store, where
from borealis_mpi.model.model import Structure

# A variable's code: x + y in the low two bits, then y, then "differs and is in no cluster yet".
SUM, Y_SHIFT, OPEN_SHIFT = 3, 2, 3
OPEN = 1 << OPEN_SHIFT


@inlined
def lane_bits(state: np.ndarray, lane: int, start: int, size: int) -> int:
    """One lane's values of the 32 variables from `start`. Rows are padded to whole vectors."""
    return ~((load(state, start, np.uint32(0)) & 1 << lane) == 0) & (1 << min(size - start, 32)) - 1


@kernel
def distance(x: np.ndarray, x_lane: int, y: np.ndarray, y_lane: int, size: int) -> int:
    count = 0
    for start in range(0, size, 32):
        count += count_bits(lane_bits(x, x_lane, start, size) ^ lane_bits(y, y_lane, start, size))
    return count


@kernel
def compare(
    x: np.ndarray, x_lane: int, y: np.ndarray, y_lane: int, may_mirror: bool, scratch: Scratch
) -> int:
    """Fill in the codes and count the open sites. `may_mirror` flips all of y if that brings it nearer."""
    size, count, zero = scratch.size, 0, repeat(np.uint8(0), np.uint32(0))
    mirror = may_mirror and 2 * distance(x, x_lane, y, y_lane, size) > size
    for start in range(0, size, 32):
        in_x, in_y = lane_bits(x, x_lane, start, size), lane_bits(y, y_lane, start, size)
        in_y ^= (mirror << min(size - start, 32)) - mirror
        codes = where(in_x, zero + 1, zero) + where(in_y, zero + (1 + (1 << Y_SHIFT)), zero)
        store(scratch.codes, start, where(in_x ^ in_y, codes | OPEN, codes))
        count += count_bits(in_x ^ in_y)
    return count


@inlined
def open_site(scratch: Scratch, first: int, skip: int) -> int:
    """The open site that has `skip` others between it and `first`, a multiple of 32; or else -1."""
    for start in range(first, scratch.size, 32):
        sites = load(scratch.codes, start, np.uint32(0)) > OPEN - 1
        if skip < count_bits(sites):
            for _ in range(skip):
                sites &= sites - 1
            return start + lowest_bit(sites)
        skip -= count_bits(sites)
    return -1


@inlined
def grow(structure: Structure, weights: np.ndarray, scratch: Scratch, seed: int) -> tuple[int, int]:
    """Collect the cluster of an open site in `members`. Returns its size and x's change if it takes y's.

    A neighbour j either agrees or is in the cluster, so a pair's change splits between its ends:
    the change is the sum over members of (y_i - x_i) (h_i + sum of J_ij (x_j + y_j) / 2).
    """
    codes, members, size = scratch.codes, scratch.members, scratch.size
    couplings, has_terms = weights[size:], len(structure.uses) > 0
    scratch.visit[0] += 1
    codes[seed] &= OPEN - 1
    members[0] = seed
    done, count, twice_change = 0, np.uint64(1), 0
    while done < np.int64(count):
        variable = members[done]
        done += 1
        twice_field = 2 * weights[variable]
        for link in range(structure.neighbour_start[variable], structure.neighbour_start[variable + 1]):
            other = structure.neighbours[link]
            code = codes[other]
            twice_field += couplings[link] * (code & SUM)
            members[count] = other  # kept only if open; a branch here would be mispredicted
            count += np.uint64(code >> OPEN_SHIFT)
            codes[other] = code & OPEN - 1
        twice_change += twice_field * (2 * (codes[variable] >> Y_SHIFT) - 1)
        if has_terms:
            for use in range(structure.use_start[variable], structure.use_start[variable + 1]):
                term = structure.uses[use]
                if scratch.term_visits[term] != scratch.visit[0]:
                    scratch.term_visits[term] = scratch.visit[0]
                    count, gain = _follow_term(structure, scratch, term, count)
                    twice_change += 2 * gain * couplings[len(structure.neighbours) + term]
    return int(np.int64(count)), twice_change >> 1


@inlined
def _follow_term(
    structure: Structure, scratch: Scratch, term: int, count: np.uint64
) -> tuple[np.uint64, int]:
    """Add the term's open sites to the cluster. Also returns its value in y less its value in x."""
    codes, literals = scratch.codes, structure.term_literals
    start, end = structure.term_start[term], structure.term_start[term + 1]
    is_parity = structure.term_is_parity[term]
    in_x = in_y = 0 if is_parity else 1
    for place in range(start, end):
        code, negated = codes[literals[place] >> 1], literals[place] & 1
        y = (code >> Y_SHIFT & 1) ^ negated
        x = y ^ (code & 1)
        if is_parity:
            in_x, in_y = in_x ^ x, in_y ^ y
        elif x | y:
            in_x, in_y = in_x & x, in_y & y
        else:
            return count, 0
    for place in range(start, end):
        other = literals[place] >> 1
        scratch.members[count] = other
        count += np.uint64(codes[other] >> OPEN_SHIFT)
        codes[other] &= OPEN - 1
    return count, in_y - in_x
