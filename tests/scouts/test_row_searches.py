"""The searches for rows keep true books, and reach known optima."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import begin
from strategies import programs

import borealis_mpi
from borealis_mpi import Constraint, from_terms
from borealis_mpi.model.evaluator import Evaluator
from borealis_mpi.model.model import build_model
from borealis_mpi.scouts.rows.arrays import landscape_of
from borealis_mpi.scouts.rows.cooling import Cooling
from borealis_mpi.scouts.rows.repairing import RECIPES

pytestmark = pytest.mark.filterwarnings("ignore:the weights sum past")


def reached(problem, name, goal, turns):
    """The objective once that scout alone has reached the goal or used its turns."""
    search = begin(problem, {"search.scouts": [name]})
    for _ in range(turns):
        search.worker.work(name, 3e6)
        if search.incumbent.cost is not None and problem.objective(search.assignment) == goal:
            break
    return None if problem.violations(search.assignment) else problem.objective(search.assignment)


def permutation_rows(size):
    lines = [[(a, b) for b in range(size)] for a in range(size)]
    return [Constraint(dict.fromkeys(line, 1), 1, 1) for line in [*lines, *zip(*lines, strict=True)]]


@settings(max_examples=100)
@given(programs(), st.sampled_from(RECIPES))
def test_a_walks_books_agree_with_a_fresh_start(case, recipe):
    model, random = build_model(case.problem), np.random.default_rng(1)
    landscape = landscape_of(model)
    cooling = Cooling(
        landscape,
        recipe,
        random.random(model.size) < 0.5,
        1e6,
        random,
        duals=random.random(len(landscape.upper)),
    )
    cooling.advance(1e5)
    walk = cooling.walk
    fresh = landscape.walk_at(walk.step[: model.size] < 0, random)
    for name in ("step", "fields", "true_counts", "first_lowering"):
        np.testing.assert_equal(getattr(walk, name), getattr(fresh, name))
    np.testing.assert_equal(walk.rows["sum"], fresh.rows["sum"])
    np.testing.assert_equal(walk.broken_places >= 0, fresh.broken_places >= 0)
    assert walk.tally["cost"] == fresh.tally["cost"]
    penalties = walk.rows["penalty"].copy()
    walk.price_rows()
    np.testing.assert_allclose(penalties, walk.rows["penalty"])
    if (lowest := walk.tally["lowest"][0]) < np.inf:
        assert Evaluator(model).score(walk.best) == (0, lowest)


@settings(max_examples=25)
@given(
    programs(st.integers(1, 9) | st.integers(2**40, 2**40 + 3)).filter(
        lambda case: build_model(case.problem).rows.size
    )
)
def test_repairs_reach_the_brute_force_optimum_and_weights_a_solution(case):
    optimum = case.optimum()
    assert reached(case.problem, "repairing", optimum, 2 if optimum is None else 12) == optimum
    assert (reached(case.problem, "violations", optimum, 1) is None) == (optimum is None)


@pytest.mark.parametrize("name", ["repairing", "violations"])
def test_a_knapsack_reaches_the_optimum_of_dynamic_programming(name):
    values, weights = np.random.default_rng(3).integers(10, 100, (2, 30)).tolist()
    best = np.zeros(501, int)
    for value, weight in zip(values, weights, strict=True):
        best[weight:] = np.maximum(best[weight:], best[:-weight] + value)
    problem = from_terms({(item,): value for item, value in enumerate(values)}, kind="qubo", maximize=True)
    problem = problem.with_constraints([Constraint(dict(enumerate(weights)), upper=500)])
    assert reached(problem, name, best[-1], 40) == best[-1]


def test_a_quadratic_assignment_reaches_the_best_permutation():
    flows, distances = np.random.default_rng(1).integers(0, 10, (2, 7, 7))
    cells = [*itertools.product(range(7), repeat=2)]
    terms = {(p, q): int(flows[p[0], q[0]] * distances[p[1], q[1]]) for p in cells for q in cells if p != q}
    orders = np.array([*itertools.permutations(range(7))])
    costs = flows * (1 - np.eye(7, dtype=int)) * distances[orders[:, :, None], orders[:, None, :]]
    problem = from_terms(terms, kind="qubo").with_constraints(permutation_rows(7))
    optimum = costs.sum(axis=(1, 2)).min()
    assert reached(problem, "repairing", optimum, 20) == optimum


def test_a_tour_given_by_rows_goes_round_a_polygon():
    size = 24
    corners = np.exp(2j * np.pi * np.random.default_rng(1).permutation(size) / size)
    terms = {
        ((step, a), ((step + 1) % size, b)): round(1000 * abs(corners[a] - corners[b]))
        for step in range(size)
        for a, b in itertools.permutations(range(size), 2)
    }
    problem = from_terms(terms, kind="qubo").with_constraints(permutation_rows(size))
    perimeter = size * round(2000 * math.sin(math.pi / size))
    assert reached(problem, "tours", perimeter, 5) == perimeter


def test_a_long_grid_is_halved_across_its_width():
    grid = np.random.default_rng(1).permutation(12 * 80).reshape(12, 80)
    edges = [
        *zip(grid[1:].flat, grid[:-1].flat, strict=True),
        *zip(grid[:, 1:].flat, grid[:, :-1].flat, strict=True),
    ]
    problem = from_terms(dict.fromkeys(edges, -1) | {(): len(edges)}, kind="ising")
    problem = problem.with_constraints([Constraint(dict.fromkeys(range(grid.size), 1), 480, 480)])
    assert reached(problem, "multilevel", 2 * 12, 60) == 2 * 12


def test_a_run_with_no_stopping_rule_ends_when_its_anneals_agree():
    couplings = np.random.default_rng(2).integers(-9, 10, (30, 30))
    problem = borealis_mpi.from_matrix(np.triu(couplings), kind="qubo")
    problem = problem.with_constraints([Constraint(dict.fromkeys(problem.labels.tolist(), 1), 3, 3)])
    result = borealis_mpi.solve(problem, seed=1, options={"search.scouts": ["repairing"]})
    triples = (np.triu(couplings)[np.ix_(each, each)].sum() for each in itertools.combinations(range(30), 3))
    assert (result.objective, result.stopped_by) == (min(triples), "agreement")
