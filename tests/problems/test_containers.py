"""Whatever container a builder is handed, it is right, or warns, or refuses."""

import warnings
from collections import namedtuple
from itertools import product

import dimod
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from pysat.formula import Atom
from scipy import sparse

from borealis_mpi import (
    InputError,
    from_clauses,
    from_edges,
    from_matrix,
    from_networkx,
    from_pysat,
    from_terms,
)

pytestmark = pytest.mark.filterwarnings("error")

CUT = {(0, 1): 5, (1, 2): 7, (0, 2): 1}
TRIPLES = [(u, v, weight) for (u, v), weight in CUT.items()]
GRAPH = nx.Graph((u, v, {"weight": weight}) for u, v, weight in TRIPLES)
FRAME = nx.to_pandas_edgelist(GRAPH)
ADJACENCY = nx.to_numpy_array(GRAPH)
PIVOT = FRAME.pivot(index="source", columns="target", values="weight")
MULTIGRAPH = nx.MultiGraph([(0, 1), (1, 2)])


def optimum(problem):
    assignments = map(np.array, product((False, True), repeat=problem.size))
    values = [problem.objective(each) for each in assignments if not problem.violations(each)]
    return max(values) if problem.maximize else min(values)


def cut(edges):
    return from_edges(edges, kind="maxcut")


@pytest.mark.parametrize(
    ("call", "best"),
    [
        (lambda: cut(CUT), 12),
        (lambda: cut({frozenset(pair): weight for pair, weight in CUT.items()}), 12),
        (lambda: cut(pd.Series(CUT)), 12),
        (lambda: cut(np.array(TRIPLES)), 12),
        (lambda: cut(iter(TRIPLES)), 12),
        (lambda: cut(map(namedtuple("Edge", "head tail size")._make, TRIPLES)), 12),
        (lambda: cut(GRAPH.edges(data=True)), 12),
        (lambda: cut(GRAPH.edges(data="weight")), 12),
        (lambda: cut(FRAME), 12),
        (lambda: cut(FRAME[["weight", "target", "source"]]), 12),
        (lambda: cut(FRAME.set_index(["source", "target"])), 12),
        (lambda: cut(FRAME.to_dict("records")), 12),
        (lambda: cut(pd.DataFrame(TRIPLES)), 12),
        (lambda: cut(MULTIGRAPH.edges), 2),
        (lambda: cut(MULTIGRAPH.edges(keys=True, data=True)), 2),
        (lambda: cut(FRAME[:0]), 0),
        (lambda: from_edges(pd.DataFrame({"n1": ["ab", "cd"], "n2": ["ef", "gh"]})), 2),
        (lambda: from_edges([(0, 1), (1, 2)], weights=pd.Series({2: 1, 1: 9, 0: -4})), -3),
        (lambda: from_edges([(0, 1), (2, 2)], self_loops="KEEP"), 2),
        (lambda: from_networkx(nx.Graph([(0, 1), (2, 2)]), kind="mis", self_loops="keep"), 1),
        (lambda: from_networkx(nx.cycle_graph(5), kind="Max-Cut"), 4),
        (lambda: from_networkx(GRAPH, kind="maxcut", weight=None), 2),
        (lambda: from_matrix(np.eye(3), kind="mvc", self_loops="keep"), 3),
        (lambda: from_matrix(ADJACENCY, kind="maxcut"), 12),
        (lambda: from_matrix(pd.DataFrame(ADJACENCY), kind="maxcut"), 12),
        (lambda: from_matrix(sparse.dok_array(ADJACENCY), kind="maxcut"), 12),
        (lambda: from_matrix(np.ma.masked_equal([[-1, -9], [0, -2]], -9), kind="QUBO"), -3),
        (lambda: from_clauses(np.array([[1], [-1]]), pd.Series([5, 2]), kind="Max-SAT"), 2),
    ],
)
def test_right_without_a_word(call, best):
    assert optimum(call()) == best


