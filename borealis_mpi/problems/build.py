"""Problems from Python objects. A fault in the arguments is an `InputError`, and a notice is a warning."""

import warnings
from collections.abc import Hashable, Iterable, Mapping
from itertools import chain
from typing import Any

import numpy as np

from borealis_mpi.errors import InputError
from borealis_mpi.problems.base import Number
from borealis_mpi.problems.choices import check_choice
from borealis_mpi.problems.formula import Formula
from borealis_mpi.problems.graph import SELF_LOOPS, GraphProblem
from borealis_mpi.problems.inputs.containers import (
    as_list,
    as_matrix,
    as_tuples,
    check_ordered,
    extra_labels,
    is_series,
    refuse_dimod_model,
)
from borealis_mpi.problems.inputs.edge_containers import edges_in
from borealis_mpi.problems.inputs.listing import Listing, graph_of
from borealis_mpi.problems.inputs.matrices import adjacency, entries_of
from borealis_mpi.problems.inputs.networks import is_network, network_listing
from borealis_mpi.problems.inputs.symmetry import notice_mirrored_terms
from borealis_mpi.problems.inputs.values import (
    all_integers,
    index_labels,
    notice_keys_as_labels,
    real_numbers,
    row_offsets,
)
from borealis_mpi.problems.kinds import KIND_OF_VARTYPE, KINDS, kinds_of, new_problem, weighs_edges
from borealis_mpi.problems.limits import MAX_VARIABLES, check_limit
from borealis_mpi.problems.polynomial import Polynomial
from borealis_mpi.problems.ragged import even_offsets


class _Default(str):
    """A default that can be told from the same word given by the caller."""


_WEIGHT = _Default("weight")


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
    kind = check_choice("kind", kind, kinds_of("clauses"))
    soft_clauses = as_tuples(as_list(soft, "the soft clauses as a list"), "clause")
    clauses = soft_clauses + as_tuples(as_list(hard, "the hard clauses as a list"), "clause")
    literals = list(chain.from_iterable(clauses))
    if not all_integers(literals) or 0 in literals:
        raise InputError("a literal must be an integer other than 0, such as 3 or -3")
    highest = int(max(map(abs, literals), default=0))
    if size is not None and (not all_integers([size]) or size < highest):
        raise InputError(f"size must be a whole number of at least {highest}, the highest variable")
    size = highest if size is None else size
    check_limit(size, MAX_VARIABLES, "variables")
    given = [1] * len(soft_clauses)
    if weights is not None:
        check_ordered(soft, "weighted clauses")
        check_ordered(weights, "weights")
        given = as_list(weights, "weights as a list with one number for each soft clause")
    if len(given) != len(soft_clauses):
        raise InputError(f"there are {len(given)} weights for {len(soft_clauses)} soft clauses")
    all_weights = real_numbers(given + [1] * (len(clauses) - len(given)), "clause weight")
    if (all_weights < 0).any():
        raise InputError(f"a clause weight is negative: {all_weights.min()}")
    is_hard = np.arange(len(clauses)) >= len(given)
    return new_problem(kind, size, row_offsets(clauses), np.array(literals, np.int64), all_weights, is_hard)


def from_pysat(formula: Any, *, kind: str = "maxsat") -> Formula:
    """A problem from a PySAT `WCNF`, or from a `CNF`, whose clauses are all soft with weight 1."""
    refuse_dimod_model(formula)
    if getattr(formula, "atmosts", None) or getattr(formula, "atms", None):
        raise InputError("cardinality constraints are not supported; encode them as clauses first")
    if hasattr(formula, "wght"):
        return from_clauses(formula.soft, formula.wght, formula.hard, kind=kind, size=formula.nv)
    if hasattr(formula, "clauses") and hasattr(formula, "nv"):
        return from_clauses(formula.clauses, kind=kind, size=formula.nv)
    raise InputError(f"expected a PySAT CNF or WCNF, not {type(formula).__name__}")


def from_edges(
    edges: Iterable[Any],
    *,
    kind: str = "mvc",
    vertices: Iterable[Hashable] = (),
    weights: Mapping[Any, Number] | None = None,
    self_loops: str = "drop",
) -> GraphProblem:
    """An `mvc`, `mis`, `clique` or `maxcut` problem from edges (u, v) between any hashable labels.

    Under `maxcut` an edge may be (u, v, weight); under the others, `weights` maps a vertex to its
    weight. Both default to 1. `edges` may also be {(u, v): weight} or a data frame. `vertices` adds
    vertices without edges. With `self_loops="keep"`, a looped vertex is in every cover and in no
    independent set.
    """
    kind = check_choice("kind", kind, kinds_of("graph"))
    self_loops = check_choice("self_loops", self_loops, SELF_LOOPS)
    if weights is not None and (
        weighs_edges(kind) or not (isinstance(weights, Mapping) or is_series(weights))
    ):
        raise InputError("weights maps vertices to numbers; under maxcut, give edges as (u, v, weight)")
    notices: list[str] = []
    ends, edge_weights = edges_in(edges, kind, notices)
    extra = extra_labels(vertices, "vertices", notices)
    weight_of = {} if weights is None else dict(weights.items())
    labels, positions = index_labels([*extra, *ends, *weight_of], notices)
    notice_keys_as_labels(zip(ends[::2], ends[1::2], strict=True), labels.tolist(), notices)
    known = len(extra) + len(ends)
    vertex_weights = None
    if weights is not None:
        if len(weight_of) < len(weights):
            raise InputError("weights names a vertex twice")
        vertex_weights = real_numbers([weight_of.get(label, 1) for label in labels.tolist()], "vertex weight")
        strangers = labels[np.setdiff1d(positions[known:], positions[:known])].tolist()
        if strangers and len(weight_of) < len(labels):
            notices.append(
                f"weights names {strangers[0]!r}, which is in no edge, and leaves out other vertices"
            )
    listing = Listing(labels, positions[len(extra) : known].reshape(-1, 2), edge_weights, vertex_weights)
    graph = graph_of(listing, kind, self_loops, notices)
    _warn(notices)
    return graph


