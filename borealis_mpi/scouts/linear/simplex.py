"""The dual simplex method on a dense tableau, for the nodes of a small tree. Nothing relies on its accuracy.

The variables are the columns and then the rows' sums. All have two bounds, so any basis can start any node.
"""

from typing import NamedTuple

import numpy as np

from borealis_mpi.jit.compile import inlined, kernel
from borealis_mpi.scouts.linear.exact import Whole

FEASIBLE = 1e-7
_SMALLEST_PIVOT, _NOISE, _TIE = 1e-7, 1e-11, 1e-10
_ENTRIES_A_UNIT = 6  # of work, in a pivot


class Tableau(NamedTuple):
    entries: np.ndarray  # each basic variable, and last the cost, as a sum of the others
    basic: np.ndarray  # the variable of each row of `entries`
    other: np.ndarray  # and of each column
    values: np.ndarray  # these three are by variable
    low: np.ndarray
    high: np.ndarray
    costs: np.ndarray  # by column; scaled, and a little perturbed against ties
    scales: np.ndarray  # by row
    ratios: np.ndarray  # these two are scratch
    listed: np.ndarray


@kernel
def reset(tableau: Tableau, whole: Whole) -> None:
    """To the basis of the rows' sums, which sheds all rounding errors."""
    entries, count = tableau.entries, len(tableau.other)
    for row in range(len(tableau.basic)):
        tableau.basic[row], tableau.values[count + row] = count + row, 0.0
        for column in range(count):
            entries[row, column] = 0.0
    for column in range(count):
        tableau.other[column], tableau.values[column], entries[-1, column] = (
            column,
            0.0,
            tableau.costs[column],
        )
        for entry in range(whole.start[column], whole.start[column + 1]):
            row = whole.rows[entry]
            entries[row, column] = whole.coefficients[entry] * tableau.scales[row]


@kernel
def settle(tableau: Tableau) -> int:
    """Put each variable outside the basis at its cheaper bound. Returns the work."""
    work = 2 * len(tableau.other)
    for place, variable in enumerate(tableau.other):
        reduced, low, high = tableau.entries[-1, place], tableau.low[variable], tableau.high[variable]
        is_high = reduced < 0 if abs(reduced) > _NOISE else tableau.values[variable] >= high
        wanted = high if is_high else low
        if wanted != tableau.values[variable]:
            work += _move(tableau, place, wanted - tableau.values[variable])
            tableau.values[variable] = wanted
    return work


@inlined
def worst_row(tableau: Tableau) -> tuple[int, float]:
    """The basic variable that is farthest out of bounds, or -1; and how far it must rise."""
    worst, rise = -1, FEASIBLE
    for row, variable in enumerate(tableau.basic):
        value = tableau.values[variable]
        needed = min(max(value, tableau.low[variable]), tableau.high[variable]) - value
        if abs(needed) > abs(rise):
            worst, rise = row, needed
    return worst, rise


@kernel
def mend(tableau: Tableau, row: int, rise: float) -> tuple[bool, int]:
    """Send variables to their other bounds, cheapest first, until one can take the row's place in the basis.

    Returns whether one could, and the work.
    """
    entries, values, ratios, listed = tableau.entries, tableau.values, tableau.ratios, tableau.listed
    count, work, leaving = 0, 3 * len(tableau.other), tableau.basic[row]
    wanted, sign = tableau.low[leaving] if rise > 0 else tableau.high[leaving], np.sign(rise)
    for place, variable in enumerate(tableau.other):
        room = tableau.low[variable] + tableau.high[variable] - 2 * values[variable]
        entry = entries[row, place]
        listed[count] = place
        count += (sign * entry * room > 0) & (abs(entry) > _SMALLEST_PIVOT)
    for each in range(count):
        ratios[each] = (abs(entries[-1, listed[each]]) + _TIE) / abs(entries[row, listed[each]])
    while count:
        cheapest, lowest = 0, ratios[0]
        for each in range(1, count):
            if ratios[each] < lowest:
                cheapest, lowest = each, ratios[each]
        place, count = listed[cheapest], count - 1
        listed[cheapest], ratios[cheapest], variable = listed[count], ratios[count], tableau.other[place]
        far = tableau.high[variable] if values[variable] == tableau.low[variable] else tableau.low[variable]
        room, lack = far - values[variable], wanted - values[leaving]
        if abs(room * entries[row, place]) >= abs(lack) - FEASIBLE:
            work += _move(tableau, place, lack / entries[row, place])
            values[leaving] = wanted
            return True, work + 2 * count + _pivot(tableau, row, place)
        work += count + _move(tableau, place, room)
        values[variable] = far
    return False, work


@inlined
def _move(tableau: Tableau, place: int, change: float) -> int:
    tableau.values[tableau.other[place]] += change
    for row, variable in enumerate(tableau.basic):
        tableau.values[variable] += change * tableau.entries[row, place]
    return len(tableau.basic)


@inlined
def _pivot(tableau: Tableau, row: int, place: int) -> int:
    entries, own, changed = tableau.entries, tableau.entries[row], 1
    inverse, own[place] = 1 / own[place], -1.0
    for column in range(len(own)):
        own[column] *= -inverse
    for each in range(len(entries)):
        if each != row:
            line = entries[each]
            factor, line[place] = line[place], 0.0
            if abs(factor) > _NOISE:
                changed += 1
                for column in range(len(own)):
                    line[column] += factor * own[column]
    tableau.basic[row], tableau.other[place] = tableau.other[place], tableau.basic[row]
    return 2 * len(entries) + changed * (8 + len(own) // _ENTRIES_A_UNIT)
