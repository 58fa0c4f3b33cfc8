"""Problems from Python objects. Every fault in the arguments is an `InputError`, a `ValueError`."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from decimal import Decimal
from itertools import chain
from numbers import Integral, Real
from typing import Any

import numpy as np

from borealis_mpi.errors import InputError
from borealis_mpi.problems.base import Number
from borealis_mpi.problems.choices import check_choice
from borealis_mpi.problems.formula import FORMULA_KINDS, Formula
from borealis_mpi.problems.graph import GRAPH_KINDS, Graph, is_mirrored
from borealis_mpi.problems.limits import MAX_VARIABLES, check_limit
from borealis_mpi.problems.polynomial import POLYNOMIAL_KINDS, Polynomial
from borealis_mpi.problems.ragged import even_offsets, offsets_of
from borealis_mpi.problems.weights import as_weights


def from_clauses(
    soft: Iterable[Iterable[int]],
    weights: Iterable[Number] | None = None,
    hard: Iterable[Iterable[int]] = (),
    *,
    kind: str = "maxsat",
    size: int | None = None,
) -> Formula:
    """A `maxsat`, `naesat` or `xorsat` problem from clauses of DIMACS literals, such as [1, -3].

    `weights` has one entry for each soft clause. `size` is by default the highest variable.
    """
    kind = check_choice("kind", kind, FORMULA_KINDS)
    soft_clauses = _rows(soft, "clause")
    clauses = soft_clauses + _rows(hard, "clause")
    literals = list(chain.from_iterable(clauses))
    if not _all_integers(literals) or 0 in literals:
        raise InputError("a literal must be an integer other than 0, such as 3 or -3")
    highest = int(max(map(abs, literals), default=0))
    if size is not None and (not _all_integers([size]) or size < highest):
        raise InputError(f"size must be a whole number of at least {highest}, the highest variable")
    size = highest if size is None else size
    check_limit(size, MAX_VARIABLES, "variables")
    given = [1] * len(soft_clauses) if weights is None else list(weights)
    if len(given) != len(soft_clauses):
        raise InputError(f"there are {len(given)} weights for {len(soft_clauses)} soft clauses")
    all_weights = _numbers(given + [1] * (len(clauses) - len(given)), "clause weight", signed=False)
    is_hard = np.arange(len(clauses)) >= len(given)
    return Formula(kind, size, _offsets(clauses), np.array(literals, np.int64), all_weights, is_hard)


def from_pysat(formula: Any, *, kind: str = "maxsat") -> Formula:
    """A problem from a PySAT `WCNF`, or from a `CNF`, whose clauses are all soft with weight 1."""
    if getattr(formula, "atmosts", None) or getattr(formula, "atms", None):
        raise InputError("cardinality constraints are not supported; encode them as clauses first")
    if hasattr(formula, "wght"):
        return from_clauses(formula.soft, formula.wght, formula.hard, kind=kind, size=formula.nv)
    if hasattr(formula, "clauses"):
        return from_clauses(formula.clauses, kind=kind, size=formula.nv)
    raise InputError(f"expected a PySAT CNF or WCNF, not {type(formula).__name__}")


def from_edges(
    edges: Iterable[Sequence[Any]],
    *,
    kind: str = "mvc",
    vertices: Iterable[Hashable] = (),
    weights: Mapping[Any, Number] | None = None,
) -> Graph:
    """An `mvc`, `mis`, `clique` or `maxcut` problem from edges (u, v) between any hashable labels.

    Under `maxcut` an edge may be (u, v, weight); under the others, `weights` maps a vertex to its
    weight. Both default to 1. `vertices` adds vertices without edges. Self-loops are dropped.
    """
    kind = check_choice("kind", kind, GRAPH_KINDS)
    rows = _rows(edges, "edge")
    widths = set(map(len, rows))
    if not widths <= ({2, 3} if kind == "maxcut" else {2}):
        raise InputError("an edge must be (u, v) or, only under maxcut, (u, v, weight)")
    if weights is not None and (kind == "maxcut" or not isinstance(weights, Mapping)):
        raise InputError("weights maps vertices to numbers; under maxcut, give edges as (u, v, weight)")
    ends = [end for row in rows for end in row[:2]]
    labels, positions = _index([*vertices, *ends, *(weights or ())])
    first_end = len(positions) - len(weights or ()) - len(ends)
    pairs = positions[first_end : first_end + len(ends)]
    if weights is not None:
        values = [weights.get(label, 1) for label in labels.tolist()]
        return Graph(kind, labels, pairs, _numbers(values, "vertex weight", signed=False))
    if 3 in widths:
        return Graph(kind, labels, pairs, _numbers([(*row, 1)[2] for row in rows], "edge weight"))
    return Graph(kind, labels, pairs)


def from_networkx(graph: Any, *, kind: str = "mvc", weight: str | None = "weight") -> Graph:
    """A graph problem from a networkx graph, read as undirected.

    The attribute `weight` is read from the edges under `maxcut` and from the nodes otherwise.
    Where it is missing, or with `weight=None`, the weight is 1.
    """
    if not hasattr(graph, "nodes") or not hasattr(graph, "edges"):
        raise InputError(f"expected a networkx graph, not {type(graph).__name__}")
    kind = check_choice("kind", kind, GRAPH_KINDS)
    if kind == "maxcut":
        edges = [(u, v, data.get(weight, 1)) for u, v, data in graph.edges(data=True)]
        return from_edges(edges, kind=kind, vertices=graph.nodes)
    weights = {node: data.get(weight, 1) for node, data in graph.nodes(data=True)}
    return from_edges(graph.edges(), kind=kind, vertices=graph.nodes, weights=weights)


def from_terms(
    terms: Mapping[Any, Number], *, kind: str, maximize: bool = False, variables: Iterable[Hashable] = ()
) -> Polynomial:
    """An `ising` or `qubo` problem from {(i, j, ...): coefficient}, with any hashable labels.

    (i,) and (i, i) are both a field, and () is a constant. `variables` adds labels that no term has.
    """
    kind = check_choice("kind", kind, POLYNOMIAL_KINDS)
    if not isinstance(terms, Mapping) or not all(isinstance(key, tuple | frozenset) for key in terms):
        raise InputError("terms must map tuples of variables to coefficients, as in {(0, 1): -1, (0,): 0.5}")
    extra = list(variables)
    # A set's order changes from one process to the next, and all ranks must number the variables alike.
    keys = [key if isinstance(key, tuple) else sorted(key, key=repr) for key in terms]
    labels, positions = _index([*extra, *chain.from_iterable(keys)])
    coefficients = _numbers(list(terms.values()), "coefficient")
    return Polynomial(kind, labels, _offsets(keys), positions[len(extra) :], coefficients, maximize)


def from_matrix(matrix: Any, *, kind: str, maximize: bool = False) -> Polynomial | Graph:
    """A problem from a square NumPy or SciPy sparse matrix, with the labels 0 to N - 1.

    Under `ising` and `qubo` every entry is a term, so both triangles count and the diagonal holds
    the fields. Under a graph kind it is the adjacency matrix, symmetric or one triangle.
    """
    kind = check_choice("kind", kind, [*POLYNOMIAL_KINDS, *GRAPH_KINDS])
    if maximize and kind == "mvc":
        raise InputError("maximize is for ising and qubo; mvc is always minimised")
    size, pairs, values = _entries(matrix)
    labels = np.arange(size, dtype=np.int64)
    if kind in POLYNOMIAL_KINDS:
        return Polynomial(kind, labels, even_offsets(len(pairs), 2), pairs.ravel(), values, maximize)
    if kind != "maxcut":
        return Graph(kind, labels, pairs)
    upper, lower = pairs[:, 0] < pairs[:, 1], pairs[:, 0] > pairs[:, 1]
    if upper.any() and lower.any():
        if not is_mirrored(pairs, values):
            raise InputError("the matrix of a Max-Cut problem must be symmetric or triangular")
        pairs, values = pairs[upper], values[upper]
    return Graph(kind, labels, pairs, values)


def _entries(matrix: Any) -> tuple[int, np.ndarray, np.ndarray]:
    is_sparse = hasattr(matrix, "tocoo")
    try:
        matrix = matrix if is_sparse else np.asarray(matrix)
    except ValueError:
        raise InputError("the rows of the matrix differ in length") from None
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"the matrix must be square, not of shape {matrix.shape}")
    check_limit(matrix.shape[0], MAX_VARIABLES, "variables")
    if is_sparse:
        entries = matrix.tocoo(copy=True)
        entries.sum_duplicates()
        pairs, values = np.column_stack([entries.row, entries.col]), entries.data
    else:
        filled = matrix != 0
        pairs, values = np.column_stack(np.nonzero(filled)), matrix[filled]
    values = as_weights(values) if values.dtype.kind in "biuf" else _numbers(values.tolist(), "matrix entry")
    return matrix.shape[0], pairs[values != 0].astype(np.int64), values[values != 0]


def _rows(rows: Iterable[Iterable[Any]], what: str) -> list[tuple[Any, ...]]:
    try:
        return [tuple(row) for row in (rows.tolist() if isinstance(rows, np.ndarray) else rows)]
    except TypeError:
        raise InputError(f"expected a list in which each {what} is a list or tuple") from None


def _offsets(rows: Sequence[Sequence[Any]]) -> np.ndarray:
    return offsets_of(np.fromiter(map(len, rows), np.int64, len(rows)))


def _all_integers(values: Iterable[Any]) -> bool:
    return all(issubclass(kind, Integral) and kind is not bool for kind in set(map(type, values)))


def _numbers(values: list[Any], what: str, signed: bool = True) -> np.ndarray:
    for kind in set(map(type, values)):
        if not issubclass(kind, Real | Decimal):
            raise InputError(f"each {what} must be a real number, not {kind.__name__}")
    plain = [value.item() if isinstance(value, np.generic) else value for value in values]
    numbers = as_weights(np.array(plain, object))
    if not signed and (numbers < 0).any():
        raise InputError(f"a {what} is negative: {numbers.min()}")
    return numbers


def _index(items: list[Any]) -> tuple[np.ndarray, np.ndarray]:
    """The distinct labels (integers sorted, others as they appear) and each item's position among them."""
    if _all_integers(items) and max(map(abs, items), default=0) < 2**63:
        labels, positions = np.unique(np.array(items, np.int64), return_inverse=True)
        return labels, positions
    seen: dict[Hashable, int] = {}
    try:
        positions = np.array([seen.setdefault(item, len(seen)) for item in items], np.int64)
    except TypeError as error:
        raise InputError(f"a label must be hashable ({error})") from None
    return np.fromiter(seen, object, len(seen)), positions
