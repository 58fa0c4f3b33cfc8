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
    """Build a MaxSAT problem: the least total weight of broken soft clauses, with every hard clause kept.

    Args:
        soft: The soft clauses. Each is a list of DIMACS literals: [1, -3] is "x1 or not x3".
        weights: A list with a number of at least 0 for each soft clause; by default all are 1.
        hard: The clauses that must hold.
        kind: What satisfies a clause: a true literal under "maxsat", a true and a false one under "naesat",
            and an odd number of true ones under "xorsat".
        size: The number of variables; by default the highest that a clause has.

    Returns:
        A `Problem` whose labels are 1 to `size`.

    Raises:
        InputError: For input that is bad, or that could be misread. A likely slip is a warning.

    Examples:
        >>> from borealis_mpi import from_clauses, solve
        >>> result = solve(from_clauses(soft=[[1], [2]], weights=[3, 5], hard=[[-1, -2]]))
        >>> result.objective, result.solution
        (3, [2])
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
    """Build a MaxSAT problem from a formula of PySAT.

    Args:
        formula: A `WCNF`, or a `CNF`, whose clauses are then all soft with weight 1.
        kind: "maxsat", "naesat" or "xorsat", as for `from_clauses`.

    Returns:
        A `Problem` whose labels are the formula's variables.

    Raises:
        InputError: For any other object, or a formula with cardinality constraints.

    Examples:
        >>> from pysat.formula import CNF
        >>> from borealis_mpi import from_pysat, solve
        >>> solve(from_pysat(CNF(from_clauses=[[1], [-1], [1, 2]]))).objective
        1
    """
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
    """Build a problem on an undirected graph from its edges.

    Args:
        edges: Rows (u, v) of any hashable labels, or under "maxcut" (u, v, weight); a dictionary
            `{(u, v): weight}`; or a data frame. An edge that is listed in both directions with one weight
            counts once.
        kind: "mvc" (minimum vertex cover), "mis" (maximum independent set), "clique" or "maxcut".
        vertices: More vertices, which need have no edge.
        weights: A dictionary from vertices to their weights, which are otherwise 1. Not for "maxcut".
        self_loops: "drop" ignores them. "keep" puts a looped vertex in every cover and in no independent set.

    Returns:
        A `Problem` whose labels are the vertices.

    Raises:
        InputError: For input that is bad, or that could be misread. A likely slip is a warning.

    Examples:
        >>> from borealis_mpi import from_edges, solve
        >>> path = from_edges([("a", "b"), ("b", "c")], kind="mvc", weights={"b": 5})
        >>> sorted(solve(path).solution)
        ['a', 'c']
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
    """Build a problem on a graph of networkx, which is read as undirected.

    Args:
        graph: Any networkx graph. The parallel edges of a multigraph add up under "maxcut".
        kind: "mvc", "mis", "clique" or "maxcut", as for `from_edges`.
        weight: The attribute that holds the weights: of the edges under "maxcut", and otherwise of the
            nodes. Where it is missing, or with None, the weight is 1.
        self_loops: "drop" or "keep", as for `from_edges`.

    Returns:
        A `Problem` whose labels are the nodes.

    Raises:
        InputError: For input that is bad, or that could be misread. A likely slip is a warning.

    Examples:
        >>> import networkx
        >>> from borealis_mpi import from_networkx, solve
        >>> solve(from_networkx(networkx.path_graph(5), kind="mis")).solution
        [0, 2, 4]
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
    """Build an Ising model or a QUBO, of any degree, from its terms.

    Args:
        terms: A dictionary from tuples of any hashable labels to coefficients. (i,) and (i, i) are both a
            field, and () is a constant.
        kind: "ising" for variables of -1 and +1, or "qubo" for 0 and 1.
        maximize: Whether to maximise the sum of the terms, instead of minimising it.
        variables: More labels, which need be in no term.

    Returns:
        A `Problem` with those labels.

    Raises:
        InputError: For input that is bad, or that could be misread. A likely slip is a warning.

    Examples:
        >>> from borealis_mpi import from_terms, solve
        >>> solve(from_terms({("x", "y", "z"): 2, ("x",): -1}, kind="ising")).objective
        -3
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
    """Build an Ising model, a QUBO or a problem on a graph from a square matrix.

    Args:
        matrix: Nested lists, or a NumPy, SciPy sparse or pandas matrix. Under "ising" and "qubo" every
            entry is a term, so both triangles count and the diagonal holds the fields. For a graph it is
            the adjacency matrix, symmetric or one triangle, whose diagonal holds the self-loops.
        kind: "ising", "qubo", "mvc", "mis", "clique" or "maxcut".
        maximize: Whether to maximise an "ising" or "qubo" objective.
        self_loops: "drop" or "keep", as for `from_edges`.

    Returns:
        A `Problem` whose labels are the rows, counted from 0. A pivot table whose rows and columns have
        different labels keeps them.

    Raises:
        InputError: For input that is bad, or that could be misread. A likely slip is a warning.

    Examples:
        >>> from borealis_mpi import from_matrix, solve
        >>> solve(from_matrix([[-1, 3], [0, -2]], kind="qubo")).solution
        [1]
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
