"""Cliques without the complement, against enumeration, networkx and published optima."""

import networkx as nx
import numpy as np
import pytest
from by_enumeration import all_assignments
from graph_cases import WEIGHTS, generators, random_edges, small_graph
from hypothesis import given, settings

from borealis_mpi.formats.read import read_problem
from borealis_mpi.presolve.graphs.clique import sparse_clique
from borealis_mpi.problems.graph import Graph

ROUNDING = 1e-15  # decimal weights that tie may differ in their last binary digit


def complement_of(graph):
    return Graph("mis", graph.labels, graph.terms()[1].literals >> 1, graph.weights)


def check(graph, budget):
    best, bound, kept = sparse_clique(graph, budget)
    found, complement = graph.objective(best), complement_of(graph)
    assert complement.violations(best) == 0 and bound >= found
    slack = ROUNDING * found if isinstance(found, float) else 0
    rows = all_assignments(graph.size)
    for clique in rows[~rows[:, complement.edges].all(axis=2).any(axis=1)]:
        assert graph.objective(clique) <= bound + slack
        assert graph.objective(clique) <= found + slack or kept[clique & (graph.weights > 0)].all()
    return found == bound


@settings(max_examples=200)
@given(generators)
def test_a_small_graph_is_proved(random):
    assert check(small_graph(random, "clique"), None)


def test_bound_and_kept_hold_when_the_budget_runs_out():
    random = np.random.default_rng(3)
    proved = [check(small_graph(random, "clique"), int(random.integers(60))) for _ in range(400)]
    assert 20 < proved.count(False) < 380


@given(generators)
def test_weights_beyond_64_bits_get_a_true_bound(random):
    def weights(random, size):
        return random.integers(-1, 4, size).astype(object) * 10**25 + random.integers(0, 3, size).astype(
            object
        )

    check(small_graph(random, "clique", weights), None)


@given(generators)
def test_violations_and_repair_are_those_of_the_complement(random):
    graph = small_graph(random, "clique")
    complement = complement_of(graph)
    for chosen in random.random((10, graph.size)) < 0.7:
        assert graph.violations(chosen) == complement.violations(chosen)
        assert np.array_equal(graph.repair(chosen), complement.repair(chosen))


@pytest.mark.parametrize("weights", ["unit", "tied", "spread"])
@pytest.mark.parametrize(("size", "density"), [(300, 0.05), (170, 0.5)])
def test_agrees_with_networkx(size, density, weights):
    random = np.random.default_rng(size)
    graph = Graph(
        "clique", np.arange(size), random_edges(random, size, density), WEIGHTS[weights](random, size)
    )
    network = nx.Graph(graph.edges.tolist())
    network.add_nodes_from((vertex, {"weight": int(weight)}) for vertex, weight in enumerate(graph.weights))
    optimum = nx.max_weight_clique(network)[1]
    best, bound, kept = sparse_clique(graph, 10**9)
    assert graph.objective(best) == bound == optimum and not graph.violations(best) and not kept.any()
    assert all(sparse_clique(graph, budget).bound >= optimum for budget in (0, 10**3, 10**5))


@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("instances/networks/CA-GrQc.txt", 44),
        ("hard/large/email-Enron.dimacs.xz", 20),
        ("instances/dimacs_clique/p_hat300-1.clq", 8),
    ],
)
def test_public_graphs_are_proved(shared, name, optimum):
    graph = read_problem(shared / name, "clique").problem
    best, bound, _ = sparse_clique(graph)
    assert graph.objective(best) == bound == optimum and not graph.violations(best)
