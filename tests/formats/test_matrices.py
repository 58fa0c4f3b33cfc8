"""Dense matrices, as NumPy, pandas and SciPy write them."""

import gzip

import numpy as np
import pandas as pd
import pytest
from reading import assignments, edges_of, read_piped, terms_of, written
from scipy.io import mmwrite

from borealis_mpi.errors import InputError


def names(matrix):
    return ["c", "New York", "w", "u", "v", "é", "x7"][: len(matrix)]


def labelled(matrix):
    return pd.DataFrame(matrix, names(matrix), names(matrix))


def savetxt(**options):
    return lambda matrix: written(lambda stream: np.savetxt(stream, matrix, **options))


def numbered_from(first):
    return lambda matrix: pd.DataFrame(matrix, *[range(first, first + len(matrix))] * 2).to_csv()


# These say that they are matrices, whatever their size and values.
EVIDENT = {
    "npy": lambda matrix: written(lambda stream: np.save(stream, matrix)),
    "npy_gz": lambda matrix: gzip.compress(written(lambda s: np.save(s, np.asfortranarray(matrix, ">f4")))),
    "matrix_market": lambda matrix: written(lambda stream: mmwrite(stream, matrix)),
    "pandas": lambda matrix: pd.DataFrame(matrix).to_csv(),
    "pandas_from_1": numbered_from(1),
    "pandas_from_100": numbered_from(100),
    "labels": lambda matrix: labelled(matrix).to_csv(),
    "labels_and_corner": lambda matrix: labelled(matrix).to_csv(index_label="id"),
    "labels_without_corner": lambda matrix: labelled(matrix).to_csv(index_label=False),
    "columns_in_another_order": lambda matrix: labelled(matrix).iloc[:, ::-1].to_csv(),
    "excel": lambda matrix: labelled(matrix).to_csv(sep=";", decimal=",").encode("utf-8-sig"),
    "excel_unicode": lambda matrix: labelled(matrix).to_csv(sep="\t").encode("utf-16"),
    "blank_for_zero": lambda matrix: labelled(matrix).replace(0, np.nan).to_csv(),
    "r": lambda matrix: labelled(matrix).to_csv(sep=" ", index_label=False, quoting=2),
    "title": lambda matrix: "Results of March\n" + labelled(matrix).to_csv(),
}
BARE = {
    "printed": lambda matrix: pd.DataFrame(matrix).to_string(),
    "savetxt": savetxt(),
    "savetxt_csv": savetxt(fmt="%g", delimiter=",", header="my matrix"),
    "aligned": savetxt(fmt="%8.2f"),
    "trailing_commas": savetxt(fmt="%g", delimiter=",", newline=",\n"),
    "fortran": lambda matrix: savetxt(fmt="%.6E")(matrix).replace(b"E", b"D"),
    "no_index": lambda matrix: pd.DataFrame(matrix).to_csv(index=False),
    "no_header": lambda matrix: pd.DataFrame(matrix).to_csv(header=False),
    "column_names": lambda matrix: pd.DataFrame(matrix).add_prefix("x").to_csv(index=False),
    "column_names_and_index": lambda matrix: pd.DataFrame(matrix).add_prefix("x").to_csv(),
    "row_names": lambda matrix: labelled(matrix).to_csv(header=False),
}
WRITERS = EVIDENT | BARE


def matrices(size):
    random = np.random.default_rng(size)
    for lowest, step in ((0, 1), (-3, 1), (-8, 0.25)):
        full = random.integers(lowest, 4, (size, size)) * step
        yield from (full, full + full.T, np.triu(full), np.tril(full, -1))


@pytest.mark.parametrize("writer", WRITERS)
def test_a_matrix_is_its_quadratic_form_or_a_notice_says_how_to_make_it_so(writer):
    for size in (2, 3, 4, 6):
        if size == 2 and writer == "no_header":  # two rows of three numbers are two terms
            continue
        for matrix in matrices(size):
            data = WRITERS[writer](matrix)
            reading = read_piped(data, "qubo")
            if reading.format == "terms":
                assert writer in BARE and size < 6, data
                assert "--format matrix" in reading.notices[0], data
                reading = read_piped(data, "qubo", "matrix")
            for x in assignments(reading.problem)[:: size - 1]:
                assert reading.problem.objective(x) == x @ matrix @ x, data


@pytest.mark.parametrize("kind", [None, "mis", "maxcut"])
@pytest.mark.parametrize("writer", WRITERS)
def test_an_adjacency_matrix_is_its_graph(writer, kind):
    random = np.random.default_rng(0)
    for size in (3, 3, 4, 4, 7):
        upper = np.triu(random.integers(0, 5 if kind else 2, (size, size)), 1)
        for matrix in (upper + upper.T, upper, upper.T):
            data = WRITERS[writer](matrix)
            graph = read_piped(data, kind).problem
            assert (graph.size, graph.edges.tolist()) == (size, np.argwhere(upper).tolist()), data
            assert kind != "maxcut" or graph.weights.tolist() == upper[upper != 0].tolist(), data


@pytest.mark.parametrize(
    ("writer", "labels"),
    [
        ("savetxt", [0, 1, 2]),
        ("matrix_market", [1, 2, 3]),
        ("pandas_from_100", [100, 101, 102]),
        ("columns_in_another_order", ["c", "New York", "w"]),
        ("column_names_and_index", ["x0", "x1", "x2"]),
    ],
)
def test_the_labels_of_a_matrix(writer, labels):
    assert read_piped(WRITERS[writer](-np.eye(3)), "ising").problem.labels.tolist() == labels


