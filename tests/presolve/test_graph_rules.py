"""Each graph rule, alone and with the others, and the bound, against enumeration."""

import numpy as np
import pytest
from by_enumeration import assert_exact, optimum_of
from graph_cases import WEIGHTS, generators, random_edges, small_graph
from hypothesis import given, settings

from borealis_mpi import from_clauses, from_edges, from_terms
from borealis_mpi.model.model import build_model
from borealis_mpi.presolve.graphs import reduce as rules
from borealis_mpi.presolve.graphs.reduce import graph_bound, reduce_graph
from borealis_mpi.problems.features import Feature
from borealis_mpi.problems.graph import Graph

RULES = ["SIMPLICIAL", "FOLDING", "DOMINATION", "UNCONFINED", "TWINS", "CROWN", "COMPONENTS"]


def check(model, chosen_rules=rules.ALL_RULES):
    step = reduce_graph(model, chosen_rules)
    if step is not None:
        assert step.model.size < model.size and Feature.HARD_EDGES in step.model.declared
        assert_exact(model, step)
    return step


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("weights", ["unit", "tied", "spread", "huge"])
def test_a_rule_alone_fires_and_is_exact(rule, weights):
    random = np.random.default_rng(1)
    models = [build_model(small_graph(random, "mis", WEIGHTS[weights])) for _ in range(60)]
    fired = 0
    for model in models:
        step, idle = check(model, getattr(rules, rule)), reduce_graph(model, 0)
        fired += step is not None and (idle is None or step.model.size < idle.model.size)
    assert fired >= 10


@settings(max_examples=300)
@given(generators)
def test_any_choice_of_rules_is_exact(random):
    check(build_model(small_graph(random)), int(random.integers(rules.ALL_RULES + 1)))


@settings(max_examples=300)
@given(generators)
def test_the_bound_holds_and_a_small_graph_vanishes(random):
    model = build_model(small_graph(random))
    assert graph_bound(model) <= optimum_of(model)
    assert check(model).model.size == 0


@settings(max_examples=100)
@given(generators)
def test_a_formula_in_disguise(random):
    size = int(random.integers(2, 10))
    literals = np.arange(1, size + 1) * random.choice([-1, 1], size)
    hard = literals[random_edges(random, size, 0.4)].tolist() + [[int(literals[0])]] * int(random.integers(2))
    soft = (random.integers(1, size + 1, 2 * size) * random.choice([-1, 1], 2 * size))[:, None].tolist()
    model = build_model(from_clauses(soft, random.integers(1, 5, 2 * size).tolist(), hard, size=size))
    assert graph_bound(model) <= optimum_of(model)
    assert check(model).model.size == 0
    check(model, int(random.integers(rules.COMPONENTS)))


def disguised_qubo(random, least_excess):
    size = int(random.integers(2, 10))
    gains, flipped = random.integers(-1, 6, size), random.integers(0, 2, size)
    signs, matrix = 1 - 2 * flipped, np.diag(gains * (2 * flipped - 1))
    for i, j in random_edges(random, size, 0.35):
        penalty = max(min(gains[i], gains[j]), 1) + random.integers(least_excess, 3)
        matrix[i, j] += penalty * signs[i] * signs[j]
        matrix[i, i] += penalty * signs[i] * flipped[j]
        matrix[j, j] += penalty * signs[j] * flipped[i]
    terms = {(i, j): int(value) for (i, j), value in np.ndenumerate(matrix) if i <= j}
    return build_model(from_terms(terms, kind="qubo"))


@settings(max_examples=150)
@given(generators)
def test_a_qubo_in_disguise(random):
    model = disguised_qubo(random, least_excess=0)
    assert graph_bound(model) <= optimum_of(model)
    assert check(model).model.size == 0
    check(model, int(random.integers(rules.COMPONENTS)))


def test_a_qubo_with_weak_penalties_is_declined_or_exact():
    random, declined = np.random.default_rng(2), 0
    for _ in range(200):
        model = disguised_qubo(random, least_excess=-3)
        declined += check(model) is None
        assert (bound := graph_bound(model)) is None or bound <= optimum_of(model)
    assert 20 < declined < 180


@pytest.mark.parametrize(
    "problem",
    [
        from_clauses([[1]], hard=[[1, 2], [-1, 3]]),
        from_clauses([[1]], hard=[[1, 2, 3]]),
        from_clauses([[1, 3]], hard=[[1, 2]]),
        from_clauses([[1]], hard=[[1, 2], []]),
        from_clauses([[1]], hard=[[1, 2]], kind="xorsat"),
        from_terms({(0, 1): -1, (1, 2): -1, (0, 2): -1}, kind="qubo"),
        from_edges([(0, 1)], weights={0: 10**25, 1: 10**25 + 1}),
    ],
)
def test_other_models_are_declined(problem):
    model = build_model(problem)
    assert reduce_graph(model) is None and graph_bound(model) is None


def test_the_rest_weighs_each_edge_as_its_lighter_end():
    edges = np.array([[0, 1], [1, 2], [0, 2], [2, 3]])
    step = reduce_graph(build_model(Graph("mvc", np.arange(4), edges, np.array([2, 3, 5, 0]))), 0)
    direct = build_model(Graph("mvc", np.arange(3), edges[:3], np.array([2, 3, 5])))
    assert np.array_equal(step.model.soft, direct.soft)
    assert np.array_equal(step.model.hard * step.model.hard_unit, direct.hard * direct.hard_unit)
