"""What a signed graph must pay: a flow between its fields (roof duality), then frustrated cycles."""

from typing import NamedTuple

import numpy as np

from borealis_mpi.jit.compile import entry_point, inlined, kernel

_UNREACHED = -1


class SignedGraph(NamedTuple):
    """An edge costs its capacity if its ends differ; a negative one, if they agree. Rows are sorted."""

    start: np.ndarray
    neighbours: np.ndarray
    is_negative: np.ndarray
    capacity: np.ndarray
    reverse: np.ndarray  # the same edge's entry in the other end's row


class Scratch(NamedTuple):
    """By node in a flow, and by variable in the search for cycles."""

    level: np.ndarray
    queue: np.ndarray
    arc: np.ndarray  # in a flow the next to try; in a search the one by which it was reached
    side: np.ndarray


@entry_point
def pair_entries(graph: SignedGraph, cursor: np.ndarray) -> None:
    """Fill in `reverse`. `cursor` begins as a copy of `start`."""
    for entry in range(len(graph.neighbours)):
        graph.reverse[entry] = cursor[graph.neighbours[entry]]
        cursor[graph.neighbours[entry]] += 1


@entry_point
def send_flow(graph: SignedGraph, supply: np.ndarray, flow: np.ndarray, scratch: Scratch, budget: int) -> int:
    """Dinic's method on the double cover, where node 2 i + s says that variable i is s.

    Arc 2 e + s leaves side s by entry e. Returns the amount sent, when no more can be or the budget is read.
    """
    level, queue, total = scratch.level, scratch.queue, 0
    while budget > 0:
        tail, reaches_demand = 0, False
        for node in range(len(supply)):
            level[node], scratch.arc[node] = _UNREACHED, 2 * np.int64(graph.start[node >> 1]) + (node & 1)
            if supply[node] > 0:
                level[node], queue[tail] = 0, node
                tail += 1
        # The search may use only half of what is left, or nothing would remain to send with.
        head, reserve = 0, budget // 2
        while head < tail and budget > reserve:
            node = queue[head]
            head += 1
            for arc in range(scratch.arc[node], 2 * np.int64(graph.start[(node >> 1) + 1]), 2):
                target = _target(graph, arc)
                budget -= 1
                if level[target] == _UNREACHED and flow[arc] < graph.capacity[arc >> 1]:
                    level[target], queue[tail] = level[node] + 1, target
                    tail += 1
                    reaches_demand |= supply[target] < 0
        if not reaches_demand:
            break
        for source in range(len(supply)):
            if supply[source] > 0 and budget > 0:
                sent, budget = _drain(graph, supply, flow, scratch, source, budget)
                total += sent
        budget -= len(supply)
    return total


@inlined
def _target(graph: SignedGraph, arc: int) -> int:
    return 2 * np.int64(graph.neighbours[arc >> 1]) + (arc & 1 ^ graph.is_negative[arc >> 1])


@kernel
def _drain(
    graph: SignedGraph, supply: np.ndarray, flow: np.ndarray, scratch: Scratch, source: int, budget: int
) -> tuple[int, int]:
    """Send along rising levels to any demand. Returns the amount and the budget left."""
    level, path, depth, sent = scratch.level, scratch.queue, 0, 0
    path[0] = source
    while depth >= 0 and supply[source] > 0 and budget > 0:
        node = path[depth]
        arc = scratch.arc[node]
        budget -= 1
        if supply[node] < 0:
            amount = min(supply[source], -supply[node])
            for step in range(depth):
                arc = scratch.arc[path[step]]
                amount = min(amount, graph.capacity[arc >> 1] - flow[arc])
            for step in range(depth):
                arc = scratch.arc[path[step]]
                flow[arc] += amount
                flow[2 * np.int64(graph.reverse[arc >> 1]) + (path[step + 1] & 1)] -= amount
            supply[source] -= amount
            supply[node] += amount
            sent, budget, depth = sent + amount, budget - depth, 0
        elif arc >> 1 >= np.int64(graph.start[(node >> 1) + 1]):
            level[node] = _UNREACHED
            depth -= 1
        elif flow[arc] < graph.capacity[arc >> 1] and level[_target(graph, arc)] == depth + 1:
            depth += 1
            path[depth] = _target(graph, arc)
        else:
            scratch.arc[node] += 2
    return sent, budget


@entry_point
def pack_cycles(graph: SignedGraph, scratch: Scratch, budget: int) -> int:
    """Take capacity from cycles with an odd number of negative edges, short ones first; returns the sum."""
    level, queue, side = scratch.level, scratch.queue, scratch.side
    size, total, radius, may_gain = len(graph.start) - 1, 0, 1, True
    for variable in range(size):
        level[variable] = _UNREACHED
    while may_gain:
        may_gain = False
        for root in range(size):
            level[root], side[root], queue[0], head, tail = 0, 0, root, 0, 1
            while head < tail and level[queue[head]] <= radius:
                variable = queue[head]
                head += 1
                for entry in range(np.int64(graph.start[variable]), np.int64(graph.start[variable + 1])):
                    budget -= 1
                    if budget < 0:
                        return total
                    if graph.capacity[entry] == 0:
                        continue
                    other, wanted = (
                        np.int64(graph.neighbours[entry]),
                        side[variable] ^ graph.is_negative[entry],
                    )
                    if level[other] == _UNREACHED:
                        if level[variable] == radius:
                            may_gain = True
                            continue
                        level[other], side[other], scratch.arc[other] = level[variable] + 1, wanted, entry
                        queue[tail] = other
                        tail += 1
                    elif side[other] != wanted:
                        total += _take_cycle(graph, scratch, entry, variable, other)
                        budget, may_gain = budget - level[variable], True
                        if variable != root and graph.capacity[scratch.arc[variable]] == 0:
                            break
            for slot in range(tail):
                level[queue[slot]] = _UNREACHED
            budget -= 1
        radius += 1 + radius // 4
    return total


@kernel
def _take_cycle(graph: SignedGraph, scratch: Scratch, closing: int, first: int, second: int) -> int:
    """The cycle is the closing edge and the tree's path between its ends."""
    amount = graph.capacity[closing]
    for is_taking in range(2):
        one, other, entry = first, second, closing
        while True:
            if is_taking:
                graph.capacity[entry] -= amount
                graph.capacity[graph.reverse[entry]] -= amount
            else:
                amount = min(amount, graph.capacity[entry])
            if one == other or amount == 0:
                break
            if scratch.level[one] < scratch.level[other]:
                one, other = other, one
            entry = scratch.arc[one]
            one = int(np.int64(graph.neighbours[graph.reverse[entry]]))
    return amount
