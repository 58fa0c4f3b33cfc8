"""Flips among rows: what one would cost, making one on trial, and keeping or undoing a move of several."""

from typing import Any

import numpy as np

from borealis_mpi.jit.compile import inlined, kernel
from borealis_mpi.jit.random import scramble
from borealis_mpi.jit.vectors import following
from borealis_mpi.scouts.rows.arrays import MOST_WORSENED, Program, Walk

_ENTRY_READ, _ENTRY_KEPT, _LINK_KEPT, _LOOK_UP, _CANDIDATE = 2.0, 6.0, 0.7, 12.0, 5.0  # work


@inlined
def draw(walk: Walk, count: int) -> int:
    """A whole number below `count`."""
    tally = walk.tally[0]
    tally.random += np.uint64(1)
    return int(np.int64(scramble(tally.random) >> np.uint64(33))) * count >> 31


@inlined
def penalty_at(row: Any, total: float) -> float:
    excess = total - row.upper
    return row.tilt * excess + row.over * max(excess, 0.0) + row.under * max(row.lower - total, 0.0)


@inlined
def is_broken(row: Any) -> bool:
    return (row.sum > row.upper) | (row.sum < row.lower)


@inlined
def flip_cost(program: Program, walk: Walk, variable: int) -> float:
    """After the flips of the move under way; without its products and the penalties."""
    field, tally = walk.fields[variable], walk.tally[0]
    if len(program.couplings):
        for place in range(tally.trail):
            other = walk.trail[place]
            field -= walk.step[other] * _coupling(program, walk, other, variable)
    return walk.step[variable] * field


@inlined
def _coupling(program: Program, walk: Walk, one: int, other: int) -> float:
    if len(program.table):
        walk.tally[0].work += 1
        return program.table[one, other]
    walk.tally[0].work += _LOOK_UP
    low, end = np.uint64(program.neighbour_start[one]), np.uint64(program.neighbour_start[one + 1])
    count = end - low
    while count > np.uint64(1):
        half = count >> np.uint64(1)
        low += half * np.uint64(program.neighbours[low + half] <= other)
        count -= half
    return program.couplings[low] if count and program.neighbours[low] == other else 0.0


@inlined
def flip_change(program: Program, walk: Walk, variable: int, cost_weight: float) -> float:
    """Of the weighted cost plus the penalties."""
    if program.use_start[variable] < program.use_start[variable + 1]:  # products may share its rows
        worsened = walk.tally[0].worsened
        cost, penalty = flip(program, walk, variable)
        undo(program, walk, walk.tally[0].trail - 1)
        walk.tally[0].worsened = worsened
        return cost_weight * cost + penalty
    change, step = cost_weight * flip_cost(program, walk, variable), walk.step[variable]
    entry, end = np.uint64(program.column_start[variable]), np.uint64(program.column_start[variable + 1])
    walk.tally[0].work += _CANDIDATE + _ENTRY_READ * np.int64(end - entry)
    while entry < end:
        row = walk.rows[program.entry_rows[entry]]
        change += penalty_at(row, row.sum + step * program.coefficients[entry]) - row.penalty
        entry = following(entry)
    return change


@inlined
def flip(program: Program, walk: Walk, variable: int) -> tuple[float, float]:
    """On trial. Returns the changes of the cost and of the penalties."""
    tally, cost = walk.tally[0], flip_cost(program, walk, variable)
    walk.trail[tally.trail] = variable
    tally.trail += 1
    of_products, penalty = _turn(program, walk, np.uint32(variable))
    return cost + of_products, penalty


@inlined
def undo(program: Program, walk: Walk, kept: int) -> None:
    """All but the first flips of the move."""
    tally = walk.tally[0]
    while tally.trail > kept:
        tally.trail -= 1
        _turn(program, walk, walk.trail[tally.trail])


@kernel
def _turn(program: Program, walk: Walk, variable: int) -> tuple[float, float]:
    step, cost = walk.step[variable], 0.0
    penalty = _turn_column(program, walk, variable)
    for use in range(program.use_start[variable], program.use_start[variable + 1]):
        product = program.uses[use] >> 1
        walk.true_counts[product] += int(step) * (1 - 2 * (program.uses[use] & 1))
        count, column = walk.true_counts[product], program.size + product
        length = np.int64(program.product_start[product + 1]) - np.int64(program.product_start[product])
        is_true = count & 1 == 1 if program.product_is_parity[product] else count == length
        walk.tally[0].work += _CANDIDATE
        if is_true != (walk.step[column] < 0):
            cost += walk.step[column] * walk.fields[column]
            penalty += _turn_column(program, walk, column)
    return cost, penalty


