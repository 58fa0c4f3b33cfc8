"""Rules for a vertex with few neighbours. Each keeps the weight of the heaviest independent set."""

from borealis_mpi.jit.compile import inlined, kernel
from borealis_mpi.presolve.graphs.shrinking import (
    Shrinking,
    are_adjacent,
    bank,
    inherit_neighbours,
    log_consequence,
    note_change,
    remove,
    room_to_inherit,
    row_of,
    take,
)


@kernel
def settle_simplicial(graph: Shrinking, vertex: int) -> bool:
    """If the neighbours are a clique, the vertex is taken unless one of them is, which then pays for it."""
    row = row_of(graph, vertex)
    for first in range(len(row)):
        for second in range(first):
            if not are_adjacent(graph, row[first], row[second]):
                return False
    for other in row:
        graph.vertices[other].weight -= graph.vertices[vertex].weight
        log_consequence(graph, other, vertex, False)
    bank(graph, vertex)
    for other in row:
        if graph.vertices[other].weight <= 0:
            remove(graph, other)
    return True


@kernel
def fold(graph: Shrinking, vertex: int) -> bool:
    """If only all its neighbours together can outweigh the vertex, one vertex stands for that choice."""
    row, weight = row_of(graph, vertex), graph.vertices[vertex].weight
    total = 0
    for other in row:
        total += graph.vertices[other].weight
    if total <= weight:
        take(graph, vertex)
        return True
    heir = row[0]
    for other in row:
        if total - graph.vertices[other].weight > weight:
            return len(row) == 2 and _bypass(graph, vertex, row[0], row[1])
        if graph.vertices[other].degree > graph.vertices[heir].degree:
            heir = other
    for first in range(len(row)):
        for second in range(first):
            if are_adjacent(graph, row[first], row[second]):
                take(graph, vertex)
                return True
    room = 0
    for other in row:
        if other != heir:
            room += room_to_inherit(graph, heir, other)
    if not _has_room(graph, room):
        return False
    bank(graph, vertex)
    log_consequence(graph, heir, vertex, False)
    graph.vertices[heir].weight = total - weight
    for other in row:
        if other != heir:
            log_consequence(graph, heir, other, True)
            inherit_neighbours(graph, heir, other)
            remove(graph, other)
    return True


@inlined
def _bypass(graph: Shrinking, vertex: int, light: int, heavy: int) -> bool:
    """The vertex lies between a lighter and a heavier one, and the lighter is no use without the heavier."""
    if graph.vertices[light].weight > graph.vertices[heavy].weight:
        light, heavy = heavy, light
    weight = graph.vertices[vertex].weight
    if graph.vertices[light].weight > weight or are_adjacent(graph, light, heavy):
        return False
    if not _has_room(graph, room_to_inherit(graph, light, heavy)):
        return False
    bank(graph, vertex)
    graph.vertices[heavy].weight -= weight
    log_consequence(graph, heavy, vertex, False)
    log_consequence(graph, light, heavy, True)
    inherit_neighbours(graph, light, heavy)
    note_change(graph, light)
    return True


@inlined
def _has_room(graph: Shrinking, room: int) -> bool:
    return graph.tally[0].pool + room <= len(graph.pool)
