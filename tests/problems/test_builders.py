from itertools import product

import networkx as nx
import numpy as np
import pytest
from pysat.formula import CNF, WCNF
from scipy import sparse

from borealis_mpi.errors import InputError
from borealis_mpi.problems import build
from borealis_mpi.problems.stored import problem_from_arrays

MATRIX = np.array([[1, -2, 0], [5, 0, 0.5], [0, 3, -4]])


@pytest.mark.parametrize("convert", [np.asarray, np.ndarray.tolist, sparse.csr_array, sparse.coo_matrix])
def test_a_matrix_is_its_quadratic_form(convert):
    qubo, ising = (build.from_matrix(convert(MATRIX), kind=kind) for kind in ("qubo", "ising"))
    fields = np.diag(MATRIX)
    for x in map(np.array, product((0, 1), repeat=3)):
        s = 2 * x - 1
        assert qubo.objective(x == 1) == x @ MATRIX @ x
        assert ising.objective(x == 1) == s @ (MATRIX - np.diag(fields)) @ s + fields @ s


def test_cuts_agree_with_networkx():
    graph = nx.les_miserables_graph()
    side = np.random.default_rng(0).random(len(graph)) < 0.5
    expected = nx.cut_size(graph, np.array(list(graph))[side], weight="weight")
    adjacency = nx.to_numpy_array(graph)
    assert build.from_networkx(graph, kind="maxcut").objective(side) == expected
    assert build.from_matrix(adjacency, kind="maxcut").objective(side) == expected
    assert build.from_matrix(np.tril(adjacency), kind="maxcut").objective(side) == expected


def test_networkx_keeps_tuple_labels_lone_nodes_and_node_weights():
    graph = nx.grid_2d_graph(2, 2)
    graph.add_node("alone", weight=7)
    with pytest.warns(UserWarning, match="missing 4 times"):
        problem = build.from_networkx(graph, kind="mis")
    assert problem.labels.tolist() == list(graph)
    assert problem.objective(np.ones(5, bool)) == 11
    assert build.from_networkx(graph, kind="mis", weight=None).objective(np.ones(5, bool)) == 5
    assert problem_from_arrays("mis", True, problem.to_arrays()).labels.tolist() == list(map(str, graph))


def test_pysat():
    formula = WCNF()
    formula.append([1, 2])
    formula.append([-1], weight=3)
    formula.append([-2], weight=2**63)
    problem = build.from_pysat(formula)
    assert problem.objective(np.array([True, True])) == 2**63 + 3
    assert problem.violations(np.array([False, False])) == 1
    assert build.from_pysat(CNF(from_clauses=[[1], [-1], [3]])).objective(np.zeros(3, bool)) == 2


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: build.from_clauses([[1, 0]]), "other than 0"),
        (lambda: build.from_clauses([[1.5]]), "integer"),
        (lambda: build.from_clauses([1, 2]), "each clause"),
        (lambda: build.from_clauses([[10**20]]), "limit"),
        (lambda: build.from_clauses([[3]], size=2), "at least 3"),
        (lambda: build.from_clauses([[1]], [1, 2]), "2 weights for 1"),
        (lambda: build.from_clauses([[1]], [-1]), "negative"),
        (lambda: build.from_clauses([[1]], kind="maxsa"), "did you mean maxsat"),
        (lambda: build.from_edges([(1, 2, 3)]), "only under maxcut"),
        (lambda: build.from_edges([([1], 2)]), "hashable"),
        (lambda: build.from_edges([(1, 2)], weights={1: "3"}), "real number"),
        (lambda: build.from_terms({0: 1}, kind="ising"), "tuples"),
        (lambda: build.from_terms({(0,): float("nan")}, kind="ising"), "nan"),
        (lambda: build.from_terms({(0,): float("inf")}, kind="ising"), "infinite"),
        (lambda: build.from_matrix(np.ones((2, 3)), kind="qubo"), "square"),
        (lambda: build.from_matrix(np.eye(2) * 1j, kind="qubo"), "real number"),
        (lambda: build.from_matrix(MATRIX, kind="maxcut"), "symmetric"),
        (lambda: build.from_networkx([(1, 2)]), "networkx graph"),
        (lambda: build.from_pysat([[1]]), "PySAT"),
    ],
)
def test_bad_arguments_are_named(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
