"""Depth-first branch and bound. The simplex method only suggests duals; `exact.py` closes every node."""

from typing import NamedTuple

import numpy as np

from borealis_mpi.jit.compile import entry_point, inlined, kernel
from borealis_mpi.scouts.linear.exact import Whole, exceeds, price
from borealis_mpi.scouts.linear.simplex import Tableau, mend, reset, settle, worst_row

PAUSED, FOUND, EXHAUSTED = range(3)
NOTES = np.dtype(
    [(name, np.int64) for name in ("work", "depth", "pivots", "node_pivots", "cutoff")]
    + [("unit", float), ("threshold", float), ("is_new", bool), ("is_doubted", bool)],
    align=True,
)
# `distance` is from the value in the parent's relaxation, or 0 if there is nothing to learn from this step.
STEP = np.dtype([("column", np.int64), ("distance", float), ("cost", float), ("is_first", bool)], align=True)
_PIVOTS_A_RESET, _MOST_PIVOTS = 200, 20  # each times the number of rows, and a few more
_WHOLE, _LEAST_RISE, _MEMORY = 1e-6, 1e-9, 0.25


class Nodes(NamedTuple):
    low: np.ndarray
    high: np.ndarray
    trail: np.ndarray  # the fixings that lead to this node
    rises: np.ndarray  # of the cost, for a unit of distance: by column, with the usual one last, and by value
    solution: np.ndarray  # the last that was found
    duals: np.ndarray  # these two are scratch
    prices: np.ndarray
    notes: np.ndarray


@entry_point
def search(nodes: Nodes, tableau: Tableau, whole: Whole, work: int) -> int:
    """Until `notes.work` reaches `work`, or there is a solution that weighs no more than the cutoff."""
    notes, rows, count = nodes.notes[0], len(nodes.duals) + 10, len(nodes.low)
    while notes.work < work:
        if notes.is_new:
            if not 0 < notes.pivots < _PIVOTS_A_RESET * rows:
                reset(tableau, whole)
                notes.pivots, notes.work = 1, notes.work + rows * count
            notes.is_new, notes.is_doubted, notes.node_pivots = False, False, 0
            notes.work += settle(tableau)
        (row, rise), cost = worst_row(tableau), 0.0
        for column in range(count):
            cost += tableau.costs[column] * tableau.values[column]
        notes.work += 2 * rows + count
        is_dear = cost * notes.unit > notes.cutoff + 0.5 and not notes.is_doubted
        is_closed = False
        if row >= 0 and not is_dear and notes.node_pivots < _MOST_PIVOTS * rows:
            is_mended, spent = mend(tableau, row, rise)
            notes.work, notes.pivots, notes.node_pivots = (
                notes.work + spent,
                notes.pivots + 1,
                notes.node_pivots + 1,
            )
            if is_mended:
                continue
            is_closed = _is_refuted(nodes, tableau, whole, row, rise)
        is_closed = is_closed or _is_priced_out(nodes, tableau, whole)
        if is_dear and not is_closed:
            notes.is_doubted = True
            notes.work += settle(tableau)
            continue
        _learn(nodes, cost)
        column = -1 if is_closed else _chosen(nodes, tableau)
        is_whole = column < 0 or not _WHOLE < tableau.values[column] < 1 - _WHOLE
        if not is_closed and is_whole and _is_new_solution(nodes, tableau, whole):
            notes.is_new = True
            return FOUND
        if column >= 0:
            value = tableau.values[column]
            is_true = value > notes.threshold
            _fix(nodes, tableau, column, is_true)
            step = nodes.trail[notes.depth - 1]
            step.is_first, step.cost, step.distance = True, cost, 0 if is_whole else abs(is_true - value)
        elif not _backtrack(nodes, tableau):
            return EXHAUSTED
        notes.is_new = True
    return PAUSED


@inlined
def _fix(nodes: Nodes, tableau: Tableau, column: int, value: bool) -> None:
    notes = nodes.notes[0]
    step, notes.depth = nodes.trail[notes.depth], notes.depth + 1
    step.column, step.is_first, step.distance = column, False, 0.0
    nodes.low[column] = nodes.high[column] = tableau.low[column] = tableau.high[column] = value


@inlined
def _backtrack(nodes: Nodes, tableau: Tableau) -> bool:
    notes = nodes.notes[0]
    while notes.depth:
        notes.depth -= 1
        step = nodes.trail[notes.depth]
        column, distance = step.column, step.distance
        if step.is_first:
            _fix(nodes, tableau, column, not nodes.low[column])
            step.distance = 1 - distance if distance else 0.0
            return True
        nodes.low[column], nodes.high[column], tableau.low[column], tableau.high[column] = False, True, 0, 1
    return False


