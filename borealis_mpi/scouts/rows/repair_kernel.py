"""Annealing with repair moves.

A move flips a variable and then mends the rows that this broke, a flip at a time. It is kept as soon as its
change of cost and penalties is below a thermal threshold, and is otherwise undone as a whole. On a one-hot
row that is a swap, and on a permutation an exchange.
"""

import math
from typing import Any

import numpy as np

from borealis_mpi.jit.compile import entry_point, inlined, kernel
from borealis_mpi.scouts.rows.arrays import Program, Walk
from borealis_mpi.scouts.rows.moves import (
    draw,
    flip,
    flip_change,
    is_broken,
    keep,
    mender_at,
    menders,
    penalty_at,
    undo,
)

COURSE = np.dtype(
    [
        ("planned", float),  # work
        ("depth", np.int64),  # flips in a move, at most
        ("samples", np.int64),  # of a row's menders, if it has more than `whole`
        ("whole", np.int64),
        ("first_rate", float),  # of moves that go uphill; the temperature follows it
        ("last_rate", float),
        ("laxity", float),  # the share of the time for which a row is to be broken
        ("pace", float),  # of the penalties
        ("hottest", float),
        ("temperature", float),
        ("variable", np.int64),  # the next to visit
        ("ticks", np.int64),  # since the penalties last fell
    ]
)
_HOPELESS, _LONGEST_REST = 8, 8  # a variable rests a sweep for each temperature more that its move would cost
_TICK_VISITS = 64  # between two steps of the temperature and the penalties
_GROWTH = 0.1  # a step of a penalty is one temperature plus this part of itself, times the pace
_COLDEST = 0.01  # costs are whole numbers
_QUENCH, _QUENCH_DEPTH = (
    0.04,
    3,
)  # in this last part of the work, the temperature falls by so many factors of e
_EVENTS_TO_SETTLE, _LEAST_GAIN, _MOST_GAIN, _LARGEST_STEP = 100, 0.001, 0.05, 0.1
_VISIT, _ROW_EASED, _TICK = 1.5, 4.0, 80.0  # work


@entry_point
def anneal(program: Program, walk: Walk, courses: np.ndarray, until: float) -> None:
    course, tally = courses[0], walk.tally[0]
    while tally.work < until:
        temperature, variable, uphill, began = course.temperature, course.variable, 0, tally.work
        for _ in range(_TICK_VISITS):
            variable += 1
            if variable >= program.size:
                variable, tally.clock = 0, tally.clock + 1
            if walk.due[np.uint64(variable)] > tally.clock:
                continue
            threshold = temperature * program.thresholds[np.uint64(draw(walk, len(program.thresholds)))]
            change = flip_change(program, walk, np.uint32(variable), 1.0) if course.depth == 1 else -np.inf
            if change <= threshold:
                change = _move(program, walk, course, np.uint32(variable), threshold)
            if change > threshold:
                rest = min(change / temperature - _HOPELESS, _LONGEST_REST)
                walk.due[np.uint64(variable)] = tally.clock + int(rest)
            uphill += (change > 1e-6 * temperature) & (change <= threshold)
        course.variable, tally.work = variable, tally.work + _TICK + _VISIT * _TICK_VISITS
        progress = min(tally.work / course.planned, 1.0)
        if progress < 1 - _QUENCH:
            _steer_temperature(program, walk, course, uphill, progress)
        else:
            course.temperature *= math.exp(
                -min(_QUENCH_DEPTH / _QUENCH * (tally.work - began) / course.planned, 1)
            )
        _steer_penalties(program, walk, course)


@inlined
def _move(program: Program, walk: Walk, course: Any, variable: int, threshold: float) -> float:
    """Returns its change if it is kept, and otherwise the lowest on its way."""
    tally, cost, change, lowest = walk.tally[0], 0.0, 0.0, np.inf
    tally.worsened, chosen = 0, np.int64(variable)
    while chosen >= 0:
        own_cost, penalty = flip(program, walk, np.uint32(chosen))
        cost, change = cost + own_cost, change + own_cost + penalty
        if change <= threshold:
            keep(program, walk, cost)
            return change
        lowest = min(lowest, change)
        if tally.trail >= course.depth:
            break
        chosen, gain = _best_mender(program, walk, course)
        if tally.trail + 1 == course.depth and change + gain > threshold:
            lowest = min(lowest, change + gain)
            break
    undo(program, walk, 0)
    return lowest


