"""A graph that loses vertices and gains edges, with the log that turns its independent sets back."""

from typing import NamedTuple

import numpy as np

from borealis_mpi.jit.compile import entry_point, inlined, kernel, viewing
from borealis_mpi.presolve.graphs.rows import Adjacency

LOW_DEGREE = 8  # up to here, a vertex is looked at again after every change next to it
_POOL_GROWTH, _POOL_SPARE = 4, 1024

_VERTEX = np.dtype(
    [
        ("weight", np.int64),
        ("start", np.int64),  # of its row in the pool
        ("mark", np.int64),
        ("inside", np.int64),  # while marked: the weight of its neighbours in a confining set
        ("length", np.int32),  # of its row, which may still name removed vertices
        ("capacity", np.int32),
        ("degree", np.int32),
        ("is_changed", np.bool_),
        ("is_suspect", np.bool_),
    ],
    align=True,
)
_COUNTS = ("gain", "removed", "budget", "pool", "log", "stamp", "changed", "suspects")
_TALLY = np.dtype([(name, np.int64) for name in _COUNTS], align=True)


class Shrinking(NamedTuple):
    vertices: np.ndarray
    is_alive: np.ndarray
    is_taken: np.ndarray  # removed, and in the set unless the log says otherwise
    pool: np.ndarray
    log: np.ndarray  # rows of (if this vertex is in the set, then this one, gets this value)
    changed: np.ndarray  # a stack of the vertices to try the low-degree rules on
    suspects: np.ndarray  # a stack of the vertices that may be unconfined
    tally: np.ndarray  # one record


def shrinking(rows: Adjacency, budget: int) -> Shrinking:
    size, arcs = rows.size, len(rows.neighbours)
    vertices, tally = np.zeros(size, _VERTEX), np.zeros(1, _TALLY)
    vertices["weight"], vertices["start"] = rows.weights, rows.start[:-1]
    vertices["length"] = vertices["capacity"] = vertices["degree"] = np.diff(rows.start)
    pool = np.empty(_POOL_GROWTH * arcs + _POOL_SPARE, np.uint32)
    pool[:arcs] = rows.neighbours
    tally["pool"], tally["budget"] = arcs, budget
    log = np.empty((LOW_DEGREE * size, 3), np.uint32)  # no rule writes more for a vertex that it removes
    changed, suspects = np.empty((2, size), np.uint32)
    return Shrinking(vertices, np.ones(size, bool), np.zeros(size, bool), pool, log, changed, suspects, tally)


@viewing
def row_as_stored(graph: Shrinking, vertex: int) -> np.ndarray:
    record = graph.vertices[vertex]
    return graph.pool[record.start : record.start + record.length]


@viewing
def row_of(graph: Shrinking, vertex: int) -> np.ndarray:
    """The live neighbours."""
    record = graph.vertices[vertex]
    return graph.pool[record.start : tidy_row(graph, vertex)]


@inlined
def tidy_row(graph: Shrinking, vertex: int) -> int:
    """Drop the removed vertices from the row, and return where it ends."""
    record = graph.vertices[vertex]
    graph.tally[0].budget -= record.length
    if record.length != record.degree:
        kept = record.start
        for place in range(record.start, record.start + record.length):
            graph.pool[kept] = graph.pool[place]
            kept += graph.is_alive[graph.pool[place]]
        record.length = kept - record.start
    return record.start + record.length


@inlined
def note_change(graph: Shrinking, vertex: int) -> None:
    record, tally = graph.vertices[vertex], graph.tally[0]
    if not record.is_changed:
        record.is_changed, graph.changed[tally.changed] = True, vertex
        tally.changed += 1


@inlined
def log_consequence(graph: Shrinking, cause: int, target: int, value: bool) -> None:
    """When lifting, `target` gets `value` if `cause` is in the set. The log is read backwards."""
    entry = graph.log[graph.tally[0].log]
    entry[0], entry[1], entry[2] = cause, target, value
    graph.tally[0].log += 1


@kernel
def remove(graph: Shrinking, vertex: int) -> None:
    graph.is_alive[vertex] = False
    graph.tally[0].removed += 1
    for other in row_as_stored(graph, vertex):
        if graph.is_alive[other]:
            graph.vertices[other].degree -= 1
            note_change(graph, other)


