"""Files that could be misread: each is decided by evidence, or refused with its line and cause."""

import pytest

from borealis_mpi.errors import InputError
from borealis_mpi.formats.read import read_problem

PATH_EDGES = "".join(f"{i} {i + 1}\n" for i in range(1, 26))
MTX = "%%MatrixMarket matrix coordinate "


def read(folder, text, name="instance", **options):
    (folder / name).write_text(text, encoding="utf-8")
    return read_problem(folder / name, **options)


@pytest.mark.parametrize(
    ("text", "options", "edges"),
    [
        ("26 25\n" + PATH_EDGES, {}, [(i, i + 1) for i in range(1, 26)]),
        ("# from to\n26 25\n" + PATH_EDGES, {}, [(i, i + 1) for i in range(1, 26)]),
        ("3 2\n1 2\n1 3\n", {"format": "rudy"}, [(1, 2), (1, 3)]),
        ("3 2\n1 2\n1 3\n", {"format": "edgelist"}, [(1, 2), (1, 3), (2, 3)]),
        ("3 3\n2 3\n1 3\n1 2\n", {}, [(1, 2), (1, 3), (2, 3)]),
        ("4 2\n2\n1 4\n% none\n\n2\n", {}, [(1, 2), (2, 4)]),
        ("4 2\n\n2\n\n1 4\n\n\n\n2\n", {}, [(1, 2), (2, 4)]),
        ("3 1 1\n\n% none\n3 1\n2 1\n", {}, [(2, 3)]),
        ("1 0\n2 0\n", {}, [(0, 1), (0, 2)]),
        ("1.0 2.0\n2.000e+00 3\n", {}, [(1, 2), (2, 3)]),
        ("1 2 {}\n2 3 {}\n", {}, [(1, 2), (2, 3)]),
        (",source,target\n0,5,6\n1,6,7\n", {}, [(5, 6), (6, 7)]),
        ("id,Target,Source\n1,5,6\n2,6,7\n", {}, [(5, 6), (6, 7)]),
        ("1 2\n\x85\n2\u20033\n", {}, [(1, 2), (2, 3)]),
        ("u v\n5 6\n6 7\n", {}, [(5, 6), (6, 7)]),
        ("a b\nc a\nc d\n", {}, [("a", "b"), ("a", "c"), ("c", "d")]),
        ("a b\nc d\n", {"format": "edgelist"}, [("a", "b"), ("c", "d")]),
        ('Roads\nfrom;to\nLa Paz;"A;B"\n', {}, [("La Paz", "A;B")]),
        ("who,whom,hours\nAl,Bo,1\n", {}, [("Al", "Bo")]),
        ("Zo\u00eb,Al\nBo,Zoe\u0308\n", {}, [("Zo\u00eb", "Al"), ("Zo\u00eb", "Bo")]),
        (f"{2**64} 1\n1 {2**64 + 1}\n", {}, [(str(2**64), "1"), ("1", str(2**64 + 1))]),
        (MTX + "pattern symmetric\n% 3 3 1\n3 1\n", {}, [(1, 3)]),
        (MTX + "real general\n3 3 2\n1 2 0\n3 2 1\n", {}, [(2, 3)]),
    ],
)
def test_the_edges_found(tmp_path, text, options, edges):
    graph = read(tmp_path, text, **options).problem
    assert list(map(tuple, graph.labels[graph.edges].tolist())) == edges


@pytest.mark.parametrize(
    ("text", "weights", "notice"),
    [
        ("1 2 5\n2 1 5\n", [5], "counted once"),
        ("1 2 5\n2 1 4\n", [9], "add up"),
        ("1 2\n2 1\n1 2\n", [1], "counted once"),
        ("1 2 5\n2 2 4\n", [5], "self-loops dropped: 1"),
    ],
)
def test_repeated_edges_of_a_cut(tmp_path, text, weights, notice):
    reading = read(tmp_path, text, kind="maxcut")
    assert reading.problem.weights.tolist() == weights
    assert notice in reading.notices[0]


