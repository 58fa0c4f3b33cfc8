"""The dual of the LP relaxation, as a flow found by pushing and relabelling.

Each vertex has its weight to send to its neighbours, and room to receive as much. Half of any such flow
is a weight that every cover must have, so the work may stop at any point.
"""

from typing import NamedTuple

import numpy as np

from borealis_mpi.jit.compile import entry_point, inlined, kernel
from borealis_mpi.presolve.graphs.rows import Adjacency

_CUT_OFF = 1 << 30  # the label of a vertex with no path to free room
_RELABELLINGS_A_PASS = 2
_ROW_COST = 12  # of reaching a row, in entries read


class Flow(NamedTuple):
    sent: np.ndarray  # by entry of the sender's row
    received: np.ndarray  # the same amounts, by entry of the receiver's row
    unsent: np.ndarray
    room: np.ndarray


class _Labels(NamedTuple):
    """Lower bounds on the steps to free room."""

    sender: np.ndarray
    receiver: np.ndarray
    active: np.ndarray  # a ring of the senders that have something left
    frontier: np.ndarray


def greatest_flow(rows: Adjacency, budget: int) -> tuple[Flow, int]:
    """The flow, and the budget left, which is positive if it is finished. No weight may be negative."""
    sent, received = np.zeros((2, len(rows.neighbours)), np.int64)
    flow = Flow(sent, received, rows.weights.copy(), rows.weights.copy())
    return flow, _push(rows, flow, _Labels(*np.zeros((4, rows.size + 1), np.int32)), budget)


@entry_point
def _push(rows: Adjacency, flow: Flow, labels: _Labels, budget: int) -> int:
    start, neighbours, _ = rows
    size, head, tail = len(flow.room), 0, 0
    for sender in range(size):
        for place in range(start[sender], start[sender + 1]):
            amount = min(flow.unsent[sender], flow.room[neighbours[place]])
            if amount:
                flow.room[neighbours[place]] -= amount
                _send(rows, flow, sender, place, amount)
                if not flow.unsent[sender]:
                    break
        if flow.unsent[sender]:
            labels.active[tail] = sender
            tail += 1

    one_pass = _ROW_COST * size + len(neighbours)
    relabel_at = budget - one_pass // _RELABELLINGS_A_PASS
    while head != tail and budget > 0:
        if budget <= relabel_at:
            budget -= one_pass
            if budget <= 0:
                break
            _measure_labels(rows, flow, labels)
            relabel_at = budget - one_pass // _RELABELLINGS_A_PASS
        sender = int(np.int64(labels.active[head]))
        head = head + 1 if head < size else 0
        lowest = _CUT_OFF
        for place in range(start[sender], start[sender + 1]):
            lowest = min(lowest, labels.receiver[neighbours[place]])
        budget -= _ROW_COST + start[sender + 1] - start[sender]
        if lowest >= _CUT_OFF:
            continue
        labels.sender[sender] = lowest + 1
        for place in range(start[sender], start[sender + 1]):
            receiver = neighbours[place]
            if labels.receiver[receiver] != lowest or not flow.unsent[sender]:
                continue
            amount = min(flow.unsent[sender], flow.room[receiver])
            flow.room[receiver] -= amount
            nearest = labels.sender[sender]
            for back in range(start[receiver], start[receiver + 1]):
                if not flow.received[back]:
                    continue
                other = neighbours[back]
                if labels.sender[other] < lowest and amount < flow.unsent[sender]:
                    displaced = min(flow.unsent[sender] - amount, flow.received[back])
                    if not flow.unsent[other]:
                        labels.active[tail] = other
                        tail = tail + 1 if tail < size else 0
                    _send(rows, flow, np.int64(other), _place_of(rows, other, receiver), -displaced)
                    amount += displaced
                if flow.received[back]:
                    nearest = min(nearest, labels.sender[other])
            budget -= _ROW_COST + start[receiver + 1] - start[receiver]
            _send(rows, flow, sender, place, amount)
            if not flow.room[receiver]:
                labels.receiver[receiver] = nearest + 1
        if flow.unsent[sender]:
            labels.active[tail] = sender
            tail = tail + 1 if tail < size else 0
    return budget


@inlined
def _send(rows: Adjacency, flow: Flow, sender: int, place: int, amount: int) -> None:
    flow.unsent[sender] -= amount
    flow.sent[place] += amount
    flow.received[_place_of(rows, rows.neighbours[place], np.uint32(sender))] += amount


@inlined
def _place_of(rows: Adjacency, vertex: int, neighbour: int) -> int:
    low, high = rows.start[vertex], rows.start[vertex + 1]
    while high - low > 1:
        middle = (low + high) >> 1
        if rows.neighbours[middle] <= neighbour:
            low = middle
        else:
            high = middle
    return low


@kernel
def _measure_labels(rows: Adjacency, flow: Flow, labels: _Labels) -> None:
    """Exact labels, by a breadth-first search back from the free room."""
    start, neighbours, _ = rows
    head = count = 0
    for vertex in range(len(flow.room)):
        labels.sender[vertex] = labels.receiver[vertex] = _CUT_OFF
        if flow.room[vertex]:
            labels.receiver[vertex], labels.frontier[count] = 0, vertex
            count += 1
    while head < count:
        receiver = labels.frontier[head]
        head += 1
        for back in range(start[receiver], start[receiver + 1]):
            sender = neighbours[back]
            if labels.sender[sender] == _CUT_OFF:
                labels.sender[sender] = labels.receiver[receiver] + 1
                for place in range(start[sender], start[sender + 1]):
                    if flow.sent[place] and labels.receiver[neighbours[place]] == _CUT_OFF:
                        labels.receiver[neighbours[place]] = labels.sender[sender] + 1
                        labels.frontier[count] = neighbours[place]
                        count += 1