@inlined
def _best_mender(program: Program, walk: Walk, course: Any) -> tuple[int, float]:
    """Of the row that leaves the least choice, among those that the move has broken. -1 if there is none."""
    tally, first, count, kept = walk.tally[0], 0, 0, 0
    for place in range(tally.worsened):
        row = walk.worsened[place]
        if is_broken(walk.rows[row]):
            walk.worsened[kept], kept = row, kept + 1
            own_first, own_count = menders(program, walk, row)
            if kept == 1 or own_count < count or (own_count == count and not draw(walk, kept)):
                first, count = own_first, own_count
    tally.worsened, tally.work = kept, tally.work + _VISIT * (4 + tally.worsened)
    if kept == 2 and len(program.crossings):  # this completes an exchange
        one, other = walk.worsened[0], walk.worsened[1]
        variable = int(np.int64(program.crossings[one, other]))
        are_short = (walk.rows[one].sum < walk.rows[one].lower) & (
            walk.rows[other].sum < walk.rows[other].lower
        )
        if are_short and variable >= 0 and walk.step[variable] > 0 and _is_new(walk, variable):
            return variable, flip_change(program, walk, np.uint32(variable), 1.0)
    chosen, lowest, is_whole = -1, np.inf, count <= course.whole
    offset = draw(walk, count) if is_whole else 0  # so that ties fall at random
    for _ in range(count if is_whole else course.samples):
        offset = (offset + 1 if offset + 1 < count else 0) if is_whole else draw(walk, count)
        variable = mender_at(program, walk, first + offset)
        if _is_new(walk, variable):
            change = flip_change(program, walk, np.uint32(variable), 1.0)
            if change < lowest:
                chosen, lowest = variable, change
    return chosen, lowest


@inlined
def _is_new(walk: Walk, variable: int) -> bool:
    is_new = True
    for place in range(walk.tally[0].trail):
        is_new &= walk.trail[place] != variable
    return is_new


@inlined
def _steer_temperature(program: Program, walk: Walk, course: Any, uphill: int, progress: float) -> None:
    """No scale of temperature suits all programs, but a rate of uphill moves does."""
    tally = walk.tally[0]
    rate = course.first_rate * (course.last_rate / course.first_rate) ** progress
    visits = tally.clock * program.size + course.variable + 1
    planned_events = rate * visits * course.planned / tally.work
    gain = min(max(_EVENTS_TO_SETTLE / planned_events, _LEAST_GAIN), _MOST_GAIN)
    change = gain * (rate * _TICK_VISITS - uphill)
    course.temperature *= math.exp(min(max(change, -_LARGEST_STEP), _LARGEST_STEP))
    course.temperature = min(max(course.temperature, _COLDEST), course.hottest)


@kernel
def _steer_penalties(program: Program, walk: Walk, course: Any) -> None:
    """A broken row's rises at each tick. All of them fall a little, at intervals that repay the pass."""
    tally = walk.tally[0]
    for index in walk.broken[: tally.broken]:
        row, unit = walk.rows[index], course.temperature / program.typical[index]
        if row.sum > row.upper:
            row.over += course.pace * (unit + _GROWTH * abs(row.over))
        else:
            row.under += course.pace * (unit + _GROWTH * abs(row.under))
        row.penalty = penalty_at(row, row.sum)
    course.ticks, tally.work = course.ticks + 1, tally.work + _ROW_EASED * tally.broken
    if course.ticks * _TICK_VISITS < 2 * len(walk.rows):
        return
    fall = min(course.pace * course.ticks * course.laxity, 0.5 / _GROWTH)
    for index, row in enumerate(walk.rows):
        unit = course.temperature / program.typical[index]
        over = row.over - fall * (unit + _GROWTH * abs(row.over))
        under = row.under - fall * (unit + _GROWTH * abs(row.under))
        if row.lower == row.upper:  # one slope may be negative, which makes it a Lagrange multiplier
            lift = max(-over - under, 0.0) / 2
            row.over, row.under = over + lift, under + lift
        else:
            row.over, row.under = max(over, 0.0), max(under, 0.0)
        row.penalty = penalty_at(row, row.sum)
    course.ticks, tally.work = 0, tally.work + _ROW_EASED * len(walk.rows)
