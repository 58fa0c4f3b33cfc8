"""Generated QUBOs whose constraints are penalties. Their variables are shuffled."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from itertools import combinations, permutations, product

import numpy as np

from borealis_mpi import from_terms
from borealis_mpi.problems.base import Problem


class Qubo:
    def __init__(self, seed: int) -> None:
        self.random = np.random.default_rng(seed)
        self.terms: dict[frozenset[Hashable], float] = defaultdict(int)

    def add(self, weight: float, *variables: Hashable) -> None:
        self.terms[frozenset(variables)] += weight

    def equal(self, penalty: int, weights: dict[Hashable, int], total: int) -> None:
        self.add(penalty * total**2)
        for variable, weight in weights.items():
            self.add(penalty * weight * (weight - 2 * total), variable)
        for one, other in combinations(weights, 2):
            self.add(2 * penalty * weights[one] * weights[other], one, other)

    def one_hot(self, penalty: int, variables: Iterable[Hashable]) -> None:
        self.equal(penalty, dict.fromkeys(variables, 1), 1)

    def at_most(self, penalty: int, weights: dict[Hashable, int], limit: int, name: Hashable) -> None:
        powers = [2**bit for bit in range(limit.bit_length() - 1)]
        slack = {("slack", name, bit): weight for bit, weight in enumerate([*powers, limit - sum(powers)])}
        self.equal(penalty, weights | slack, limit)

    def grid(self, penalty: int, rows: int, columns: int) -> None:
        """Each row takes one column, and no column is taken twice."""
        for row in range(rows):
            self.one_hot(penalty, [(row, column) for column in range(columns)])
        for column in range(columns):
            if rows == columns:
                self.one_hot(penalty, [(row, column) for row in range(rows)])
            else:
                for one, other in combinations(range(rows), 2):
                    self.add(2 * penalty, (one, column), (other, column))

    def integers(self, low: int, high: int, *shape: int) -> list:
        return self.random.integers(low, high, shape).tolist()

    def numbered(self) -> dict[tuple[int, ...], float]:
        names = sorted(frozenset().union(*self.terms), key=repr)
        number = dict(zip(names, self.random.permutation(len(names)).tolist(), strict=True))
        return {tuple(sorted(map(number.get, term))): weight for term, weight in self.terms.items() if weight}

    def problem(self) -> Problem:
        return from_terms(self.numbered(), kind="qubo")


def tour(qubo: Qubo, distances: list[list[int]]) -> Qubo:
    size = len(distances)
    qubo.grid(2 * max(map(max, distances)), size, size)
    for step, (a, b) in product(range(size), permutations(range(size), 2)):
        qubo.add(distances[a][b], (step, a), ((step + 1) % size, b))
    return qubo


def plane_tour(qubo: Qubo, size: int = 40) -> Qubo:
    points = qubo.random.uniform(0, 1000, (size, 2))
    return tour(qubo, np.linalg.norm(points[:, None] - points, axis=2).round().astype(int).tolist())


def one_way_tour(qubo: Qubo, size: int = 30) -> Qubo:
    return tour(qubo, qubo.integers(1, 1000, size, size))


def placement(qubo: Qubo, rows: int = 15, columns: int = 24) -> Qubo:
    """A quadratic assignment with more places than things."""
    flows, distances = qubo.integers(0, 10, rows, rows), qubo.integers(1, 20, columns, columns)
    qubo.grid(200 * rows, rows, columns)
    for (i, j), (a, b) in product(combinations(range(rows), 2), permutations(range(columns), 2)):
        qubo.add(flows[i][j] * distances[a][b], (i, a), (j, b))
    return qubo


def colouring(qubo: Qubo, size: int = 150, colours: int = 5, degree: int = 16) -> Qubo:
    """The fewest edges whose ends share a colour."""
    for vertex in range(size):
        qubo.one_hot(degree, [(vertex, colour) for colour in range(colours)])
    for one, other in combinations(range(size), 2):
        if qubo.random.random() < degree / size:
            for colour in range(colours):
                qubo.add(1, (one, colour), (other, colour))
    return qubo


def knapsack(qubo: Qubo, size: int = 80, limits: int = 2) -> Qubo:
    for item, value in enumerate(qubo.integers(10, 100, size)):
        qubo.add(-value, item)
    for limit, weights in enumerate(qubo.integers(5, 60, limits, size)):
        qubo.at_most(100, dict(enumerate(weights)), sum(weights) // 3, limit)
    return qubo


def machines(qubo: Qubo, jobs: int = 30, count: int = 5) -> Qubo:
    """Generalised assignment: each job goes to one machine, and a machine's load is limited."""
    for job, costs in enumerate(qubo.integers(10, 50, jobs, count)):
        qubo.one_hot(200, [(job, machine) for machine in range(count)])
        for machine, cost in enumerate(costs):
            qubo.add(cost, (job, machine))
    for machine, loads in enumerate(qubo.integers(5, 25, count, jobs)):
        weights = {(job, machine): load for job, load in enumerate(loads)}
        qubo.at_most(200, weights, int(0.9 * sum(loads) / count), machine)
    return qubo