@pytest.mark.parametrize(
    ("call", "best", "notice"),
    [
        (lambda: from_networkx(nx.cycle_graph(5).to_directed(), kind="maxcut"), 4, "counted once"),
        (lambda: from_networkx(GRAPH.to_directed(), kind="maxcut"), 12, "counted once"),
        (lambda: from_networkx(nx.MultiGraph([(0, 1), (0, 1)]), kind="maxcut"), 2, "add up"),
        (lambda: from_networkx(GRAPH), 2, "edge weights ignored"),
        (lambda: from_networkx(nx.path_graph(3), weight="cost"), 1, "no node has"),
        (lambda: from_networkx(nx.path_graph(3), kind="maxcut", weight="weight"), 2, "no edge has"),
        (lambda: from_networkx(nx.Graph([(0, 1, {"km": 5})]), kind="maxcut"), 1, "not used: 'km'"),
        (lambda: from_networkx(nx.Graph([(0, 1), (2, 2)])), 1, "self-loops dropped: 1"),
        (lambda: cut(GRAPH.to_directed().edges(data="weight")), 12, "counted once"),
        (lambda: cut(GRAPH.edges), 2, "edge weights ignored"),
        (lambda: cut(list(MULTIGRAPH.edges)), 0, "keys of a multigraph"),
        (lambda: cut(CUT.items()), 3, "joins a tuple to a number"),
        (lambda: cut(FRAME.itertuples()), 12, "ignored: 'Index'"),
        (lambda: cut(FRAME.to_records()), 12, "ignored: 'index'"),
        (lambda: cut(FRAME[["source", "target"]].itertuples()), 2, "ignored: 'Index'"),
        (lambda: cut(FRAME.rename(columns={"weight": "km"})), 12, "'km' as the weight"),
        (lambda: cut([[0, 2, 3], [2, 0, 4], [3, 4, 0]]), 7, "from_matrix"),
        (lambda: from_edges(CUT), 2, "edge weights ignored"),
        (lambda: from_edges([("a", None), ("a", "b")]), 1, "missing end"),
        (lambda: from_edges([("a", "NA"), ("a", "b")]), 1, "missing end"),
        (lambda: from_edges([("007", 1), (7, 2)]), 2, "'007' and 7 are different"),
        (lambda: from_edges([(0, 1), ((0, 1), (0, 2))]), 2, "also a label"),
        (lambda: from_terms({(0, 1): -1, ((0, 1), (0, 2)): -2}, kind="qubo"), -3, "also a label"),
        (lambda: cut(pd.DataFrame(CUT.items(), columns=["pair", "weight"])), 12, "each tuple"),
        (lambda: from_matrix(PIVOT, kind="maxcut"), 12, "pivot table"),
        (
            lambda: from_matrix(FRAME.pivot(index="source", columns="target"), kind="maxcut"),
            12,
            "pivot table",
        ),
        (lambda: from_matrix(pd.crosstab(FRAME.source, FRAME.target), kind="ising"), -1, "pivot table"),
        (lambda: from_matrix(pd.DataFrame(ADJACENCY, columns=[1, 2, 3]), kind="maxcut"), 12, "by position"),
        (lambda: from_edges([(0, 1), (2, 2)]), 1, "self-loops dropped: 1"),
        (lambda: from_edges([(0, 0)], kind="clique", self_loops="keep"), 1, "no bearing"),
        (lambda: from_edges([(1, 2)], weights={"1": 5, "2": 7}), 1, "differ only in type"),
        (lambda: from_edges([(1, 2)], weights={0: 5, 1: 7}), 1, "in no edge"),
        (lambda: from_edges([(1, 2)], vertices={1: 5, 2: 7}), 1, "only labels"),
        (lambda: from_edges([("al", "Bo"), ("Al", "Cy")]), 2, "letter case"),
        (lambda: from_terms({(0, 1): -1, (1, 0): -1, (0,): 1}, kind="qubo"), -1, "both i j and j i"),
        (lambda: from_terms({(1,): -1, ("1",): -1}, kind="qubo"), -2, "differ only in type"),
        (lambda: from_matrix(ADJACENCY, kind="mvc"), 2, "edge weights ignored"),
        (lambda: from_matrix(np.eye(2), kind="mis"), 2, "self-loops dropped: 2"),
        (lambda: from_matrix([[0, 0.1 + 0.2], [0.3, 0]], kind="maxcut"), pytest.approx(0.3), "rounding"),
        (
            lambda: from_matrix(pd.DataFrame([[5, -1], [-2, 0]], list("ab"), list("ba")), kind="qubo"),
            -2,
            "labels",
        ),
    ],
)
def test_a_warning_at_the_callers_line(call, best, notice):
    with pytest.warns(UserWarning) as caught:
        assert optimum(call()) == best
    assert notice in " ".join(str(warning.message) for warning in caught)
    assert {warning.filename for warning in caught} == {__file__}


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: from_clauses([[1], [-1]], weights={0: 5, 1: 2}), "weights as a list"),
        (lambda: from_clauses([[1], [-1]], weights={5, 2}), "no order"),
        (lambda: from_clauses({(1,), (-1,)}, weights=[5, 2]), "no order"),
        (lambda: from_clauses([[1]], weights=5), "weights as a list"),
        (lambda: from_clauses({(1,): 5, (-1,): 2}), "soft clauses as a list"),
        (lambda: from_clauses([{1: True, 2: False}]), "each clause"),
        (lambda: from_clauses(pd.DataFrame([[1, 2]])), "DataFrame"),
        (lambda: from_clauses("formula.cnf"), "path"),
        (lambda: from_pysat(Atom(1) | Atom(2)), "PySAT"),
        (lambda: from_edges(nx.grid_2d_graph(2, 2)), "from_networkx"),
        (lambda: from_edges(nx.to_dict_of_lists(nx.grid_2d_graph(2, 2))), "neighbours"),
        (lambda: from_edges(nx.grid_2d_graph(2, 2).adj), "neighbours"),
        (lambda: from_edges({"n1": [1, 2], "n2": [3, 4]}), "DataFrame"),
        (lambda: from_edges(sparse.csr_array(np.eye(2))), "from_matrix"),
        (lambda: from_edges(pd.DataFrame(ADJACENCY, list("abc"), list("abc"))), "from_matrix"),
        (lambda: from_edges(pd.DataFrame({"u": [1, 2], "v": [2, None]})), "missing"),
        (lambda: from_edges([(0, 1)], vertices=5), "vertices as a list"),
        (lambda: from_edges([(0, 1)], self_loops=True), "self_loops"),
        (lambda: cut([{0, 1, 5}]), "set"),
        (lambda: from_terms(dimod.BinaryPolynomial({"ab": 1}, "SPIN"), kind="qubo"), "vartype"),
        (lambda: from_terms({(0,): 1}, kind="qubo", maximize="no"), "True or False"),
        (lambda: from_matrix(GRAPH, kind="maxcut"), "from_networkx"),
        (lambda: from_matrix(CUT, kind="qubo"), "from_terms"),
        (lambda: from_matrix([[None, 1], [1, 0]], kind="qubo"), "real number"),
        (lambda: from_matrix(pd.Series(CUT).unstack(), kind="qubo"), "by position or by label"),
        (lambda: from_matrix(pd.crosstab(FRAME.source, FRAME.target, margins=True), kind="qubo"), "totals"),
        (lambda: cut(PIVOT.fillna(0)), "from_matrix"),
        (lambda: from_edges(["x0", "x1"]), "not str"),
        (lambda: from_edges([b"x0", b"x1"]), "not bytes"),
        (lambda: from_terms({"x0": 1}, kind="qubo"), "tuples of variables"),
        (lambda: from_edges([(0, 1), (1, None)]), "missing"),
        (lambda: from_edges([("0", "1"), ("1", "NA")]), "missing"),
        (lambda: from_edges([(0, 1), (1, "")]), "missing"),
        (lambda: from_terms({(0, 1): 1, (1, np.nan): 1}, kind="qubo"), "missing"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


@pytest.mark.parametrize("names", ["source target weight", "u v w", "home away weight"])
def test_a_frame_whose_index_holds_an_end(names):
    frame = pd.DataFrame(TRIPLES, columns=names.split())
    for table in (frame.set_index(frame.columns[0]), frame.rename_axis("number")):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "columns used")
            assert optimum(from_edges(table, kind="maxcut")) == 12


def test_the_arrays_of_nonzero_get_a_warning():
    with pytest.warns(UserWarning) as caught:
        from_edges(np.nonzero(np.triu(ADJACENCY)), kind="maxcut")
    assert any("zip them" in str(each.message) for each in caught)


@pytest.mark.parametrize("label", [lambda v: 5 * v + 2, "x{}".format, lambda v: (v, 0)])
def test_a_pivot_table_keeps_its_labels(label):
    frame = pd.DataFrame([(label(u), label(v), weight) for u, v, weight in TRIPLES], columns=list("uvw"))
    with pytest.warns(UserWarning, match="pivot table|missing entries"):
        graph = from_matrix(frame.pivot(index="u", columns="v", values="w"), kind="maxcut")
    found = zip(map(tuple, graph.labels[graph.edges].tolist()), graph.weights.tolist(), strict=True)
    assert dict(found) == {(label(u), label(v)): weight for u, v, weight in TRIPLES}