@pytest.mark.parametrize("writer", ["npy", "labels", "no_index"])
def test_a_matrix_of_truth_values(writer):
    assert len(read_piped(WRITERS[writer](~np.eye(4, dtype=bool))).problem.edges) == 6


@pytest.mark.parametrize("sizes", ["4\n", "4 4\n"])
def test_a_matrix_below_its_size(sizes):
    assert read_piped(sizes + "1 2 3 4\n" * 4, "qubo").problem.objective(np.ones(4, bool)) == 40


def test_the_diagonal_holds_the_self_loops():
    graph = read_piped("0 1 0 0\n1 0 0 0\n0 0 1 0\n0 0 0 0\n", self_loops="keep").problem
    assert graph.loops.tolist() == [2]


@pytest.mark.parametrize("writer", ["npy", "savetxt", "labels", "matrix_market"])
def test_a_matrix_that_is_symmetric_only_to_rounding(writer):
    matrix = np.array([[0, 0.1 + 0.2, 1e-17], [0.3, 0, 2], [0, 2 - 1e-15, 0]])
    reading = read_piped(WRITERS[writer](matrix), "maxcut")
    assert reading.problem.objective(np.array([False, True, False])) == pytest.approx(2.3)
    assert "rounding" in " ".join(reading.notices)


def test_both_directions_of_a_list_may_differ_by_rounding():
    assert read_piped("1 2 0.3\n2 1 0.30000000000000004\n", "maxcut").problem.weights == pytest.approx([0.3])
    assert read_piped("1 2 0.3\n2 1 0.301\n", "maxcut").problem.weights == pytest.approx([0.601])


@pytest.mark.parametrize(
    ("text", "terms"),
    [
        ("1 2 5\n2 3 -1\n1 3 2\n", {"1*2": 5, "2*3": -1, "1*3": 2}),
        ("0 0 1\n0 1 1\n1 1 1\n", {"0": 1, "0*1": 1, "1": 1}),
        ("1 2 3 1\n2 3 5 1\n1 3 4 1\n1 2 4 -1\n", {"1*2*3": 1, "2*3*5": 1, "1*3*4": 1, "1*2*4": -1}),
    ],
)
def test_a_square_term_list_stays_a_list(text, terms):
    reading = read_piped(text, "ising")
    assert terms_of(reading.problem) == terms
    assert "--format matrix" in reading.notices[0]
    assert read_piped(text, "ising", "terms").notices == []


@pytest.mark.parametrize("text", ["0 1 1\n1 2 1\n0 2 1\n", "u,v,w\n0,1,1\n1,2,1\n0,2,1\n", "0 1\n1 2\n2 0\n"])
def test_a_triangle_is_no_matrix(text):
    reading = read_piped(text, "maxcut")
    assert edges_of(reading.problem) == {frozenset(pair): 1 for pair in ("01", "12", "02")}
    assert "matrix" not in " ".join(reading.notices)


def test_square_clauses_are_no_matrix():
    assert read_piped("3 1 2 0\n1 -1 3 0\n2 2 3 0\n3 -2 -3 0\n").format == "wcnf"


RING = "0 1 0 1\n1 0 1 0\n0 1 0 1\n1 0 1 0\n"


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        (RING.replace("1", "2"), (), "--problem"),
        (RING.replace("1 0 1 0\n0", "1 0 nan 0\n0"), ("qubo",), "line 2: .*'nan'"),
        ("1 2 3 4\n" * 2 + "1 2 3\n1 2 3 4\n", ("qubo", "matrix"), "line 3: has 3 values; expected 4"),
        ("1 2 3 4\n" * 2, ("qubo", "matrix"), "2 rows of 4 values"),
        ("3\n1 2 3\n2 3 4\n1 3 5\n", ("qubo",), "line 1: .*--format terms or matrix"),
        ("2 5 2 7\n" + RING, ("ising",), "line 1: numbers above the matrix"),
        ("0 1 2 3\n4 0 5 6\n7 8 0 9\n1 2 3 0\n", ("maxcut",), "symmetric"),
        (labelled(np.eye(6)).iloc[:-1].to_csv(), ("mvc",), "5 rows and 6 columns"),
        (labelled(np.eye(4, dtype=int)).iloc[:-1].to_csv(), ("mvc",), "square"),
        (pd.DataFrame(np.eye(3), list("abc"), list("xyz")).to_csv(), ("mvc",), "row 'a' but no such column"),
        (pd.DataFrame(np.eye(3), list("abc"), list("abd")).to_csv(), ("qubo",), "row 'c' but no such column"),
        ("%%MatrixMarket matrix array real general\n2 2\n1\n2\n3\n", ("qubo",), "promises 4 values"),
        (EVIDENT["npy"](np.ones((3, 2))), ("qubo",), "square"),
        (EVIDENT["npy"](np.eye(2) * 1j), ("qubo",), "real number"),
        (EVIDENT["npy"](np.eye(2, dtype=object)), ("qubo",), "npy"),
        (EVIDENT["npy"](np.eye(2))[:-3], ("qubo",), "damaged"),
        (EVIDENT["npy"](np.eye(2)), ("qubo", "terms"), "format matrix"),
        (written(lambda stream: np.savez(stream, np.eye(2))), ("qubo",), "npz"),
        (str(np.eye(3)), ("qubo",), "Python literal"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_bad_matrices(data, options, cause):
    with pytest.raises(InputError, match=f"standard input: .*{cause}"):
        read_piped(data, *options)


def test_a_matrix_that_is_cut_short_does_not_pass_for_terms_unnoticed():
    assert "square" in read_piped(RING[:24], "ising").notices[0]
