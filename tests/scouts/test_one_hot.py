"""The scouts for penalties find the constraints in any disguise, and reach the true optima."""

import math
import sys
from collections import defaultdict
from itertools import combinations, permutations, product
from pathlib import Path

import numpy as np
import pytest
from oracles import begin

from borealis_mpi import from_terms
from borealis_mpi.formats.read import read_problem
from borealis_mpi.problems.generators import generate
from borealis_mpi.scouts.one_hot.program import program_of
from borealis_mpi.scouts.one_hot.survey import Survey
from borealis_mpi.scouts.rows import arrays as walking
from borealis_mpi.scouts.tours.route import route_of

sys.path.append(str(Path(__file__).parents[2]))
from benchmarks import penalty_families as families
from benchmarks.penalty_families import Qubo

pytestmark = pytest.mark.filterwarnings("ignore:the weights sum past")


def scouted(problem, name, goal, reduces=False, turns=40):
    """The worker, once that scout alone has reached the goal or used its turns, and the value reached."""
    worker = begin(problem, {"search.scouts": [name], "search.reduce": reduces}).worker
    model = worker.scouting.model
    for _ in range(turns):
        worker.work(name, 5e6)
        value = model.value_of(worker.scouting.incumbent.cost)
        if value <= goal + 1e-9 * abs(goal) * model.is_real:
            break
    return worker, value


def surveyed(problem):
    survey = Survey(begin(problem, {}).model)
    list(survey.run())
    return survey


def lowest_of(qubo, choices):
    """Over some sets of variables that are on."""
    return min(
        sum(qubo.terms.get(frozenset(term), 0) for size in range(3) for term in combinations(chosen, size))
        for chosen in choices
    )


def in_spins(terms, signs, cut=False):
    """Four times the QUBO, with x = (1 + sign * spin) / 2. As a cut, one more spin carries the fields."""
    spins = defaultdict(int)
    for term, weight in terms.items():
        for size in range(len(term) + 1):
            for part in combinations(term, size):
                key = (*part, len(signs)) if cut and size == 1 else part
                spins[key] += weight * 2 ** (2 - len(term)) * math.prod(signs[each] for each in part)
    return from_terms(spins, kind="ising")


def scaled(terms, factor, **keywords):
    return from_terms({term: weight * factor for term, weight in terms.items()}, kind="qubo", **keywords)


# Each makes a problem from terms and their size, and says by what factor it multiplies the cost.
DISGUISES = {
    "plain": lambda terms, size: (scaled(terms, 1), 1),
    "maximised": lambda terms, size: (scaled(terms, -1, maximize=True), 1),
    "real": lambda terms, size: (scaled(terms, math.pi), math.pi),
    "spins": lambda terms, size: (in_spins(terms, [1] * size), 4),
    "opposite spins": lambda terms, size: (in_spins(terms, [-1] * size), 4),
    "mixed spins": lambda terms, size: (in_spins(terms, [(-1) ** index for index in range(size)]), 4),
    "cut": lambda terms, size: (in_spins(terms, [1] * size, cut=True), 4),
}


@pytest.fixture(scope="module", params=["plane_tour", "one_way_tour", "placement"])
def permutation(request):
    is_tour = request.param != "placement"
    qubo = families.FAMILIES[request.param](Qubo(1), *([7] if is_tour else [5, 7]))
    optimum = lowest_of(
        qubo, (list(enumerate(order)) for order in permutations(range(7), 7 if is_tour else 5))
    )
    return qubo.numbered(), (7 if is_tour else 5, 7), is_tour, optimum


@pytest.mark.parametrize("disguise", DISGUISES)
def test_a_permutation_is_recognised_and_solved(permutation, disguise):
    terms, shape, is_tour, optimum = permutation
    problem, factor = DISGUISES[disguise](terms, math.prod(shape))
    survey = surveyed(problem)
    assert survey.cells().shape == shape and survey.cells().min() >= 0
    assert (route_of(program_of(begin(problem, {}).model, survey).model) is not None) == is_tour
    assert scouted(problem, "groups", factor * optimum)[1] == pytest.approx(factor * optimum, rel=1e-8)


@pytest.mark.parametrize("name", ["groups", "tabu"])
def test_huge_weights_are_rounded_safely(name):
    qubo = families.placement(Qubo(2), 5, 5)
    for term in qubo.terms:
        qubo.terms[term] = qubo.terms[term] * 10**24 + len(term)
    optimum = lowest_of(qubo, (list(enumerate(order)) for order in permutations(range(5))))
    assert scouted(qubo.problem(), name, optimum)[1] == optimum


@pytest.mark.parametrize("disguise", ["plain", "opposite spins", "real"])
def test_a_knapsack_with_slack_bits(disguise):
    qubo = Qubo(3)
    values, weights, limit = qubo.integers(10, 100, 40), qubo.integers(5, 60, 40), 400
    best = np.zeros(limit + 1, int)  # by room, by dynamic programming
    for item, (value, weight) in enumerate(zip(values, weights, strict=True)):
        qubo.add(-value, item)
        best[weight:] = np.maximum(best[weight:], best[:-weight] + value)
    qubo.at_most(100, dict(enumerate(weights)), limit, "room")
    problem, factor = DISGUISES[disguise](qubo.numbered(), 49)
    assert [len(bits) for bits in surveyed(problem).registers] == [9]
    optimum = -factor * best[-1]
    assert scouted(problem, "groups", optimum + 0.01, turns=100)[1] == pytest.approx(optimum, abs=0.01)


