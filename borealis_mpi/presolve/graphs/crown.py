"""The vertices that an optimum of the LP relaxation takes whole. Some heaviest independent set holds them.

In the residual graph of the flow, node 2v sends for vertex v and node 2v + 1 receives for it. A vertex is
taken if unsent weight can reach its sender, or else if its sender's strong component closes first.
"""

import numpy as np

from borealis_mpi.jit.compile import entry_point
from borealis_mpi.presolve.graphs.flow import greatest_flow
from borealis_mpi.presolve.graphs.rows import Adjacency

_TIE_PASSES = 2  # what the strong components cost
_UNSEEN = 0
_CLOSED = 1 << 40  # plus the number of the component, so that it is above any visit's number


def crown(rows: Adjacency, budget: int) -> np.ndarray:
    """Marks none if the flow was not finished within the budget."""
    flow, budget = greatest_flow(rows, budget)
    if budget <= 0:
        return np.zeros(rows.size, bool)
    rank, scratch = np.zeros(2 * rows.size, np.int64), np.empty((4, 2 * rows.size), np.int64)
    senders = 2 * np.flatnonzero(flow.unsent)
    _close_components(rows, flow.received, senders, rank, scratch)
    is_reached = rank[::2] != _UNSEEN
    is_settled = is_reached | (rank[1::2] != _UNSEEN)
    rank[:] = np.repeat(is_settled, 2) * _CLOSED
    if budget > _TIE_PASSES * rows.entries:
        _close_components(rows, flow.received, np.arange(2 * rows.size), rank, scratch)
    taken = is_reached | (rank[::2] < rank[1::2])
    if taken.any():  # equal values of the LP and its dual prove both optimal
        dropped = rows.neighbourhood(taken)
        surplus = rows.weights[taken].sum() - rows.weights[dropped].sum()
        taken &= surplus == flow.unsent.sum() and not (taken & dropped).any()
    return taken


@entry_point
def _close_components(
    rows: Adjacency, received: np.ndarray, roots: np.ndarray, rank: np.ndarray, scratch: np.ndarray
) -> None:
    """Tarjan's method. An open node's rank is the earliest visit that it is known to reach."""
    path, cursor, visit, waiting = scratch[0], scratch[1], scratch[2], scratch[3]
    visits = waiting_count = components = 0
    for root in roots:
        depth, entering = -1, root if rank[root] == _UNSEEN else -1
        while entering >= 0 or depth >= 0:
            if entering >= 0:
                depth, visits = depth + 1, visits + 1
                path[depth], cursor[depth], visit[depth] = entering, rows.start[entering >> 1], visits
                rank[entering], waiting[waiting_count] = visits, entering
                waiting_count += 1
            node, entering = path[depth], -1
            for place in range(cursor[depth], rows.start[(node >> 1) + 1]):
                if node & 1 and not received[place]:
                    continue
                target = 2 * np.int64(rows.neighbours[place]) + 1 - (node & 1)
                if rank[target] == _UNSEEN:
                    entering, cursor[depth] = target, place  # read again on return, for its rank
                    break
                rank[node] = min(rank[node], rank[target])
            if entering < 0:
                if rank[node] == visit[depth]:
                    components += 1
                    while rank[node] < _CLOSED:
                        waiting_count -= 1
                        rank[waiting[waiting_count]] = _CLOSED + components
                depth -= 1
