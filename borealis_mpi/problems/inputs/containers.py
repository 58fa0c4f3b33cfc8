"""Python containers, checked so that iterating over one gives what its owner meant."""

from collections.abc import Iterable, Mapping, Set
from os import PathLike
from typing import Any

import numpy as np

from borealis_mpi.errors import InputError
from borealis_mpi.problems.inputs.axes import aligned
from borealis_mpi.problems.inputs.matrices import counts_rows
from borealis_mpi.problems.inputs.networks import is_network
from borealis_mpi.problems.inputs.values import check_labels, is_real, real_numbers

_DIMOD_ADVICE = {
    "BinaryQuadraticModel": "give it to",
    "ConstrainedQuadraticModel": "give it to sample_cqm of",
    "QuadraticModel": "make it the objective of a CQM, and give that to sample_cqm of",
    "DiscreteQuadraticModel": "write a BinaryQuadraticModel with a variable for each case and a penalty"
    " (add_linear_equality_constraint) that picks one case, and give that to",
}


def is_frame(candidate: object) -> bool:
    """Whether it is a data frame, which yields its columns or their names and not its rows."""
    return hasattr(candidate, "columns") and hasattr(candidate, "shape")


def is_series(candidate: object) -> bool:
    return hasattr(candidate, "iloc") and not is_frame(candidate)


def refuse_dimod_model(candidate: object) -> None:
    """Say what to do with a model of dimod's. dimod itself is not imported."""
    names = {kind.__name__ for kind in type(candidate).__mro__ if kind.__module__.startswith("dimod.")}
    for name, advice in _DIMOD_ADVICE.items():
        if name in names:
            raise InputError(f"a {name} is not solved here; {advice} borealis_mpi.sampler.BorealisSampler")


def as_list(items: Any, expected: str) -> list[Any]:
    """The items of a list, an array or any other iterable whose items are its content."""
    refuse_dimod_model(items)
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
        if issubclass(kind, Mapping | str | bytes | bytearray):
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


def as_matrix(matrix: Any, notices: list[str]) -> tuple[Any, list[Any] | None]:
    """What `entries_of` takes, and the labels if it is a pivot table. A frame's sides get one order."""
    refuse_dimod_model(matrix)
    if is_network(matrix) or (isinstance(matrix, Mapping) and not hasattr(matrix, "tocoo")):
        builder = "from_networkx" if is_network(matrix) else "from_terms or from_edges"
        raise InputError(f"expected a square matrix, not {type(matrix).__name__}; use {builder}")
    if not (is_frame(matrix) and hasattr(matrix, "iloc")):
        return matrix, None
    if matrix.columns.nlevels == 2 > matrix.index.nlevels and len(matrix.columns.unique(0)) == 1:
        matrix = matrix.droplevel(0, axis=1)  # the name of the values, which `pivot` puts above the labels
    rows, columns = list(map(str, matrix.index)), list(map(str, matrix.columns))
    names = [str(name) for name in (matrix.index.name, matrix.columns.name) if name is not None]
    is_pivot = len(names) == 2 or (bool(names) and not set(rows).isdisjoint(columns))
    if len(rows) != len(columns) and not names and (counts_rows(rows) and counts_rows(columns)):
        return matrix, None  # an oblong array, to be refused as one
    if blanks := int(matrix.isna().to_numpy().sum()):
        notices.append(f"missing entries read as 0: {blanks:,}")
        matrix = matrix.astype(object).where(matrix.notna(), 0)
    values = matrix.to_numpy()
    if values.dtype.kind not in "biuf":
        values = real_numbers(values.ravel().tolist(), "matrix entry").reshape(values.shape)
    labels, square = aligned(values, rows, columns, "label" * is_pivot, notices)
    given = dict(zip(columns + rows, [*matrix.columns.tolist(), *matrix.index.tolist()], strict=True))
    if len(square) > len(rows) or len(rows) != len(columns):  # counting its rows would leave variables out
        return square, [given[label] if label in given else int(label) for label in labels]
    check_labels(list(map(given.get, rows)), [])
    if not rows == columns == list(map(str, range(len(rows)))):
        notices.append("the frame's labels are not kept: the variables are its rows, counted from 0")
    return square, None
