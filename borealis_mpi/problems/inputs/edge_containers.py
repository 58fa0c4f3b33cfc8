"""The edges in any of the containers that `from_edges` may be handed."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence, Set
from typing import Any, NamedTuple

import numpy as np

from borealis_mpi.errors import InputError, blamed
from borealis_mpi.problems.inputs.column_names import (
    QUANTITY,
    ROW_NUMBER,
    are_all_known,
    matching,
    paired_ends,
    stated_ends,
)
from borealis_mpi.problems.inputs.columns import SAMPLE_ROWS, edge_columns
from borealis_mpi.problems.inputs.containers import (
    as_list,
    as_tuples,
    is_frame,
    is_series,
    refuse_dimod_model,
)
from borealis_mpi.problems.inputs.matrices import is_triangular
from borealis_mpi.problems.inputs.networks import attribute_weights, is_network
from borealis_mpi.problems.inputs.values import is_real, real_numbers
from borealis_mpi.problems.kinds import weighs_edges


class Edges(NamedTuple):
    ends: list[Any]  # two labels an edge
    weights: np.ndarray | None = None


def edges_in(container: Any, kind: str, notices: list[str]) -> Edges:
    """From rows, a table with named columns, or a mapping from pairs to weights."""
    refuse_dimod_model(container)
    if is_network(container) or hasattr(container, "tocoo"):
        builder = "from_networkx" if is_network(container) else "from_matrix"
        raise InputError(f"expected a list of edges, not {type(container).__name__}; use {builder}")
    if is_frame(container):
        return _from_frame(container, kind, notices)
    if isinstance(container, Mapping) or (is_series(container) and all(map(is_real, container))):
        return _from_mapping(container, kind, notices)
    rows = as_list(container, "a list of edges")
    if rows and all(isinstance(row, Mapping) for row in rows):
        names = list(dict.fromkeys(name for row in rows for name in row))
        if any(len(row) < len(names) for row in rows):
            raise InputError("edges that are given as dictionaries must all have the same keys")
        return _from_columns(names, [[row[name] for row in rows] for name in names], kind, notices)
    fields = getattr(getattr(container, "dtype", None), "names", None)
    fields = fields or (getattr(rows[0], "_fields", None) if rows else None)
    if rows and fields and {len(row) for row in rows} == {len(fields)} and _are_telling(fields):
        return _from_columns(fields, list(zip(*rows, strict=True)), kind, notices)
    if isinstance(container, tuple) and len(rows) == 2 and all(isinstance(row, np.ndarray) for row in rows):
        notices.append("each of the two arrays is read as an edge; if they come from np.nonzero, zip them")
    return _from_rows(rows, kind, notices)


def _are_telling(fields: Sequence[str]) -> bool:
    return len(fields) > 2 and (are_all_known(fields) or bool(matching(ROW_NUMBER, fields[:1])))


def _from_frame(frame: Any, kind: str, notices: list[str]) -> Edges:
    names = list(getattr(frame, "column_names", frame.columns))
    if len(set(names)) < len(names):
        raise InputError("two columns of the frame have the same name")
    index = getattr(frame, "index", None)
    if index is not None and frame.columns.name is not None and not stated_ends(list(map(str, names))):
        raise InputError("the frame's columns are labels, as in a pivot table; use from_matrix")
    if index is not None and _holds_an_end(index, names):
        return _from_frame(frame.reset_index(), kind, notices)
    columns = [np.asarray(frame[name], object).tolist() for name in names]
    is_counted = names == list(range(len(names)))
    if index is not None and names and not is_counted and set(map(str, index)) == set(map(str, names)):
        raise InputError("the frame's rows and columns have the same labels, as in a matrix; use from_matrix")
    if is_counted:
        return _from_rows(list(zip(*columns, strict=True)), kind, notices)
    return _from_columns(names, columns, kind, notices)


def _holds_an_end(index: Any, columns: list[Any]) -> bool:
    """As after `set_index("source")` or `read_csv(index_col=0)`."""
    if all(name is None for name in index.names) or not set(index.names).isdisjoint(columns):
        return False
    names = list(map(str, [index.name, *columns]))
    ends = stated_ends(names) or paired_ends(names) or ()
    return index.nlevels > 1 or 0 in ends or len(columns) - len(matching(QUANTITY, columns)) < 2


def _from_columns(
    names: Sequence[Any], columns: Sequence[Sequence[Any]], kind: str, notices: list[str]
) -> Edges:
    if len(columns) > 1 and not columns[0]:
        return Edges([])
    if len(columns) == 2 and not stated_ends(list(map(str, names))):
        for keys, weights in (columns, columns[::-1]):
            if all(isinstance(key, tuple) and len(key) == 2 for key in keys) and all(map(is_real, weights)):
                notices.append(f"each tuple, such as {keys[0]!r}, is read as the ends of an edge")
                return Edges([end for key in keys for end in key], real_numbers(list(weights), "edge weight"))
    samples = [list(map(str, column[:SAMPLE_ROWS])) for column in columns]
    with blamed("the table of edges"):
        (first, second), weight = edge_columns(list(map(str, names)), samples, kind, notices)
    ends = [end for pair in zip(columns[first], columns[second], strict=True) for end in pair]
    if any(end is None for end in ends):
        raise InputError("a label is missing (None)")
    return Edges(ends, None if weight is None else real_numbers(list(columns[weight]), "edge weight"))


def _from_mapping(mapping: Any, kind: str, notices: list[str]) -> Edges:
    keys, values = list(mapping.keys()), [value for _, value in mapping.items()]
    is_view = isinstance(mapping, Set)  # networkx's G.edges; a multigraph's has (u, v, key)
    are_pairs = all(isinstance(key, tuple | frozenset) and (len(key) == 2 or is_view) for key in keys)
    if not are_pairs or any(map(_lists_neighbours, values)):
        raise InputError(
            "a mapping of edges must be {(u, v): weight}; give lists of neighbours to networkx.Graph,"
            " and columns to pandas.DataFrame"
        )
    ends = [end for key in keys for end in _in_order(key)[:2]]
    if is_view:
        if weighs_edges(kind) and any(value.get("weight", 1) != 1 for value in values):
            notices.append("edge weights ignored: G.edges gives only the pairs; from_networkx reads weights")
        return Edges(ends)
    attributes = [value if isinstance(value, Mapping) else {"weight": value} for value in values]
    return Edges(ends, attribute_weights(attributes, "weight", "edge", weighs_edges(kind), notices))


def _lists_neighbours(value: object) -> bool:
    if isinstance(value, Mapping):
        return not all(isinstance(name, str) for name in value)
    return isinstance(value, Collection) and not isinstance(value, str)


def _in_order(edge: Any) -> tuple[Any, ...]:
    """A set's order changes from one process to the next, and the labels are numbered as they appear."""
    return tuple(sorted(edge, key=repr) if isinstance(edge, Set) else edge)


