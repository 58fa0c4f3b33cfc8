"""Python containers, checked so that iterating over one gives what its owner meant."""

from collections.abc import Iterable, Mapping, Set
from os import PathLike
from typing import Any

import numpy as np

from borealis_mpi.errors import InputError
from borealis_mpi.problems.inputs.matrices import column_order
from borealis_mpi.problems.inputs.networks import is_network
from borealis_mpi.problems.inputs.values import is_real


def is_frame(candidate: object) -> bool:
    """Whether it is a data frame, which yields its columns or their names and not its rows."""
    return hasattr(candidate, "columns") and hasattr(candidate, "shape")


def is_series(candidate: object) -> bool:
    return hasattr(candidate, "iloc") and not is_frame(candidate)


def as_list(items: Any, expected: str) -> list[Any]:
    """The items of a list, an array or any other iterable whose items are its content."""
    if isinstance(items, str | bytes | PathLike):
        raise InputError(f"expected {expected}, not text; to read a file, give its path to solve")
    if isinstance(items, np.ndarray):
        items = items.tolist()
    is_keyed = isinstance(items, Mapping) or is_frame(items) or hasattr(items, "tocoo") or is_network(items)
    try:
        iterator = None if is_keyed else iter(items)
    except TypeError:
        iterator = None
    if iterator is None:
        raise InputError(f"expected {expected}, not {type(items).__name__}")
    return list(iterator)


def as_tuples(rows: Iterable[Any], what: str) -> list[tuple[Any, ...]]:
    """Each row as a tuple."""
    expected = f"expected a list in which each {what} is a list or tuple"
    for kind in set(map(type, rows)):
        if issubclass(kind, Mapping | bytes):
            raise InputError(f"{expected}, not {kind.__name__}")
    try:
        return [tuple(row) for row in rows]
    except TypeError:
        raise InputError(expected) from None


def check_ordered(items: object, what: str) -> None:
    """Refuse a set where the order pairs each item with another."""
    if isinstance(items, set | frozenset) and len(items) > 1:
        raise InputError(f"a set has no order, so give the {what} as a list")


def extra_labels(labels: Any, argument: str, notices: list[str]) -> list[Any]:
    """The labels that an argument such as `vertices` adds."""
    if isinstance(labels, str):
        notices.append(f"{argument} is one string; each of its characters is taken as a label")
    elif isinstance(labels, Mapping) and not isinstance(labels, Set) and any(map(is_real, labels.values())):
        notices.append(f"{argument} gives only labels; the numbers that it maps them to are ignored")
    is_keyed = isinstance(labels, str | Mapping) or is_network(labels)
    return list(labels) if is_keyed else as_list(labels, f"{argument} as a list of labels")


def as_matrix(matrix: Any, notices: list[str]) -> Any:
    """What `entries_of` takes. A frame's columns are put in the order of its rows."""
    if is_network(matrix) or (isinstance(matrix, Mapping) and not hasattr(matrix, "tocoo")):
        builder = "from_networkx" if is_network(matrix) else "from_terms or from_edges"
        raise InputError(f"expected a square matrix, not {type(matrix).__name__}; use {builder}")
    if not (is_frame(matrix) and hasattr(matrix, "iloc")) or matrix.shape[0] != matrix.shape[1]:
        return matrix
    rows, columns = list(map(str, matrix.index)), list(map(str, matrix.columns))
    has_named_axis = matrix.index.name is not None or matrix.columns.name is not None
    is_related = not set(rows).isdisjoint(columns)
    order = column_order(rows, columns, has_named_axis) if is_related else slice(None)
    if not rows == columns == list(map(str, range(len(rows)))):
        notices.append("the frame's labels are not kept: the variables are its rows, counted from 0")
    return matrix.iloc[:, order].to_numpy()
