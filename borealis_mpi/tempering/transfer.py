"""Copies into and out of their lanes, bit-packed."""

import numpy as np

from borealis_mpi.jit.compile import entry_point, inlined
from borealis_mpi.jit.vectors import load, store, where
from borealis_mpi.model.model import Structure
from borealis_mpi.tempering.state import Copies
from borealis_mpi.tempering.terms import block_energies

# A packed copy is a row of 32-bit words: its random state, its heading, then its variables.
HEADING, BITS = 4, 5


@inlined
def export_copy(copies: Copies, lane: int, packed: np.ndarray) -> None:
    state, bit = copies.state[lane >> 5], lane & 31
    for word in range(HEADING):
        packed[word] = copies.random[lane >> 5, word, bit]
    packed[HEADING] = copies.heading[lane]
    for word in range(len(packed) - BITS):
        packed[BITS + word] = ~((load(state, 32 * word, np.uint32(0)) & 1 << bit) == 0)


@inlined
def import_copy(copies: Copies, lane: int, packed: np.ndarray) -> None:
    state, bit = copies.state[lane >> 5], lane & 31
    for word in range(HEADING):
        copies.random[lane >> 5, word, bit] = packed[word]
    copies.heading[lane] = packed[HEADING]
    for word in range(len(packed) - BITS):
        cleared = load(state, 32 * word, np.uint32(0)) & ~(1 << bit)
        store(state, 32 * word, where(packed[BITS + word], cleared | 1 << bit, cleared))


@entry_point
def export_copies(copies: Copies, lanes: np.ndarray, packed: np.ndarray) -> None:
    for row, lane in enumerate(lanes):
        export_copy(copies, lane, packed[row])


@entry_point
def import_copies(copies: Copies, lanes: np.ndarray, packed: np.ndarray) -> None:
    for row, lane in enumerate(lanes):
        import_copy(copies, lane, packed[row])


@entry_point
def recompute_energies(structure: Structure, coefficients: np.ndarray, copies: Copies) -> None:
    for block in range(len(copies.active)):
        block_energies(structure, coefficients, copies.state[block], copies.energy[32 * block :])
