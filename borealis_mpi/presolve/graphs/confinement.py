"""Dominated and unconfined vertices, which some heaviest independent set does without.

Suppose that every heaviest set holds S, at first the vertex alone. A neighbour of S that weighs as much
as its own neighbours in S could replace them, unless the set holds one of its neighbours beyond S's.
If it outweighs those too, the supposition fails. If there is just one, that one joins S.
"""

import numpy as np

from borealis_mpi.jit.compile import inlined, kernel
from borealis_mpi.presolve.graphs.shrinking import Shrinking, row_as_stored, row_of, tidy_row

MOST_CONFINING = 24  # vertices in S; with one, the rule is domination
_REPLACES, _SAYS_NOTHING = -1, -2


@kernel
def is_unconfined(graph: Shrinking, vertex: int, members: np.ndarray) -> bool:
    """`members` is scratch space, and its length limits S."""
    graph.tally[0].stamp += 1
    joining = int(np.int64(vertex))
    for count in range(len(members)):
        members[count] = joining
        _join(graph, members[count])
        joining = _SAYS_NOTHING
        for index in range(count, -1, -1):
            for child in row_as_stored(graph, members[index]):
                verdict = _judge(graph, child)
                if verdict == _REPLACES:
                    return True
                joining = max(joining, verdict)
            if joining != _SAYS_NOTHING:
                break
        if joining == _SAYS_NOTHING:
            break
    return False


@inlined
def _join(graph: Shrinking, vertex: int) -> None:
    member, stamp = graph.vertices[vertex], graph.tally[0].stamp
    member.mark = stamp
    for other in row_of(graph, vertex):
        record = graph.vertices[other]
        record.inside = member.weight + (record.inside if record.mark == stamp else 0)
        record.mark = stamp


@inlined
def _judge(graph: Shrinking, child: int) -> int:
    """The vertex that must join S, or a verdict."""
    record, tally = graph.vertices[child], graph.tally[0]
    spare = record.weight - record.inside
    tally.budget -= 1
    if spare < 0:
        return _SAYS_NOTHING
    if record.length > 2 * record.degree:
        tidy_row(graph, child)
    beyond, last, read = 0, 0, 0
    for other in row_as_stored(graph, child):
        read += 1
        if graph.is_alive[other] and graph.vertices[other].mark != tally.stamp:
            beyond, last = beyond + 1, int(np.int64(other))
            spare -= graph.vertices[other].weight
            if spare < 0 and beyond > 1:
                break
    tally.budget -= read
    if spare >= 0:
        return _REPLACES
    return last if beyond == 1 else _SAYS_NOTHING
