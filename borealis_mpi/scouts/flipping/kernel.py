"""One assignment with its local fields, and what the searches that move it share."""

from typing import NamedTuple

import numpy as np

from borealis_mpi.jit.compile import inlined, kernel
from borealis_mpi.jit.random import scramble, uniform
from borealis_mpi.model.model import Structure

_FLIP, _ENTRIES_PER_UNIT = 10, 4  # work; the entries are those of a row of the matrix
FULL_ENOUGH = 5  # a row of the matrix is quicker than a list of neighbours up to this many times as long

TALLY = np.dtype(
    [
        ("random", np.uint64),  # a counter, whose hashes are the random stream
        ("energy", np.int64),
        ("lowest", np.int64),  # the energy of the best state since Python last reset it
        ("work", np.int64),
        ("tries", np.int64),
    ]
)


class Landscape(NamedTuple):
    """The energy, in whole numbers whose magnitudes sum to about 2^52 at most."""

    structure: Structure
    couplings: np.ndarray
    matrix: np.ndarray  # the couplings again; it has no rows if the model is too large or sparse for it


class Walker(NamedTuple):
    step: np.ndarray  # what a flip adds to each variable: 1 if it is false, and -1 if it is true
    fields: np.ndarray  # what the linear terms and the pairs add when a variable turns true
    best_step: np.ndarray
    tally: np.ndarray  # one record of TALLY


@inlined
def random_bits(tally: np.ndarray) -> np.uint64:
    tally[0].random += np.uint64(0x9E3779B97F4A7C15)
    return scramble(tally[0].random)


@inlined
def random_below(tally: np.ndarray, count: int) -> int:
    return int(np.int64(random_bits(tally) >> np.uint64(33))) * count >> 31


@inlined
def is_accepted(tally: np.ndarray, change: int, temperature: float) -> bool:
    """Metropolis's rule. A hopeless move is refused without an exponential."""
    if change <= 0:
        return True
    return change < 16 * temperature and uniform(random_bits(tally)) < np.exp(-change / temperature)


@kernel
def flip(landscape: Landscape, walker: Walker, variable: int) -> None:
    structure, fields, step = landscape.structure, walker.fields, np.int64(walker.step[variable])
    first, end = structure.neighbour_start[variable], structure.neighbour_start[variable + 1]
    walker.tally[0].energy += step * fields[variable]
    walker.step[variable] = -step
    degree = np.int64(end) - np.int64(first)
    if len(landscape.matrix) and FULL_ENOUGH * degree > len(fields):
        row, sign = landscape.matrix[variable], step >> 1
        for other in range(len(fields)):
            fields[other] += (row[other] ^ sign) - sign  # step * row, without a slow 64-bit product
        walker.tally[0].work += _FLIP + len(fields) // _ENTRIES_PER_UNIT
    else:
        for link in range(first, end):
            fields[structure.neighbours[link]] += step * landscape.couplings[link]
        walker.tally[0].work += _FLIP + degree


@inlined
def copy_into(target: np.ndarray, source: np.ndarray) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@inlined
def keep_if_lowest(walker: Walker) -> None:
    tally = walker.tally[0]
    if tally.energy < tally.lowest:
        tally.lowest = tally.energy
        copy_into(walker.best_step, walker.step)
        tally.work += len(walker.step) >> 5
