"""Peeling a graph from its thin parts inwards."""

import numpy as np

from borealis_mpi.jit.compile import entry_point
from borealis_mpi.presolve.graphs.rows import Adjacency
from borealis_mpi.problems.ragged import offsets_of


def degeneracy_order(rows: Adjacency) -> np.ndarray:
    """An order in which no vertex has more later neighbours than its core number."""
    degree = np.diff(rows.start)
    order = np.argsort(degree, kind="stable")
    position = np.empty_like(order)
    position[order] = np.arange(rows.size)
    _peel_by_degree(rows, degree, order, position, offsets_of(np.bincount(degree)))
    return order


@entry_point
def _peel_by_degree(
    rows: Adjacency, degree: np.ndarray, order: np.ndarray, position: np.ndarray, first_of_degree: np.ndarray
) -> None:
    for index in range(len(order)):
        vertex = order[index]
        for place in range(rows.start[vertex], rows.start[vertex + 1]):
            other = rows.neighbours[place]
            if position[other] > index:  # move it to the front of its degree, which then starts after it
                front = max(first_of_degree[degree[other]], index + 1)
                swapped = order[front]
                order[position[other]], position[swapped] = swapped, position[other]
                order[front], position[other] = other, front
                first_of_degree[degree[other]] = front + 1
                degree[other] -= 1


def weighted_core(rows: Adjacency, among: np.ndarray, floor: int) -> np.ndarray:
    """The largest part of `among` in which each vertex and its neighbours weigh more than `floor`."""
    kept = among.copy()
    _peel_by_weight(rows, kept, floor, np.empty(rows.size, np.int64), np.empty(rows.size, np.int64))
    return kept


@entry_point
def _peel_by_weight(
    rows: Adjacency, kept: np.ndarray, floor: int, reach: np.ndarray, leaving: np.ndarray
) -> None:
    for vertex in range(len(kept)):
        reach[vertex] = rows.weights[vertex]
        for place in range(rows.start[vertex], rows.start[vertex + 1]):
            if kept[rows.neighbours[place]]:
                reach[vertex] += rows.weights[rows.neighbours[place]]
    count = 0
    for vertex in range(len(kept)):
        if kept[vertex] and reach[vertex] <= floor:
            kept[vertex], leaving[count], count = False, vertex, count + 1
    while count:
        count -= 1
        vertex = leaving[count]
        for place in range(rows.start[vertex], rows.start[vertex + 1]):
            other = rows.neighbours[place]
            reach[other] -= rows.weights[vertex]
            if kept[other] and reach[other] <= floor:
                kept[other], leaving[count], count = False, other, count + 1