@inlined
def _read_duals(nodes: Nodes, tableau: Tableau, whole: Whole, line: int, factor: float) -> None:
    count = len(nodes.low)
    for row in range(len(nodes.duals)):
        nodes.duals[row] = 0.0
    for place, variable in enumerate(tableau.other):
        if variable >= count:
            nodes.duals[variable - count] = (
                factor * tableau.entries[line, place] * tableau.scales[variable - count]
            )
    nodes.notes[0].work += len(whole.rows) // 2 + 5 * (count + len(nodes.duals))


@kernel
def _is_refuted(nodes: Nodes, tableau: Tableau, whole: Whole, row: int, rise: float) -> bool:
    """By the row of the tableau that could not be mended."""
    _read_duals(nodes, tableau, whole, row, -np.sign(rise))
    own = tableau.basic[row] - len(nodes.low)
    if own >= 0:
        nodes.duals[own] = np.sign(rise) * tableau.scales[own]
    return price(whole, nodes.duals, np.bool_(False), nodes.low, nodes.high, nodes.prices)[0] > 0


@kernel
def _is_priced_out(nodes: Nodes, tableau: Tableau, whole: Whole) -> bool:
    """If it is not, this fixes the columns whose other value would be."""
    notes = nodes.notes[0]
    _read_duals(nodes, tableau, whole, len(nodes.duals), notes.unit)
    bound, bits = price(whole, nodes.duals, np.bool_(True), nodes.low, nodes.high, nodes.prices)
    if exceeds(bound, bits, notes.cutoff):
        return True
    for column in range(len(nodes.low)):
        reduced = nodes.prices[column]
        if nodes.low[column] != nodes.high[column] and exceeds(bound + abs(reduced), bits, notes.cutoff):
            _fix(nodes, tableau, column, reduced < 0)
    return False


@inlined
def _learn(nodes: Nodes, cost: float) -> None:
    """How much the latest branch raised the cost."""
    for depth in range(nodes.notes[0].depth - 1, -1, -1):
        step = nodes.trail[depth]
        if step.distance:
            side, rise = (
                np.int64(nodes.low[step.column]),
                max((cost - step.cost) / step.distance, _LEAST_RISE),
            )
            for column in (step.column, len(nodes.low)):
                known = nodes.rises[column, side]
                nodes.rises[column, side] = known + _MEMORY * (rise - known) if known else rise
        if step.distance or step.is_first:
            return


@inlined
def _chosen(nodes: Nodes, tableau: Tableau) -> int:
    """The fractional column that promises the largest rises, or else any that is free, or else -1."""
    chosen, top, rises = -1, 0.0, nodes.rises
    for column in range(len(nodes.low)):
        if nodes.low[column] != nodes.high[column]:
            value, merit = tableau.values[column], 0.0
            if _WHOLE < value < 1 - _WHOLE:
                down, up = rises[column, 0] or rises[-1, 0], rises[column, 1] or rises[-1, 1]
                merit = (value * down + _LEAST_RISE) * ((1 - value) * up + _LEAST_RISE)
            if chosen < 0 or merit > top:
                chosen, top = column, merit
    return chosen


@kernel
def _is_new_solution(nodes: Nodes, tableau: Tableau, whole: Whole) -> bool:
    """Of the rounded values. The rows' sums fit floats exactly."""
    weight, is_new, sums = 0, False, nodes.duals
    for row in range(len(sums)):
        sums[row] = 0.0
    for column in range(len(nodes.low)):
        value = _rounded(nodes, tableau, column)
        if value:
            weight += whole.weights[column]
            for entry in range(whole.start[column], whole.start[column + 1]):
                sums[whole.rows[entry]] += whole.coefficients[entry]
        is_new |= value != nodes.solution[column]
    for row in range(len(sums)):
        is_new &= whole.lower[row] <= sums[row] <= whole.upper[row]
    if not is_new or weight > nodes.notes[0].cutoff:
        return False
    for column in range(len(nodes.low)):
        nodes.solution[column] = _rounded(nodes, tableau, column)
    return True


@inlined
def _rounded(nodes: Nodes, tableau: Tableau, column: int) -> int:
    return 1 if nodes.low[column] or (nodes.high[column] and tableau.values[column] > 0.5) else 0