def facilities(qubo: Qubo, customers: int = 50, sites: int = 15) -> Qubo:
    """Each customer uses one site, which must be open."""
    for site, cost in enumerate(qubo.integers(100, 300, sites)):
        qubo.add(cost, site)
    for customer, costs in enumerate(qubo.integers(1, 100, customers, sites)):
        qubo.one_hot(500, [(customer, site) for site in range(sites)])
        for site, cost in enumerate(costs):
            qubo.add(cost + 500, (customer, site))
            qubo.add(-500, (customer, site), site)
    return qubo


def partition(qubo: Qubo, size: int = 80, parts: int = 4) -> Qubo:
    """Parts of equal size, with the most weight inside them."""
    for vertex in range(size):
        qubo.one_hot(100, [(vertex, part) for part in range(parts)])
    for part in range(parts):
        qubo.equal(30, {(vertex, part): 1 for vertex in range(size)}, size // parts)
    for one, other in combinations(range(size), 2):
        if qubo.random.random() < 0.1:
            weight = int(qubo.random.integers(1, 10))
            for part in range(parts):
                qubo.add(-weight, (one, part), (other, part))
    return qubo


def products(qubo: Qubo, size: int = 60, ratio: int = 3) -> Qubo:
    """A polynomial of degree 4, made quadratic by a variable for each product of two."""
    pairs = set()
    for weight in qubo.integers(-9, 10, ratio * size):
        a, b, c, d = qubo.random.choice(size, 4, replace=False).tolist()
        one, other = (min(a, b), max(a, b)), (min(c, d), max(c, d))
        qubo.add(weight, one, other)
        qubo.add(-weight, one, c)
        pairs |= {one, other}
    for pair in sorted(pairs):
        qubo.add(200, *pair)
        qubo.add(600, pair)
        for factor in pair:
            qubo.add(-400, pair, factor)
    return qubo


def timetable(qubo: Qubo, size: int = 120, slots: int = 6, degree: int = 8) -> Qubo:
    """Each event takes the cheapest slot that it can, and some pairs may not share one."""
    for event, costs in enumerate(qubo.integers(0, 40, size, slots)):
        qubo.one_hot(500, [(event, slot) for slot in range(slots)])
        for slot, cost in enumerate(costs):
            qubo.add(cost, (event, slot))
    for one, other in combinations(range(size), 2):
        if qubo.random.random() < 4 * degree * (one + 0.5) * (other + 0.5) / size**3:
            for slot in range(slots):
                qubo.add(1000, (one, slot), (other, slot))
    return qubo


FAMILIES: dict[str, Callable[[Qubo], Qubo]] = {
    family.__name__: family
    for family in (
        *(plane_tour, one_way_tour, placement, colouring, timetable),
        *(knapsack, machines, facilities, partition, products),
    )
}
