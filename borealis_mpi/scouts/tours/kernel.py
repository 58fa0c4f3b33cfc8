"""Metropolis moves on a closed tour: reversing a stretch (2-opt), and exchanging two adjacent ones."""

from typing import NamedTuple

import numpy as np

from borealis_mpi.jit.compile import entry_point, inlined, kernel
from borealis_mpi.scouts.flipping.kernel import copy_into, is_accepted, random_below

_TRY, _MOVED = 30, 2  # work


class Tour(NamedTuple):
    distances: np.ndarray  # from x to
    nearest: np.ndarray  # cities x a few: where a new leg may lead
    is_symmetric: bool
    cities: np.ndarray  # in the order of the visits
    places: np.ndarray  # the inverse of `cities`
    best_cities: np.ndarray
    tally: np.ndarray  # one record of TALLY


@entry_point
def travel(tour: Tour, temperature: float, until: int) -> None:
    """Try moves until the tally's work reaches `until`. Places count on from a random city, `a`."""
    tally, size, distance = tour.tally[0], len(tour.cities), tour.distances
    while tally.work < until:
        tally.tries, tally.work = tally.tries + 1, tally.work + _TRY
        origin = random_below(tour.tally, size)
        a, after_a = _city(tour, origin, 0), _city(tour, origin, 1)
        b = tour.nearest[a, random_below(tour.tally, tour.nearest.shape[1])]
        middle = _place(tour, origin, b)
        if middle < 2:
            continue
        is_reversal = tour.is_symmetric and tally.tries & 1 == 1
        if is_reversal:
            end, after_b = middle + 1, _city(tour, origin, middle + 1)
            change = distance[after_a, after_b] - distance[b, after_b]
        else:  # the stretch from b up to c moves to just after a
            before_b = _city(tour, origin, middle - 1)
            c = tour.nearest[before_b, random_below(tour.tally, tour.nearest.shape[1])]
            end = size if c == a else _place(tour, origin, c)
            if end <= middle:
                continue
            before_c = _city(tour, origin, end - 1)
            change = distance[before_b, c] + distance[before_c, after_a]
            change -= distance[before_b, b] + distance[before_c, c]
        change += distance[a, b] - distance[a, after_a]
        if is_accepted(tour.tally, change, temperature):
            if change > 0:
                _keep_if_shortest(tour)
            if not is_reversal:
                _reverse(tour, origin + 1, origin + middle)
                _reverse(tour, origin + middle, origin + end)
            _reverse(tour, origin + 1, origin + end)
            tally.energy += change
    _keep_if_shortest(tour)


@inlined
def _wrapped(tour: Tour, index: int) -> int:
    return index - len(tour.cities) * (index >= len(tour.cities))


@inlined
def _city(tour: Tour, origin: int, place: int) -> int:
    return tour.cities[_wrapped(tour, origin + place)]


@inlined
def _place(tour: Tour, origin: int, city: int) -> int:
    return _wrapped(tour, tour.places[city] - origin + len(tour.cities))


@kernel
def _reverse(tour: Tour, first: int, end: int) -> None:
    for offset in range((end - first) >> 1):
        left, right = _wrapped(tour, first + offset), _wrapped(tour, end - 1 - offset)
        tour.cities[left], tour.cities[right] = tour.cities[right], tour.cities[left]
        tour.places[tour.cities[left]], tour.places[tour.cities[right]] = left, right
    tour.tally[0].work += _TRY + _MOVED * (end - first) // 2


@kernel
def _keep_if_shortest(tour: Tour) -> None:
    if tour.tally[0].energy < tour.tally[0].lowest:
        tour.tally[0].lowest = tour.tally[0].energy
        copy_into(tour.best_cities, tour.cities)
