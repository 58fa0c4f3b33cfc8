"""Graph rules and bounds on graphs too large to enumerate, against other solvers and published optima."""

import networkx as nx
import numpy as np
import pytest
from graph_cases import WEIGHTS, heaviest_set_by_milp

from borealis_mpi.formats.read import read_problem
from borealis_mpi.model.model import build_model
from borealis_mpi.presolve.graphs.clique_cover import clique_cover_price
from borealis_mpi.presolve.graphs.crown import crown
from borealis_mpi.presolve.graphs.flow import greatest_flow
from borealis_mpi.presolve.graphs.form import graph_form
from borealis_mpi.presolve.graphs.reduce import ALL_RULES, COMPONENTS, CROWN, graph_bound, reduce_graph
from borealis_mpi.problems.graph import Graph


def random_graph(seed, size, ratio, weights):
    random = np.random.default_rng(seed)
    edges = random.integers(0, size, (int(size * ratio), 2))
    return Graph("mis", np.arange(size), edges, WEIGHTS[weights](random, size))


def solved(problem, model, step):
    assert step.model.size == 0
    answer = model.in_problem_order(step.lift(np.zeros(0, bool)))
    assert problem.violations(answer) == 0
    assert abs(step.model.base) == problem.objective(answer)
    return problem.objective(answer)


@pytest.mark.parametrize("weights", ["unit", "tied", "spread"])
@pytest.mark.parametrize("seed", range(8))
def test_rules_and_bound_agree_with_an_integer_program(seed, weights):
    problem = random_graph(seed, 60, 1.6 + seed / 5, weights)
    model, optimum = build_model(problem), heaviest_set_by_milp(problem)
    assert solved(problem, model, reduce_graph(model)) == optimum
    assert -graph_bound(model) * model.unit >= optimum
    rest = reduce_graph(model, ALL_RULES ^ COMPONENTS).model
    assert -reduce_graph(rest, COMPONENTS).model.base == optimum if rest.size else -rest.base == optimum

    rows = graph_form(model).rows
    for budget in (0, 50, 500):
        assert clique_cover_price(rows, budget) * model.unit >= optimum
        assert (rows.weights.sum() + greatest_flow(rows, budget)[0].unsent.sum()) * model.unit >= 2 * optimum


@pytest.mark.parametrize("weights", ["unit", "tied", "spread"])
@pytest.mark.parametrize("ratio", [1, 2, 4])
def test_the_flow_is_greatest_and_an_unfinished_one_gives_no_crown(ratio, weights):
    rows = graph_form(build_model(random_graph(ratio, 300, ratio, weights))).rows
    network = nx.DiGraph()
    network.add_edges_from(zip(rows.sources().tolist(), (rows.size + rows.neighbours).tolist(), strict=True))
    for vertex, weight in enumerate(rows.weights.tolist()):
        network.add_edge("source", vertex, capacity=weight)
        network.add_edge(rows.size + vertex, "sink", capacity=weight)
    unsent = rows.weights.sum() - nx.maximum_flow_value(network, "source", "sink")
    assert greatest_flow(rows, 10**7)[0].unsent.sum() == unsent < greatest_flow(rows, 0)[0].unsent.sum()
    assert not crown(rows, 0).any()


def test_the_crown_rule_solves_a_bipartite_graph_where_all_halves_tie():
    torus = nx.convert_node_labels_to_integers(nx.grid_2d_graph(20, 20, periodic=True))
    problem = Graph("mvc", np.arange(400), np.array(torus.edges))
    model = build_model(problem)
    assert solved(problem, model, reduce_graph(model, CROWN)) == 200


@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("instances/networks/CA-GrQc.txt", 2783),
        ("instances/networks/power.graph", 2203),
        ("instances/pace2019/vc-exact_007.gr", 4397),
        ("hard/large/Douban.dimacs.xz", 8685),
        ("hard/large/email-Enron.dimacs.xz", 14437),
        ("hard/large/p2p-Gnutella31.dimacs.xz", 15693),
        ("hard/large/luxembourg.osm.dimacs.xz", 56936),
    ],
)
def test_public_networks_vanish(shared, name, optimum):
    problem = read_problem(shared / name, "mvc").problem
    model = build_model(problem)
    assert solved(problem, model, reduce_graph(model)) == optimum


def test_a_dense_graph_is_left_alone_and_its_cliques_bound_it(shared):
    model = build_model(read_problem(shared / "instances/bhoslib/frb30-15-1.mis", "mvc").problem)
    assert reduce_graph(model) is None
    assert 400 < model.base + model.unit * graph_bound(model) <= 420