@pytest.mark.parametrize(
    ("qubo", "groups", "members", "registers"),
    [
        (families.colouring(Qubo(1), 40, 4, 8), 40, 4, 0),
        (families.timetable(Qubo(1), 40, 5, 6), 40, 5, 0),
        (families.machines(Qubo(1), 12, 4), 12, 4, 4),
        (families.partition(Qubo(1), 24, 3), 24, 3, 0),
    ],
    ids=["colouring", "timetable", "machines", "partition"],
)
def test_groups_are_found_beneath_other_constraints(qubo, groups, members, registers):
    survey = surveyed(qubo.problem())
    assert np.bincount(survey.group[survey.group >= 0]).tolist() == [members] * groups
    assert len(survey.registers) == registers


def test_sites_open_and_close_with_their_customers():
    qubo = families.facilities(Qubo(1), 30, 8)
    costs = np.array([[qubo.terms[frozenset([(row, site)])] for site in range(8)] for row in range(30)])
    optimum = min(
        costs[:, sites].min(axis=1).sum() + sum(qubo.terms[frozenset([site])] for site in sites)
        for count in range(1, 9)
        for sites in combinations(range(8), count)
    )
    assert scouted(qubo.problem(), "groups", optimum)[1] == optimum


def test_products_follow_their_factors():
    qubo = families.products(Qubo(1), 10, 3)
    pairs = [name for term in qubo.terms if len(term) == 1 for name in term if isinstance(name, tuple)]
    subsets = (set(np.flatnonzero(bits).tolist()) for bits in product((0, 1), repeat=10))
    optimum = lowest_of(qubo, ([*on, *(pair for pair in pairs if on >= set(pair))] for on in subsets))
    assert len(surveyed(qubo.problem()).products) == len(pairs)
    assert scouted(qubo.problem(), "groups", optimum)[1] == optimum


@pytest.mark.parametrize("has_matrix", [True, False])
def test_longer_terms_count_in_a_move(has_matrix, monkeypatch):
    if not has_matrix:
        monkeypatch.setattr(walking, "_SMALL_TABLE", 0)
        monkeypatch.setattr(walking, "_MOST_CELLS_A_LINK", 0)
    qubo = families.placement(Qubo(4), 5, 6)
    for weight in qubo.integers(-90, 90, 40):
        rows = qubo.random.choice(5, 3, replace=False).tolist()
        qubo.add(weight, *zip(rows, qubo.integers(0, 6, 3), strict=True))
    optimum = min(
        sum(weight for term, weight in qubo.terms.items() if term <= chosen)
        for chosen in (set(enumerate(order)) for order in permutations(range(6), 5))
    )
    assert scouted(qubo.problem(), "groups", optimum)[1] == optimum


def test_the_reductions_do_not_hide_the_groups():
    """They make a graph of this one, with hard edges."""
    worker, _ = scouted(families.timetable(Qubo(1), 60, 5, 6).problem(), "groups", 0, reduces=True, turns=12)
    model = worker.scouting.model
    assert worker.is_reduced and model.has_constraints
    assert (
        model.value_of(worker.scouting.incumbent.cost) < 60 * 40
    )  # every event has a slot, with no clash, below this


@pytest.mark.parametrize("seed", range(6))
def test_tabu_reaches_the_brute_force_optimum(seed):
    size, random = (1, 2, 3, 9, 16, 16)[seed], np.random.default_rng(seed)
    matrix = np.triu(random.integers(-50, 50, (size, size)))
    states = np.arange(2**size)[:, None] >> np.arange(size) & 1
    optimum = (states @ matrix * states).sum(axis=1).min()
    problem = from_terms(
        {pair: int(matrix[pair]) for pair in np.ndindex(size, size) if matrix[pair]}, kind="qubo"
    )
    assert scouted(problem, "tabu", optimum, turns=2)[1] == optimum


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ({"family": "spinglass", "size": 900, "dimension": 2}, []),
        ({"family": "spinglass", "size": 49, "dimension": 2}, ["tabu"]),
        ({"family": "graph", "size": 200}, []),
        ({"family": "ksat", "size": 100}, []),
    ],
)
def test_they_stay_away_from_other_problems(table, expected):
    search = begin(generate(None, table), {"search.scouts": ["groups", "tabu"]})
    assert list(search.worker.portfolio.searches) == ["chains", *expected]


@pytest.mark.parametrize(
    ("file", "name", "optimum"),
    [
        ("gr21", "groups", -31893),
        ("had12", "groups", -63868),
        ("labs020", "groups", -2444),
        ("ms_04_050_001", "tabu", -631839),
    ],
)
def test_published_optima(shared, file, name, optimum):
    problem = read_problem(shared / "hard" / "penalty" / f"{file}.txt.xz", "qubo", "rudy").problem
    assert scouted(problem, name, optimum, turns=300)[1] == optimum
