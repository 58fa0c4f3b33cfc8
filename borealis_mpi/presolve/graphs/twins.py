"""Vertices with the same neighbours, which are taken together or not at all."""

import numpy as np

from borealis_mpi.jit.compile import inlined, kernel
from borealis_mpi.presolve.graphs.shrinking import Shrinking, log_consequence, note_change, remove, row_of

_MULTIPLIER = 0x2545F4914F6CDD1D  # odd, with well-mixed bits
_FOLD_BITS = 29


def twin_table(size: int) -> np.ndarray:
    """Rows of (hash, vertex), a power of two of them and at most half in use."""
    return np.empty((2 << size.bit_length(), 2), np.int64)


@kernel
def merge_twins(graph: Shrinking, table: np.ndarray) -> None:
    last_slot = len(table) - 1
    while last_slot // 4 > len(graph.is_alive) - graph.tally[0].removed:
        last_slot >>= 1
    for slot in range(last_slot + 1):
        table[slot, 1] = -1
    for index in range(len(graph.is_alive)):
        vertex = np.uint32(index)
        if not graph.is_alive[vertex]:
            continue
        key = 0
        for other in row_of(graph, vertex):
            key += _hashed(np.int64(other) + 1)
        slot = key & last_slot
        while table[slot, 1] >= 0 and table[slot, 0] != key:
            slot = slot + 1 & last_slot
        twin = np.uint32(table[slot, 1])
        if table[slot, 1] >= 0 and _have_same_neighbours(graph, vertex, twin):
            graph.vertices[twin].weight += graph.vertices[vertex].weight
            log_consequence(graph, twin, vertex, True)
            remove(graph, vertex)
            note_change(graph, twin)
        else:
            table[slot, 0], table[slot, 1] = key, vertex


@inlined
def _hashed(value: int) -> int:
    value *= _MULTIPLIER
    value = (value ^ value >> _FOLD_BITS) * _MULTIPLIER
    return value ^ value >> _FOLD_BITS


@inlined
def _have_same_neighbours(graph: Shrinking, first: int, second: int) -> bool:
    tally = graph.tally[0]
    tally.stamp += 1
    for other in row_of(graph, first):
        graph.vertices[other].mark = tally.stamp
    shared = 0
    for other in row_of(graph, second):
        shared += graph.vertices[other].mark == tally.stamp
    return shared == graph.vertices[first].degree == graph.vertices[second].degree
