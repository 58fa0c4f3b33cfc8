"""Breadth-first searches: for the faces of a graph, and for a spanning forest."""

from typing import NamedTuple

import numpy as np

from borealis_mpi.jit.compile import entry_point, inlined, kernel

NONE = -1
FACES, READS, STAMP = range(3)  # the entries of `Tiling.counts`
_TOO_LONG = -2


class Network(NamedTuple):
    """A graph with numbered edges, in compressed rows."""

    ends: np.ndarray  # edges x 2
    start: np.ndarray
    neighbours: np.ndarray
    edges: np.ndarray  # that lead to them


class Tiling(NamedTuple):
    """Faces so far. Those that share edges form a patch, whose rim is the edges with only one face."""

    sides: np.ndarray  # edges x 2: their faces, of which the first is filled first
    is_forward: np.ndarray  # edges x 2: that face runs from the edge's first end to its second
    is_open: np.ndarray  # the edge has room for a face
    is_waiting: np.ndarray  # a longer cycle may pass through it
    patch: np.ndarray  # by face: another of its patch, or itself if it stands for the patch
    rim: np.ndarray  # by patch: its length
    seen: np.ndarray  # by vertex: the stamp of the last search that reached it
    via: np.ndarray  # by vertex: the edge by which it did
    queue: np.ndarray
    counts: np.ndarray


class Forest(NamedTuple):
    via: np.ndarray  # by vertex: the edge to its parent
    depth: np.ndarray
    colour: np.ndarray


@inlined
def _across(network: Network, edge: int, vertex: int) -> int:
    return network.ends[edge, 0] + network.ends[edge, 1] - vertex


@kernel
def _close_cycle(network: Network, tiling: Tiling, edge: int, barred: int, longest: int) -> int:
    """The length of the shortest cycle of open edges through `edge`. `via` leads back from its second end."""
    source, goal, queue = network.ends[edge, 0], network.ends[edge, 1], tiling.queue
    tiling.counts[STAMP] += 1
    stamp = tiling.counts[STAMP]
    queue[0], tiling.seen[source], tiling.via[source] = source, stamp, edge
    head, tail = 0, 1
    for length in range(2, longest + 1):
        for vertex in queue[head:tail]:
            head += 1
            for entry in range(network.start[vertex], network.start[vertex + 1]):
                step, other = network.edges[entry], network.neighbours[entry]
                tiling.counts[READS] += 1
                if tiling.is_open[step] and tiling.seen[other] != stamp and step != edge and step != barred:
                    queue[tail], tiling.seen[other], tiling.via[other] = other, stamp, step
                    tail += 1
                    if other == goal:
                        return length
        if head == tail:
            return NONE
    return _TOO_LONG


@kernel
def _patch_of(tiling: Tiling, face: int) -> int:
    while tiling.patch[face] != face:
        tiling.patch[face] = tiling.patch[tiling.patch[face]]
        face = tiling.patch[face]
    return face


@kernel
def _add_face(network: Network, tiling: Tiling, edge: int, length: int) -> bool:
    """The cycle just found, unless it is the whole rim of a patch, and so a sum of earlier faces."""
    own = NONE if tiling.sides[edge, 0] == NONE else _patch_of(tiling, tiling.sides[edge, 0])
    vertex, is_rim = network.ends[edge, 1], own != NONE and tiling.rim[own] == length
    for _ in range(length):
        step = tiling.via[vertex]
        is_rim = is_rim and tiling.sides[step, 0] != NONE and _patch_of(tiling, tiling.sides[step, 0]) == own
        vertex = _across(network, step, vertex)
    if is_rim:
        return False
    face = tiling.counts[FACES]
    tiling.counts[FACES] += 1
    tiling.patch[face], tiling.rim[face] = face, length
    for _ in range(length):
        step = tiling.via[vertex]
        side = int(tiling.sides[step, 0] != NONE)
        tiling.sides[step, side], tiling.is_forward[step, side] = face, network.ends[step, 0] == vertex
        if side:
            other = _patch_of(tiling, tiling.sides[step, 0])
            tiling.rim[face] += (tiling.rim[other] if other != face else 0) - 2
            tiling.patch[other], tiling.is_open[step] = face, False
        vertex = _across(network, step, vertex)
    return True


@entry_point
def add_faces(network: Network, tiling: Tiling, edges: np.ndarray, longest: int, most_reads: int) -> int:
    """Through these edges in turn. Returns the number that it dealt with before its reads ran out."""
    for done, edge in enumerate(edges):
        if tiling.counts[READS] > most_reads:
            return done
        barred = other_barred = np.int64(NONE)
        has_longer = False
        while tiling.is_open[edge]:
            length = _close_cycle(network, tiling, edge, barred, longest)
            if length > 0 and _add_face(network, tiling, edge, length):
                barred = other_barred = np.int64(NONE)
            elif length > 0 and barred == NONE:  # a rim: try to leave it at either end of the edge
                vertex = network.ends[edge, 1]
                barred = tiling.via[vertex]
                for _ in range(length - 1):
                    other_barred = tiling.via[vertex]
                    vertex = _across(network, other_barred, vertex)
            else:
                has_longer |= length == _TOO_LONG
                barred, other_barred = other_barred, np.int64(NONE)
                if barred == NONE:
                    tiling.is_waiting[edge] = has_longer
                    break
    return len(edges)


@entry_point
def grow_forest(
    network: Network,
    is_usable: np.ndarray,
    differs: np.ndarray,
    first: int,
    forest: Forest,
    queue: np.ndarray,
) -> None:
    """From vertex `first`, and then from any that is not reached. Colours change at edges that `differs`."""
    size, head, tail = len(queue), 0, 0
    for count in range(size):
        root = (first + count) % size
        if forest.depth[root] == NONE:
            forest.depth[root], queue[tail] = 0, root
            tail += 1
        while head < tail:
            vertex = queue[head]
            head += 1
            for entry in range(network.start[vertex], network.start[vertex + 1]):
                edge, other = network.edges[entry], network.neighbours[entry]
                if is_usable[edge] and forest.depth[other] == NONE:
                    forest.via[other], forest.depth[other] = edge, forest.depth[vertex] + 1
                    forest.colour[other], queue[tail] = forest.colour[vertex] ^ differs[edge], other
                    tail += 1