def _from_rows(given: list[Any], kind: str, notices: list[str]) -> Edges:
    types = set(map(type, given))
    if any(issubclass(each, Set) for each in types):
        if any(isinstance(row, Set) and len(row) != 2 for row in given):
            raise InputError("an edge that is given as a set must hold just its two vertices")
        given = [_in_order(row) if isinstance(row, Set) else row for row in given]
    rows = as_tuples(given, "edge")
    widths = set(map(len, rows))
    ends = [end for row in rows for end in row[:2]]
    if rows and widths <= {3, 4} and all(isinstance(row[-1], Mapping) for row in rows):
        attributes = [row[-1] for row in rows]  # G.edges(data=True)
        return Edges(ends, attribute_weights(attributes, "weight", "edge", weighs_edges(kind), notices))
    if not widths <= ({2, 3} if weighs_edges(kind) else {2}):
        raise InputError("an edge must be (u, v) or, only under maxcut, (u, v, weight)")
    weights = real_numbers([(*row, 1)[2] for row in rows], "edge weight") if 3 in widths else None
    if rows and (doubt := _other_reading(rows)):
        notices.append(doubt)
    return Edges(ends, weights)


def _other_reading(rows: list[tuple[Any, ...]]) -> str | None:
    """Rows that are valid edges, but more likely something else."""
    for side in (0, 1):
        if all(isinstance(row[side], tuple) and is_real(row[1 - side]) for row in rows):
            return "each edge joins a tuple to a number; for weighted edges, give (u, v, weight)"
    size = len(rows)
    if size <= 3 and all(len(row) == size and all(map(is_real, row)) for row in rows):
        square = np.array(rows, float)
        if ((square == square.T).all() or is_triangular(square)) and not square.diagonal().any():
            return "the rows are read as edges; if they are an adjacency matrix, use from_matrix"
    if _could_be_keys(rows):
        return "the weights could be the keys of a multigraph's edges; from_networkx reads a multigraph"
    return None


def _could_be_keys(rows: list[tuple[Any, ...]]) -> bool:
    seen: Counter[tuple[str, str]] = Counter()
    for row in rows:
        pair = repr(row[0]), repr(row[1])
        if len(row) < 3 or row[2] != seen[pair]:
            return False
        seen[pair] += 1
    return True
