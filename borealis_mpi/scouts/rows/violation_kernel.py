"""A search that mends broken rows, each of which weighs more the longer it stays broken.

A linear objective is one more row, whose limit falls below each solution that is found. This follows
Feasibility Jump (Luteberget and Sartor) and Local-MIP (Lin, Zou and Cai).
"""

import numpy as np

from borealis_mpi.jit.compile import entry_point, inlined
from borealis_mpi.scouts.rows.arrays import Program, Walk
from borealis_mpi.scouts.rows.moves import draw, flip, flip_change, keep, mender_at, menders, penalty_at

_STEP, _ROW_BUMPED = 30.0, 4.0  # work
_MOST_BUMPED = 100  # rows at one local minimum


@entry_point
def mend(program: Program, walk: Walk, goal: int, rows: int, samples: int, tenure: int, until: float) -> None:
    """`goal` is the objective's row, or -1. A step looks at so many rows, and so many samples of each."""
    tally = walk.tally[0]
    while tally.work < until and (tally.broken or goal >= 0):
        if not tally.broken:
            aim_below(walk, goal, walk.rows[goal].sum)
        tally.clock, tally.work = tally.clock + 1, tally.work + _STEP
        chosen, change = _best_flip(program, walk, rows, samples)
        if change >= 0:
            _raise_weights(program, walk, goal)
            chosen, change = _best_flip(program, walk, np.int64(1), samples)
        if chosen >= 0:
            tally.worsened = 0
            keep(program, walk, flip(program, walk, np.uint32(chosen))[0])
            walk.due[chosen] = tally.clock + 2 + draw(walk, tenure)


@inlined
def aim_below(walk: Walk, goal: int, value: float) -> None:
    row = walk.rows[goal]
    row.upper = value - 1
    row.penalty = penalty_at(row, row.sum)
    walk.broken[0], walk.broken_places[goal], walk.tally[0].broken = goal, 0, 1


@inlined
def _best_flip(program: Program, walk: Walk, rows: int, samples: int) -> tuple[int, float]:
    """A tie goes to the variable that has waited longer."""
    tally, chosen, lowest = walk.tally[0], -1, np.inf
    for turn in range(min(rows, tally.broken)):
        first, count = menders(
            program, walk, walk.broken[turn if tally.broken <= rows else draw(walk, tally.broken)]
        )
        for sample in range(min(count, samples)):
            variable = mender_at(program, walk, first + (sample if count <= samples else draw(walk, count)))
            if walk.due[variable] <= tally.clock:
                change = flip_change(program, walk, np.uint32(variable), 0.0)
                if change < lowest or (change == lowest and walk.due[variable] < walk.due[chosen]):
                    chosen, lowest = variable, change
    return chosen, lowest


@inlined
def _raise_weights(program: Program, walk: Walk, goal: int) -> None:
    """The objective's rises only while all else holds."""
    tally = walk.tally[0]
    for turn in range(min(tally.broken, _MOST_BUMPED)):
        index = walk.broken[turn if tally.broken <= _MOST_BUMPED else draw(walk, tally.broken)]
        if index != goal or tally.broken == 1:
            row = walk.rows[index]
            row.over = row.under = row.over + 1 / program.typical[index]
            row.penalty = penalty_at(row, row.sum)
        tally.work += _ROW_BUMPED
