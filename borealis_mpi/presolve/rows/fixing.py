"""Literals that the rows force, and those that no row and no cost is against, in linear time."""

import numpy as np

from borealis_mpi.model.sides import sides_of
from borealis_mpi.presolve.step import Unsatisfiable
from borealis_mpi.problems.ragged import lengths_of, offsets_of, ranges, sort_in_place
from borealis_mpi.problems.rows import RowSet


def fixed_literals(rows: RowSet, is_harmless: np.ndarray) -> np.ndarray:
    """To be made true. By literal, `is_harmless` says that only the rows can be against that."""
    sides, spare = sides_of(rows), len(is_harmless)
    loads, owners = sides.literals(rows), sides.owners
    is_product = loads < 0
    loads[is_product] = spare  # it stays open here, and its own literals stay locked
    products = sides.terms[is_product]
    lengths = lengths_of(rows.term_start)[products]
    within = rows.literals[ranges(rows.term_start[products], lengths)]
    within ^= sides.is_negated[is_product].repeat(lengths)
    counts = np.bincount(loads, minlength=spare + 1)
    lock_counts = counts + np.bincount(within, minlength=spare + 1)
    waiting = np.flatnonzero(is_harmless & (lock_counts[:spare] == 0)).tolist()
    waiting += (loads[(sides.weights > sides.slack[owners]) & ~is_product] ^ 1).tolist()
    if not waiting:
        return np.zeros(0, np.int64)

    order = sort_in_place(loads.copy())
    first_use, side_of_use, weight_of_use = (
        each.data for each in (offsets_of(counts), owners[order], sides.weights[order])
    )
    start, literals, weights, locks = sides.start.data, loads.data, sides.weights.data, lock_counts.data
    slack, excess, unread = sides.slack.copy().data, sides.excess.data, sides.start.copy().data
    is_wanted, is_set, fixed = np.append(is_harmless, False).data, bytearray(spare // 2) + b"\1", []
    while waiting:
        literal = waiting.pop()
        if is_set[literal >> 1]:
            continue
        is_set[literal >> 1] = True
        fixed.append(literal)
        for use in range(first_use[literal], first_use[literal + 1]):
            side = side_of_use[use]
            slack[side] = room = slack[side] - weight_of_use[use]
            if room < 0:
                raise Unsatisfiable
            load, end = unread[side], start[side + 1]
            while load < end and weights[load] > room:
                waiting.append(literals[load] ^ 1)
                load += 1
            unread[side] = load
        for use in range(first_use[literal ^ 1], first_use[(literal ^ 1) + 1]):
            side = side_of_use[use]
            before = excess[side]
            excess[side] = before - weight_of_use[use]
            if 0 < before <= weight_of_use[use]:  # the side can no longer be broken
                for other in literals[start[side] : start[side + 1]]:
                    locks[other] -= 1
                    if not locks[other] and is_wanted[other]:
                        waiting.append(other)
    return np.array(fixed, np.int64)
