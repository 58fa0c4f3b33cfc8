from collections import Counter

import networkx as nx
import numpy as np
import pytest
from pysat.solvers import Solver

from borealis_mpi.cli.generate import main
from borealis_mpi.errors import InputError
from borealis_mpi.formats.read import read_problem
from borealis_mpi.problems.generators import generate


def plain(problem):
    return problem.kind, {name: array.tolist() for name, array in problem.to_arrays().items()}


@pytest.mark.parametrize(
    ("kind", "table"),
    [
        (None, {"family": "ksat", "size": 20, "k": 4}),
        ("maxsat", {"size": 30, "ratio": 0.5, "max_weight": 2**62, "hard_ratio": 0.2}),
        ("xorsat", {"size": 40}),
        ("naesat", {"size": 36}),
        (None, {"family": "graph", "size": 50}),
        ("clique", {"size": 10, "ratio": 4, "max_weight": 9}),
        ("maxcut", {"size": 10, "max_weight": 9}),
        ("ising", {"size": 27, "dimension": 3, "couplings": "gaussian"}),
    ],
)
def test_the_written_file_is_the_generated_instance(kind, table, tmp_path):
    path = tmp_path / "instance.gz"
    options = [f"--{key.replace('_', '-')}={value}" for key, value in table.items() if key != "family"]
    options += [table["family"]] if kind is None else ["--problem", kind]
    assert main([*options, "--seed", "5", "--output", str(path)]) == 0
    read = read_problem(path, "maxcut" if kind == "maxcut" else None)
    assert plain(read.problem) == plain(generate(kind, {**table, "seed": 5})) != plain(generate(kind, table))
    assert read.notices == []


def test_an_existing_file_is_kept(tmp_path, capsys):
    path = tmp_path / "graph.mis"
    path.write_text("mine")
    with pytest.raises(InputError, match="--overwrite"):
        main(["graph", "--size", "8", "--output", str(path)])
    assert path.read_text() == "mine"
    main(["graph", "--size", "8", "--output", str(path), "--overwrite"])
    main(["graph", "--size", "8"])
    assert capsys.readouterr().out == path.read_text()


def test_clauses_are_uniform_subsets():
    clauses = generate("maxsat", {"size": 5, "ratio": 2000}).signed_literals.reshape(-1, 3)
    counts = Counter(map(frozenset, np.abs(clauses).tolist()))
    assert {len(subset) for subset in counts} == {3}
    assert len(counts) == 10
    assert all(abs(count - 1000) < 120 for count in counts.values())
    assert abs((clauses > 0).mean() - 0.5) < 0.012


def test_hard_clauses_can_be_met_far_past_the_threshold():
    formula = generate("maxsat", {"size": 30, "ratio": 12, "hard_ratio": 10, "k": 2})
    assert formula.hard.sum() == 300
    with Solver(bootstrap_with=formula.signed_literals.reshape(-1, 2)[formula.hard].tolist()) as solver:
        assert solver.solve()


def test_planar_nae_covers_a_planar_triangulation():
    triples = np.abs(generate("naesat", {"size": 25, "ratio": 40}).signed_literals).reshape(-1, 3).tolist()
    graph = nx.Graph((triple[i - 1], triple[i]) for triple in triples for i in range(3))
    assert nx.is_planar(graph)
    assert len(set(map(frozenset, triples))) == 2 * 4 * 4
    assert max(degree for _, degree in graph.degree) == 6


@pytest.mark.parametrize("periodic", [True, False])
@pytest.mark.parametrize("shape", [(4, 4), (3, 3, 3)])
def test_spin_glasses_lie_on_the_grid(shape, periodic):
    glass = generate("ising", {"size": np.prod(shape), "dimension": len(shape), "periodic": periodic})
    grid = nx.convert_node_labels_to_integers(nx.grid_graph(shape, periodic), ordering="sorted")
    assert sorted(map(sorted, glass.variables.reshape(-1, 2).tolist())) == sorted(map(sorted, grid.edges))
    assert set(glass.coefficients.tolist()) == {-1, 1}


def test_default_sizes_and_weights_are_the_papers():
    assert len(generate("mvc", {"size": 1000}).edges) == 1500
    assert len(generate("mvc", {"size": 5, "ratio": 2}).edges) == 10
    weights = generate("xorsat", {"size": 1000}).weights
    assert len(weights) == 1000
    assert 0 < weights.min() < 0.01 and 0.99 < weights.max() <= 1


@pytest.mark.parametrize(
    ("kind", "table", "cause"),
    [
        ("mvc", {"size": 9, "raito": 2}, "did you mean ratio"),
        (None, {"family": "grahp", "size": 9}, "did you mean graph"),
        (None, {"size": 9}, "family is missing"),
        ("mvc", {}, "size"),
        ("mvc", {"size": 9.5}, "whole number"),
        ("mvc", {"size": 10**12}, "limit"),
        ("maxsat", {"size": 10**7}, "limit"),
        ("mvc", {"size": 9, "ratio": float("nan")}, "ratio must be"),
        ("mvc", {"size": 4, "ratio": 2}, "allow only 6"),
        ("mvc", {"size": 9, "k": 2}, "does not apply"),
        ("mvc", {"family": "ksat", "size": 9}, "not mvc"),
        ("maxsat", {"size": 2}, "k 3 is more than size"),
        ("naesat", {"size": 600}, "576 or 625"),
        ("ising", {"size": 100, "dimension": 3}, "64 or 125"),
        ("ising", {"size": 9, "couplings": "gauss"}, "did you mean gaussian"),
    ],
)
def test_bad_tables_are_named(kind, table, cause):
    with pytest.raises(InputError, match=cause):
        generate(kind, table)
