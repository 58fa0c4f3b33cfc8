"""A quadratic model in spins, and the smaller ones whose spins are blocks of its own."""

from typing import NamedTuple

import numpy as np

from borealis_mpi.model.model import Model
from borealis_mpi.problems.ragged import lengths_of, offsets_of
from borealis_mpi.scouts.flipping.arrays import coefficients_of
from borealis_mpi.scouts.renormalisation.kernel import ENERGY_BITS, Glass, find_blocks, merge_blocks


class Blocks(NamedTuple):
    number: int
    block: np.ndarray  # of each spin
    members: np.ndarray  # the spins, block by block


def glass_of(model: Model) -> Glass:
    """Its energy is four times the cost, up to a constant, unless huge weights have to be rounded."""
    start, neighbours = model.structure[:2]
    linear, couplings, _ = model.structure.split(coefficients_of(model))
    fields = 2 * linear + lengths_of(offsets_of(couplings)[start])
    excess = max(int(abs(fields).sum() + abs(couplings).sum()).bit_length() - ENERGY_BITS, 0)
    half = 1 << excess >> 1
    return Glass(start.copy(), neighbours.copy(), couplings + half >> excess, fields + half >> excess)


def row_sums(glass: Glass, values: np.ndarray) -> np.ndarray:
    """For each spin, of the values at its entries."""
    size = len(glass.fields)
    return np.bincount(np.arange(size).repeat(lengths_of(glass.start)), values, size)


def blocks_of(glass: Glass, pattern: np.ndarray) -> Blocks:
    block, members = np.empty((2, len(pattern)), np.int32)
    return Blocks(find_blocks(glass, pattern, block, members), block, members)


def merged(glass: Glass, spins: np.ndarray, blocks: Blocks) -> Glass:
    """With all of its spins at 1 it stands for `spins`."""
    start, fields = np.zeros(blocks.number + 1, np.uint32), np.zeros(blocks.number, np.int64)
    room = Glass(start, np.empty_like(glass.neighbours), np.empty_like(glass.couplings), fields)
    merge_blocks(glass, spins, blocks.block, blocks.members, room, np.full(blocks.number, -1))
    return Glass(start, room.neighbours[: start[-1]], room.couplings[: start[-1]], fields)
