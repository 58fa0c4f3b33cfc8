"""The local rules, cheapest first, until none applies or the budget is spent."""

import numpy as np

from borealis_mpi.jit.compile import entry_point, inlined
from borealis_mpi.presolve.graphs.confinement import MOST_CONFINING, is_unconfined
from borealis_mpi.presolve.graphs.low_degree import fold, settle_simplicial
from borealis_mpi.presolve.graphs.shrinking import (
    LOW_DEGREE,
    Shrinking,
    note_change,
    remove,
    row_as_stored,
    take,
)
from borealis_mpi.presolve.graphs.twins import merge_twins, twin_table

SIMPLICIAL, FOLDING, DOMINATION, UNCONFINED, TWINS = (1 << bit for bit in range(5))
# The search for unconfined vertices is the dearest rule, so it goes on only while it shrinks the graph.
_PATIENCE, _PATIENCE_A_REMOVAL = 1_500_000, 5_000  # in entries read


def apply_local_rules(graph: Shrinking, taken: np.ndarray, rules: int) -> None:
    """First take the independent set `taken`, and drop the vertices that weigh nothing."""
    members = np.empty(MOST_CONFINING if rules & UNCONFINED else int(rules & DOMINATION > 0), np.uint32)
    _apply(graph, taken.astype(np.uint32), rules, members, twin_table(len(graph.is_alive)))


@entry_point
def _apply(graph: Shrinking, taken: np.ndarray, rules: int, members: np.ndarray, table: np.ndarray) -> None:
    tally, size = graph.tally[0], len(graph.is_alive)
    for vertex in taken:
        take(graph, vertex)
    for index in range(size):
        if graph.is_alive[index] and graph.vertices[index].weight <= 0:
            remove(graph, np.uint32(index))
    # A change can bear on vertices further off than those it lists, so all are tried until none yields.
    removed, searched, removed_unaided = -1, 0, 0
    while removed < tally.removed < size and tally.budget > 0:
        removed = tally.removed
        tally.budget -= size
        for index in range(size - 1, -1, -1):
            if graph.is_alive[index]:
                note_change(graph, np.uint32(index))
        while (tally.changed or tally.suspects) and tally.budget > 0:
            if tally.changed:
                tally.changed -= 1
                vertex = graph.changed[tally.changed]
                graph.vertices[vertex].is_changed = False
                if not graph.is_alive[vertex]:
                    continue
                if graph.vertices[vertex].degree <= LOW_DEGREE:
                    if rules & SIMPLICIAL and settle_simplicial(graph, vertex):
                        continue
                    if rules & FOLDING and fold(graph, vertex):
                        continue
                    if tally.removed > removed:  # until then, each vertex will list itself
                        for other in row_as_stored(graph, vertex):
                            _suspect(graph, other)
                _suspect(graph, vertex)
                continue
            tally.suspects -= 1
            vertex = graph.suspects[tally.suspects]
            graph.vertices[vertex].is_suspect = False
            removed_unaided = removed_unaided if searched else tally.removed
            patience = _PATIENCE + _PATIENCE_A_REMOVAL * (tally.removed - removed_unaided)
            if graph.is_alive[vertex] and searched < patience:
                before = tally.budget
                if is_unconfined(graph, vertex, members):
                    remove(graph, vertex)
                searched += before - tally.budget
        if rules & TWINS:
            merge_twins(graph, table)


@inlined
def _suspect(graph: Shrinking, vertex: int) -> None:
    record, tally = graph.vertices[vertex], graph.tally[0]
    if not record.is_suspect:
        record.is_suspect, graph.suspects[tally.suspects] = True, vertex
        tally.suspects += 1
