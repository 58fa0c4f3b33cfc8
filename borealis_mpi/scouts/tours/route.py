"""Recognising a tour in a permutation: its steps form a ring or a row, with one table of distances."""

from typing import NamedTuple

import numpy as np

from borealis_mpi.model.model import Model
from borealis_mpi.problems.ragged import lengths_of
from borealis_mpi.scouts.flipping.arrays import new_tally
from borealis_mpi.scouts.one_hot.columns import NONE
from borealis_mpi.scouts.one_hot.couplings import Couplings
from borealis_mpi.scouts.tours.kernel import Tour

_FEWEST_STEPS, _NEAREST = 5, 10
_LONGEST = 2.0**60
_TOLERANCE = 1e-9  # of the largest coupling; rounded weights differ in their last place


class Route(NamedTuple):
    cell: np.ndarray  # steps x cities: the variable
    distances: np.ndarray  # if the steps form a row, a last city stands for both of its ends

    def new_tour(self, random: np.random.Generator) -> Tour:
        distances, size = self.distances, len(self.distances)
        # What it costs to enter a city from anywhere says nothing about which legs are good.
        apart = np.where(np.eye(size, dtype=bool), np.inf, distances)
        nearest = np.argsort(apart - apart.min(axis=0), axis=1, kind="stable")[:, : min(_NEAREST, size - 1)]
        is_symmetric = bool(np.array_equal(distances, distances.T))
        cities = random.permutation(size)
        return Tour(
            distances,
            nearest.copy(),
            is_symmetric,
            cities,
            cities.argsort(),
            cities.copy(),
            new_tally(random),
        )

    def variables_on(self, cities: np.ndarray) -> np.ndarray:
        steps = len(self.cell)
        return self.cell[np.arange(steps), np.roll(cities, -1 - cities.argmax())[:steps]]


def route_of(model: Model) -> Route | None:
    if (cell := _permutation_in(model)) is None:
        return None
    couplings = Couplings.of(model.structure, model.soft)
    for grid in (cell, cell.T):
        if (order := _order_of_steps(couplings, grid)) and (route := _route(couplings, grid[order])):
            return route
    return None


def _permutation_in(model: Model) -> np.ndarray | None:
    """A square of variables whose rows and columns are one-hot, if the model has just those rows."""
    rows = model.rows
    count = rows.size // 2
    if count < _FEWEST_STEPS or not len(rows.literals) == len(rows.coefficients) == rows.size * count:
        return None
    if (lengths_of(rows.start) != count).any() or (
        np.concatenate([rows.coefficients, rows.lower, rows.upper]) != 1
    ).any():
        return None
    members = rows.literals.reshape(-1, count) >> 1
    crosses_first = np.isin(members, members[0]).sum(axis=1) == 1
    across, along = members[crosses_first], members[~crosses_first]
    if (
        not np.array_equal(variables := np.unique(across), np.sort(along, axis=None))
        or len(variables) != count**2
    ):
        return None
    column = np.zeros(model.size, np.int64)
    column[across] = np.arange(count)[:, None]
    cell = np.take_along_axis(along, np.argsort(column[along]), axis=1)
    return cell if (column[cell] == np.arange(count)).all() else None


def _order_of_steps(couplings: Couplings, grid: np.ndarray) -> list[int] | None:
    count = len(grid)
    step, city = np.full((2, couplings.size), NONE)
    step[grid], city[grid] = np.indices(grid.shape)
    sources, targets = couplings.sources, couplings.targets
    is_leg = (step[sources] != step[targets]) & (city[sources] != city[targets])
    is_leg &= (step[sources] != NONE) & (step[targets] != NONE) & (couplings.weights != 0)
    adjacent = np.zeros((count, count), bool)
    adjacent[step[sources[is_leg]], step[targets[is_leg]]] = True
    if adjacent.sum(axis=1).max() > 2:
        return None
    order = [int(adjacent.sum(axis=1).argmin())]
    while len(order) < count:
        adjacent[:, order[-1]] = False
        if not adjacent[order[-1]].any():
            return None
        order.append(int(adjacent[order[-1]].argmax()))
    return order


def _route(couplings: Couplings, grid: np.ndarray) -> Route | None:
    """None unless every step has the same distances."""
    count, tolerance = len(grid), _TOLERANCE * np.abs(couplings.weights).max()

    def legs(step: int) -> np.ndarray:
        return couplings.between(grid[step], grid[(step + 1) % count]) * (1 - np.eye(count))

    distances, closing, linear = legs(0), legs(count - 1), couplings.linear()[grid]
    if any(np.abs(legs(step) - distances).max() > tolerance for step in range(1, count - 1)):
        return None
    if not closing.any():
        # The first and the last step pay for the legs from and to a city that was fixed.
        distances = np.pad(distances, (0, 1))
        distances[-1, :-1], distances[:-1, -1] = linear[0] - linear[1], linear[-1] - linear[1]
    elif np.abs(closing - distances).max() > tolerance:
        return None
    if np.abs(distances - distances.T).max() <= tolerance:
        distances = np.maximum(distances, distances.T)
    if np.abs(distances).sum() > _LONGEST:
        distances = distances * (_LONGEST / np.abs(distances).sum())
    return Route(grid, np.rint(distances).astype(np.int64))