@inlined
def _turn_column(program: Program, walk: Walk, column: int) -> float:
    tally, step, change = walk.tally[0], walk.step[column], 0.0
    walk.step[column], worsened = -step, tally.worsened
    entry, end = np.uint64(program.column_start[column]), np.uint64(program.column_start[column + 1])
    tally.work += 2 * (_CANDIDATE + _ENTRY_READ * np.int64(end - entry))
    while entry < end:
        row, shift = walk.rows[program.entry_rows[entry]], step * program.coefficients[entry]
        row.sum += shift
        penalty = penalty_at(row, row.sum)
        change, row.penalty = change + penalty - row.penalty, penalty
        walk.worsened[np.uint64(worsened)] = program.entry_rows[
            entry
        ]  # kept only if it is; a branch would be mispredicted
        is_worse = ((shift > 0) & (row.sum > row.upper)) | ((shift < 0) & (row.sum < row.lower))
        worsened, entry = min(worsened + is_worse, MOST_WORSENED - 1), following(entry)
    tally.worsened = worsened
    return change


@kernel
def keep(program: Program, walk: Walk, cost: float) -> None:
    """The move under way, which changes the cost by so much."""
    tally, fields = walk.tally[0], walk.fields
    for variable in walk.trail[: tally.trail]:
        step, first, end = (
            -walk.step[variable],
            program.neighbour_start[variable],
            program.neighbour_start[variable + 1],
        )
        if len(program.table) and 4 * (end - first) > program.size:
            couplings = program.table[variable]
            for other in range(program.size):
                fields[other] += step * couplings[other]
            tally.work += _LINK_KEPT / 4 * program.size
        else:
            for link in range(first, end):
                fields[program.neighbours[link]] += step * program.couplings[link]
            tally.work += _LINK_KEPT * (end - first)
        _file_column(program, walk, np.int64(variable))
        for use in range(program.use_start[variable], program.use_start[variable + 1]):
            _file_column(program, walk, program.size + (program.uses[use] >> 1))
        if not walk.is_changed[variable]:
            walk.is_changed[variable], walk.changed[tally.changed] = True, variable
            tally.changed += 1
    tally.cost, tally.trail = tally.cost + cost, 0
    if not tally.broken and tally.cost < tally.lowest:
        for variable in walk.changed[: tally.changed]:
            walk.best[variable], walk.is_changed[variable] = walk.step[variable] < 0, False
        tally.lowest, tally.work_to_best, tally.changed = tally.cost, tally.work, 0


@inlined
def _file_column(program: Program, walk: Walk, column: int) -> None:
    """Bring the lists of its rows up to date."""
    tally, members, places = walk.tally[0], walk.members, walk.places
    tally.work += _CANDIDATE
    for entry in range(program.column_start[column], program.column_start[column + 1]):
        row, place = program.entry_rows[entry], places[entry]
        lowers, border = program.coefficients[entry] * walk.step[column] < 0, walk.first_lowering[row]
        if lowers != (place >= border):
            edge = np.uint32(border - lowers)
            walk.first_lowering[row] = edge + (not lowers)
            members[place], places[members[edge]] = members[edge], place
            members[edge], places[entry] = entry, edge
        listed = walk.broken_places[row]
        if is_broken(walk.rows[row]) != (listed >= 0):
            if listed < 0:
                walk.broken[tally.broken], walk.broken_places[row] = row, tally.broken
                tally.broken += 1
            else:
                tally.broken -= 1
                walk.broken[listed] = last = walk.broken[tally.broken]
                walk.broken_places[last], walk.broken_places[row] = listed, -1
        tally.work += _ENTRY_KEPT


@inlined
def menders(program: Program, walk: Walk, row: int) -> tuple[int, int]:
    """The first place in `members`, and the count, of the entries whose flip would help a broken row."""
    border = int(np.int64(walk.first_lowering[row]))
    is_over = walk.rows[row].sum > walk.rows[row].upper
    end = int(np.int64(program.row_start[row + is_over]))
    return min(border, end), abs(end - border)


@inlined
def mender_at(program: Program, walk: Walk, place: int) -> int:
    """The entry's variable or, for a product, one that takes it towards its other value."""
    column = int(np.int64(program.entry_columns[walk.members[np.uint64(place)]]))
    if column < program.size:
        return column
    product = column - program.size
    first = np.int64(program.product_start[product])
    length = np.int64(program.product_start[product + 1]) - first
    offset, literal = draw(walk, length), np.uint32(0)
    for turn in range(length):
        literal = program.product_literals[first + (offset + turn) % length]
        is_false = (walk.step[literal >> 1] < 0) == (literal & 1 == 1)
        if is_false or walk.step[column] < 0 or program.product_is_parity[product]:
            break
    return int(np.int64(literal >> 1))