@pytest.mark.parametrize(
    ("text", "weights", "hard", "xor"),
    [
        ("p wcnf 2 3 9\n0 0 0 1\n0 10 2 0", [0, 0, 1], [0, 0, 1], [0, 0, 0]),
        (f"p wcnf 1 2 {2**64 - 1}\n{2**64 - 2} 1 0\n{2**64 - 1} 1 0", [2**64 - 2, 1], [0, 1], [0, 0]),
        (f"{2**53 + 1}.0 1 0\n2e3 1 0", [2**53 + 1, 2000], [0, 0], [0, 0]),
        ("x 5 1 2 0\nh x1 2 0\n3 x 1 0\n2 1 0", [5, 1, 3, 2], [0, 1, 0, 0], [1, 1, 1, 0]),
        ("p cnf 2 1\n1 2 0\n0\n", [1], [0], [0]),
    ],
)
def test_the_clauses_found(tmp_path, text, weights, hard, xor):
    formula = read(tmp_path, text).problem
    assert [array.tolist() for array in (formula.weights, formula.hard, formula.xor)] == [weights, hard, xor]


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("", {}, "is empty"),
        ("PK\x03\x04", {}, "zip archive"),
        ("3 2\n1 2\n1 3\n", {}, "line 1: .*--format rudy"),
        ("90 80\n" + PATH_EDGES, {}, "line 1: .*--format rudy"),
        ("3 1\n1 2 5\n", {}, "--problem"),
        ("3 1\n1 2 5\n", {"kind": "qubo"}, "line 1: .*--format biqmac"),
        ("1 2 5\n2 3 4\n", {}, "--problem"),
        ("Person,Friend\nAl,Bo\nBo,Cy\n", {}, "line 1: .*heading or an edge"),
        (PATH_EDGES + "Total 25\n", {}, "line 26: 'Total'"),
        ("1,2\n#N/A,3\n", {}, "line 2: '#N/A'"),
        ("1,2,5\n2,,5\n", {"kind": "maxcut"}, "line 2: a vertex is missing"),
        ("1 2 5 1999\n", {"kind": "maxcut"}, "line 1: has 4 values"),
        ("# Nodes: 9 Edges: 8\n1 2\n", {}, "promises 8 edges"),
        ("1;2;1,500\n", {"kind": "ising"}, "line 1: .*thousands"),
        ("1;2;3\n1;3;1 500\n", {"kind": "ising"}, "line 2: .*thousands"),
        ("1 2 0.5\n1 3 0,5\n", {"kind": "ising"}, "line 2: .*comma"),
        ("i,j,value\n1,2,\n", {"kind": "ising"}, "line 2: .*empty"),
        ("3\n1 2 5\n", {"kind": "ising"}, "line 1: .*--format terms"),
        ("1 2 1_0\n", {"kind": "ising"}, "line 1: .*'1_0'"),
        ("1 2 1e31\n", {"kind": "ising"}, "line 1: .*limit"),
        ("# vartype=SPIN\n1 2 5\n", {"kind": "qubo"}, "vartype means ising"),
        ("h 1 2 0\n3 1\n2 -1 0\n", {}, "line 2: .*end with 0"),
        ("h one 0\n3 1 0\n", {}, "line 1: .*'one'"),
        ("p cnf 2 1\n1 3 0\n", {}, "line 2: .*'3'"),
        ("p cnf 2\n1 2 0\n", {}, "line 1: expected the numbers"),
        ("1 2 0\np cnf 2 1\n", {}, "line 1: .*before the p line"),
        ("p cnf 2 1\n1 0\np cnf 2 1\n", {}, "line 3: a second p line"),
        ("p cnf 2 2\n1\nx1 2 0\n", {}, "line 3: an x"),
        ("p wcnf 2 1\nx1 2 0\n", {}, "line 2: .*WEIGHT x"),
        ("p cnf 2 1\n1 2 0\n", {"kind": "mvc"}, "cannot be read as mvc"),
        ("p cnf 2 1\n1 2 0\n", {"maximize": True}, "--maximize"),
        ("p cnf 2 1\n1 2 0\n", {"format": "wncf"}, "did you mean wcnf"),
        ("5 1 0\n" * 30, {"name": "weighted.cnf"}, "--format cnf or wcnf"),
        ("1 99999999999 0\n", {}, "line 1: .*limit"),
        ("3 2\n2\n1 3\n1\n", {"name": "a.graph"}, "line 3: .*list it back"),
        (MTX + "pattern general\n2 3 1\n1 3\n", {}, "line 2: .*square"),
    ],
)
def test_errors_name_the_place_and_the_cause(tmp_path, text, options, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text, **options)


def test_paths_that_are_not_files(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_problem(tmp_path / "absent.cnf")
    with pytest.raises(InputError, match="directory"):
        read_problem(tmp_path)