@inlined
def bank(graph: Shrinking, vertex: int) -> None:
    """Remove the vertex and count its weight as gained. Its neighbours are the caller's to settle."""
    graph.tally[0].gain += graph.vertices[vertex].weight
    graph.is_taken[vertex] = True
    remove(graph, vertex)


@kernel
def take(graph: Shrinking, vertex: int) -> None:
    bank(graph, vertex)
    for other in row_as_stored(graph, vertex):
        if graph.is_alive[other]:
            remove(graph, other)


@kernel
def are_adjacent(graph: Shrinking, first: int, second: int) -> bool:
    if graph.vertices[first].length > graph.vertices[second].length:
        first, second = second, first
    found = False
    for other in row_of(graph, first):
        found |= other == second
    return found


@kernel
def inherit_neighbours(graph: Shrinking, heir: int, source: int) -> None:
    """Join `heir` to all that `source` is next to. The two are not adjacent."""
    for other in row_of(graph, source):
        if not are_adjacent(graph, heir, other):
            _append(graph, heir, other)
            _append(graph, other, heir)


@inlined
def room_to_inherit(graph: Shrinking, heir: int, source: int) -> int:
    """The most of the pool that `inherit_neighbours` can use, as rows double."""
    room = 4 * (graph.vertices[heir].capacity + graph.vertices[source].degree + 1)
    for other in row_of(graph, source):
        room += 2 * graph.vertices[other].capacity + 2
    return room


@kernel
def _append(graph: Shrinking, vertex: int, other: int) -> None:
    record, tally = graph.vertices[vertex], graph.tally[0]
    if record.length == record.capacity:
        for place in range(record.length):
            graph.pool[tally.pool + place] = graph.pool[record.start + place]
        record.start, record.capacity = tally.pool, 2 * record.capacity + 2
        tally.pool += record.capacity
    graph.pool[record.start + record.length] = other
    record.length += 1
    record.degree += 1
    note_change(graph, vertex)


def survivors(graph: Shrinking) -> tuple[np.ndarray, Adjacency]:
    """The live vertices, and the graph on them."""
    alive = np.flatnonzero(graph.is_alive)
    ends = np.cumsum(graph.vertices["degree"][alive], dtype=np.int64)
    start = np.concatenate([[0], ends])
    rows = Adjacency(start, np.empty(start[-1], np.uint32), graph.vertices["weight"][alive])
    next_place = np.empty(len(graph.is_alive), np.int64)
    next_place[alive] = start[:-1]
    _fill_rows(graph, alive, next_place, rows.neighbours)
    return alive, rows


@entry_point
def _fill_rows(graph: Shrinking, alive: np.ndarray, next_place: np.ndarray, neighbours: np.ndarray) -> None:
    """Each vertex enters itself in its neighbours' rows, which leaves them sorted."""
    for number in range(len(alive)):
        for other in row_as_stored(graph, alive[number]):
            if graph.is_alive[other]:
                neighbours[next_place[other]] = number
                next_place[other] += 1


@entry_point
def replay(log: np.ndarray, chosen: np.ndarray) -> None:
    for entry in range(len(log) - 1, -1, -1):
        if chosen[log[entry, 0]]:
            chosen[log[entry, 1]] = log[entry, 2] != 0


@entry_point
def carry(log: np.ndarray, chosen: np.ndarray) -> None:
    """The other way. A vertex that has come to stand for others too stays in the set only if they all are."""
    for entry in range(len(log)):
        if log[entry, 2] and not chosen[log[entry, 1]]:
            chosen[log[entry, 0]] = False


def completed(rows: Adjacency, chosen: np.ndarray) -> np.ndarray:
    """An independent set: clashes that penalties allowed are dropped, and each vertex that fits is added."""
    _complete(rows, chosen)
    return chosen


@entry_point
def _complete(rows: Adjacency, chosen: np.ndarray) -> None:
    for vertex in range(len(chosen)):
        is_free = True
        for link in range(rows.start[vertex], rows.start[vertex + 1]):
            is_free &= not chosen[rows.neighbours[link]]
        chosen[vertex] = is_free
