"""Copies into and out of their lanes, bit-packed."""

import numpy as np

from borealis_mpi.kernels.compile import entry_point
from borealis_mpi.kernels.state import Copies
from borealis_mpi.kernels.terms import block_energies
from borealis_mpi.kernels.vectors import load, store, where
from borealis_mpi.model.model import Structure

# A packed copy is a row of 32-bit words: its random state, its heading, then its variables.
HEADING, BITS = 4, 5


@entry_point
def export_copies(copies: Copies, lanes: np.ndarray, packed: np.ndarray) -> None:
    for row, lane in enumerate(lanes):
        state, bit = copies.state[lane >> 5], lane & 31
        for word in range(HEADING):
            packed[row, word] = copies.random[lane >> 5, word, bit]
        packed[row, HEADING] = copies.heading[lane]
        for word in range(packed.shape[1] - BITS):
            packed[row, BITS + word] = ~((load(state, 32 * word, np.uint32(0)) & 1 << bit) == 0)


@entry_point
def import_copies(copies: Copies, lanes: np.ndarray, packed: np.ndarray) -> None:
    for row, lane in enumerate(lanes):
        state, bit = copies.state[lane >> 5], lane & 31
        for word in range(HEADING):
            copies.random[lane >> 5, word, bit] = packed[row, word]
        copies.heading[lane] = packed[row, HEADING]
        for word in range(packed.shape[1] - BITS):
            cleared = load(state, 32 * word, np.uint32(0)) & ~(1 << bit)
            store(state, 32 * word, where(packed[row, BITS + word], cleared | 1 << bit, cleared))


@entry_point
def recompute_energies(structure: Structure, coefficients: np.ndarray, copies: Copies) -> None:
    for block in range(len(copies.active)):
        block_energies(structure, coefficients, copies.state[block], copies.energy[32 * block :])