def from_networkx(
    graph: Any, *, kind: str = "mvc", weight: str | None = _WEIGHT, self_loops: str = "drop"
) -> GraphProblem:
    """A graph problem from a networkx graph, read as undirected.

    The attribute `weight` is read from the edges under `maxcut` and from the nodes otherwise.
    Where it is missing, or with `weight=None`, the weight is 1. `self_loops` is as for `from_edges`.
    """
    kind = check_choice("kind", kind, kinds_of("graph"))
    self_loops = check_choice("self_loops", self_loops, SELF_LOOPS)
    refuse_dimod_model(graph)
    if not is_network(graph) or not hasattr(graph, "is_multigraph"):
        raise InputError(f"expected a networkx graph, not {type(graph).__name__}")
    if not isinstance(weight, Hashable) or callable(weight):
        raise InputError(f"weight is the name of an attribute, not {type(weight).__name__}")
    notices: list[str] = []
    name = "weight" if weight is _WEIGHT else weight
    listing = network_listing(graph, kind, name, name, notices)
    owner, holders = ("edge", graph.edges) if weighs_edges(kind) else ("node", graph.nodes)
    is_named = weight is not None and weight is not _WEIGHT
    if is_named and not any(weight in attributes for attributes in holders.values()):
        notices.append(f"weight={weight!r} has no effect: no {owner} has that attribute")
    problem = graph_of(listing, kind, self_loops, notices)
    _warn(notices)
    return problem


def from_terms(
    terms: Mapping[Any, Number], *, kind: str, maximize: bool = False, variables: Iterable[Hashable] = ()
) -> Polynomial:
    """An `ising` or `qubo` problem from {(i, j, ...): coefficient}, with any hashable labels.

    (i,) and (i, i) are both a field, and () is a constant. `variables` adds labels that no term has.
    """
    kind = check_choice("kind", kind, kinds_of("terms"))
    _check_maximize(maximize, kind)
    refuse_dimod_model(terms)
    if not isinstance(terms, Mapping) or not all(isinstance(key, tuple | frozenset) for key in terms):
        raise InputError("terms must map tuples of variables to coefficients, as in {(0, 1): -1, (0,): 0.5}")
    vartype = getattr(getattr(terms, "vartype", None), "name", None)  # of a dimod polynomial
    if KIND_OF_VARTYPE.get(str(vartype), kind) != kind:
        raise InputError(f"a polynomial whose vartype is {vartype} cannot be read as {kind}")
    notices: list[str] = []
    extra = extra_labels(variables, "variables", notices)
    # A set's order changes from one process to the next, and all ranks must number the variables alike.
    keys = [key if isinstance(key, tuple) else sorted(key, key=repr) for key in terms]
    labels, positions = index_labels([*extra, *chain.from_iterable(keys)], notices)
    notice_keys_as_labels(terms, labels.tolist(), notices)
    offsets, coefficients = row_offsets(keys), real_numbers(list(terms.values()), "coefficient")
    notice_mirrored_terms(np.diff(offsets), positions[len(extra) :], coefficients, notices)
    _warn(notices)
    return new_problem(kind, labels, offsets, positions[len(extra) :], coefficients, bool(maximize))


def from_matrix(
    matrix: Any, *, kind: str, maximize: bool = False, self_loops: str = "drop"
) -> Polynomial | GraphProblem:
    """A problem from a square NumPy, SciPy sparse or pandas matrix, with the labels 0 to N - 1.

    Under `ising` and `qubo` every entry is a term, so both triangles count and the diagonal holds
    the fields. Under a graph kind it is the adjacency matrix, symmetric or one triangle, whose
    diagonal holds the self-loops. A pivot table whose rows and columns have different labels keeps them.
    """
    kind = check_choice("kind", kind, kinds_of("terms", "graph"))
    self_loops = check_choice("self_loops", self_loops, SELF_LOOPS)
    _check_maximize(maximize, kind)
    notices: list[str] = []
    square, names = as_matrix(matrix, notices)
    size, pairs, values = entries = entries_of(square)
    labels = np.arange(size, dtype=np.int64) if names is None else index_labels(names, notices)[0]
    if kind in kinds_of("terms"):
        offsets = even_offsets(len(pairs), 2)
        problem = new_problem(kind, labels, offsets, pairs.ravel(), values, bool(maximize))
    else:
        problem = graph_of(adjacency(labels, entries, kind, notices), kind, self_loops, notices)
    _warn(notices)
    return problem


def _check_maximize(maximize: object, kind: str) -> None:
    if maximize not in (True, False, None):
        raise InputError(f"maximize must be True or False, not {maximize!r}")
    if maximize and KINDS[kind].maximize is False:
        raise InputError(f"maximize is for ising and qubo; {kind} is always minimised")


def _warn(notices: list[str]) -> None:
    for notice in notices:
        warnings.warn(notice, stacklevel=3)  # at the line that called the builder
