"""Rows for the SAT solver. It takes counts as they are; a weighted row becomes a decision diagram or adders.

A new variable is only ever forced towards breaking its row, which is all that a limit needs.
"""

from collections import deque
from collections.abc import Iterator
from itertools import accumulate, combinations, pairwise
from typing import NamedTuple

import numpy as np

from borealis_mpi.model.model import Model
from borealis_mpi.model.sides import sides_of
from borealis_mpi.problems.ragged import lengths_of, sum_by_row
from borealis_mpi.problems.rows import RowSet
from borealis_mpi.scouts.sat.oracle import Oracle, Task, numbered

_ADDER_CLAUSES = 7  # for each set bit of a weight
_NODES_A_BIT = 4  # a diagram propagates far better than adders, so it may be a little larger
_SPARE_NODES, _MOST_SPARE_NODES = 60_000, 15_000  # for all weighted rows together, and for one
_GROUP = 24  # a longer clause or at-most-one row is split, since the solver reads all of it for each literal
_SLICE_WORK, _SIDE_WORK, _LOAD_WORK, _NODE_WORK = 2e6, 4000, 100, 500


class Extent(NamedTuple):
    """Of the rows' encoding, roughly."""

    plain: int  # literals of counts and of products
    weighted: int  # clauses for the other rows
    longest_count: int  # that is not split


def extent_of(model: Model) -> Extent:
    rows = model.rows
    (least, most), lengths = rows.reach(), lengths_of(rows.start)
    is_count, sides = most - least == lengths, (rows.lower > least).astype(int) + (rows.upper < most)
    bits = sum_by_row(rows.start, np.bitwise_count(rows.coefficients).astype(np.int64))
    is_whole = np.zeros(rows.size, bool)
    for slack in (rows.upper - least, most - rows.lower):
        is_whole |= is_count & (slack > 1) & (slack < lengths - 1)
    return Extent(
        int(sides @ lengths_of(rows.term_start[rows.start])),
        _ADDER_CLAUSES * int(sides @ (bits * ~is_count)),
        int(lengths[is_whole].max(initial=0)),
    )


class RowEncoder:
    def __init__(self, oracle: Oracle, rows: RowSet) -> None:
        self._oracle, self._rows, self._spare_nodes = oracle, rows, _SPARE_NODES
        self.has_adders = False

    def load(self) -> Task[None]:
        last = self._oracle.work
        for _ in self._add_sides():
            if self._oracle.work > last + _SLICE_WORK:
                yield
                last = self._oracle.work

    def _add_sides(self) -> Iterator[None]:
        oracle, rows, sides = self._oracle, self._rows, sides_of(self._rows)
        codes = sides.literals(rows)
        loads, is_product = numbered(codes), codes < 0
        for load in np.flatnonzero(is_product).tolist():
            term = sides.terms[load]
            factors = numbered(rows.literals[rows.term_start[term] : rows.term_start[term + 1]]).tolist()
            loads[load] = self._gate(factors, bool(sides.is_negated[load]))
            yield
        for (first, end), slack in zip(pairwise(sides.start.tolist()), sides.slack.tolist(), strict=True):
            oracle.work += _SIDE_WORK + _LOAD_WORK * (end - first)
            yield from self._add_side(loads[first:end].tolist(), sides.weights[first:end].tolist(), slack)
            yield

    def _gate(self, factors: list[int], is_negated: bool) -> int:
        """A variable that is true if the product is, or if it is not."""
        gate = self._oracle.new_variable()
        self._oracle.work += _SIDE_WORK
        for clause in [[each] for each in factors] if is_negated else [[-each for each in factors]]:
            self._oracle.add([*clause, gate])
        return gate

    def _add_side(self, loads: list[int], weights: list[int], slack: int) -> Iterator[None]:
        if slack < 0:
            self._oracle.add([])
        elif (fitting := slack // weights[0]) == slack // weights[-1]:
            self._add_count(loads, fitting)
        elif layers := (yield from self._layers(weights, slack)):
            yield from self._add_diagram(loads, weights, layers)
        else:
            yield from self._add_adders(loads, weights, slack)

    def _add_count(self, loads: list[int], most: int) -> None:
        oracle = self._oracle
        while most in (1, len(loads) - 1) and len(loads) > _GROUP:
            groups = [loads[first : first + _GROUP] for first in range(0, len(loads), _GROUP)]
            loads = [oracle.new_variable() for _ in groups]
            for group, head in zip(groups, loads, strict=True):  # true if any of its group is, or if all are
                oracle.add_at_most([*group, -head], 1 if most == 1 else len(group))
            most = 1 if most == 1 else len(loads) - 1
        oracle.add_at_most(loads, most)

    def _layers(self, weights: list[int], slack: int) -> Task[list[set[int]] | None]:
        """Before each load: the slacks that may be left and can still be passed. None if too many."""
        layers, rests = [{slack}], [*accumulate(reversed(weights), initial=0)]
        spare = min(self._spare_nodes, _MOST_SPARE_NODES)
        nodes_left = spare + _NODES_A_BIT * sum(map(int.bit_count, weights))
        for weight, rest in zip(weights, rests[-2::-1], strict=True):
            layers.append({left for room in layers[-1] for left in (room, room - weight) if 0 <= left < rest})
            self._oracle.work += _NODE_WORK * len(layers[-1])
            if (nodes_left := nodes_left - len(layers[-1])) < 0:
                break
            yield
        self._spare_nodes -= spare - min(max(nodes_left, 0), spare)
        return layers if nodes_left >= 0 else None

    def _add_diagram(self, loads: list[int], weights: list[int], layers: list[set[int]]) -> Iterator[None]:
        """A node says that the later loads fit into its slack."""
        oracle, later = self._oracle, dict[int, int]()
        for load, weight, layer in zip(loads[::-1], weights[::-1], layers[-2::-1], strict=True):
            nodes = {room: oracle.new_variable() for room in layer}
            for room, node in nodes.items():
                if room in later:
                    oracle.add([-node, later[room]])
                if room < weight:
                    oracle.add([-node, -load])
                elif room - weight in later:
                    oracle.add([-node, -load, later[room - weight]])
            later = nodes
            yield
        oracle.add([*later.values()])

    def _add_adders(self, loads: list[int], weights: list[int], slack: int) -> Iterator[None]:
        """Column by column, and then each digit of the sum against the slack's."""
        oracle, self.has_adders = self._oracle, True
        digits, carries = list[int | None](), list[int]()
        while carries or len(digits) < max(weights[0], slack).bit_length():
            place = len(digits)
            column = deque(load for load, weight in zip(loads, weights, strict=True) if weight >> place & 1)
            column += carries
            carries = []
            while len(column) > 1:
                false = [-column.popleft() for _ in range(min(len(column), 3))]
                column.append(digit := oracle.new_variable())
                carries.append(carry := oracle.new_variable())
                for size, outputs in ((1, [digit, carry]), (2, [carry]), (3, [digit])):
                    for inputs in combinations(false, size):
                        oracle.add([*inputs, *outputs])
                yield
            digits.append(column[0] if column else None)
        level: list[int] = []  # all of these are false while the higher digits equal the slack's
        for place, top in reversed([*enumerate(digits)]):
            if slack >> place & 1:
                if top is None:
                    return
                level.append(-top)
            elif top is not None:
                oracle.add([*level, -top])
