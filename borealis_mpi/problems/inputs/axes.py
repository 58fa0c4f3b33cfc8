"""Which variable each row and each column of a labelled matrix stands for."""

import re
from collections.abc import Sequence
from difflib import SequenceMatcher

import numpy as np

from borealis_mpi.errors import InputError
from borealis_mpi.problems.inputs.column_names import ROW_NUMBER, plain
from borealis_mpi.problems.inputs.matrices import counts_rows, is_adjacency
from borealis_mpi.problems.inputs.values import is_missing

_WHOLE = re.compile(r"(-?[0-9]{1,18})(?:\.0+)?")
_MARGINS = {"all", "total", "totals", "sum", "grandtotal"}
_BY_POSITION = "give the rows the labels of the columns"


def aligned(
    matrix: np.ndarray, rows: Sequence[str], columns: Sequence[str], axis_name: str, notices: list[str]
) -> tuple[list[str], np.ndarray]:
    """The labels, and a square in that order. An entry joins its labels, unless a side only counts."""
    are_numbers = all(map(_WHOLE.fullmatch, [*rows, *columns]))
    rows, columns = _in_one_spelling(rows, columns) if are_numbers else (list(rows), list(columns))
    _check_side("row", rows)
    _check_side("column", columns)
    labels = rows
    if set(rows) != set(columns):
        is_named = not ROW_NUMBER.fullmatch(plain(axis_name))
        if _go_by_position(matrix, rows, columns, are_numbers, is_named):
            notices.append("the rows and the columns have different labels, and are matched by position")
            return columns if counts_rows(rows) and not counts_rows(columns) else rows, matrix
        labels = list(dict.fromkeys(rows + columns))
        labels = sorted(labels, key=int) if are_numbers else labels
        notices.append(
            f"read as a pivot table of {len(labels)} variables: an entry joins its row and its column"
        )
    place = {label: position for position, label in enumerate(labels)}
    square = np.zeros((len(labels), len(labels)), matrix.dtype)
    square[np.ix_([place[label] for label in rows], [place[label] for label in columns])] = matrix
    return labels, square


def _in_one_spelling(rows: Sequence[str], columns: Sequence[str]) -> tuple[list[str], list[str]]:
    """A data frame may turn one side's 7 into 7.0, or its 007 into 7."""
    rows, columns = ([label.partition(".")[0] for label in side] for side in (rows, columns))
    by_number = {int(label): label for label in columns}
    if len(by_number) == len(columns) == len(rows) and by_number.keys() == set(map(int, rows)):
        rows = [by_number[int(label)] for label in rows]
    return rows, columns


def _check_side(side: str, labels: list[str]) -> None:
    if len(set(labels)) < len(labels):
        repeated = next(label for label in labels if labels.count(label) > 1)
        raise InputError(f"two {side}s of the matrix have the label {repeated!r}")
    if len(labels) > 1 and plain(labels[-1]) in _MARGINS:
        raise InputError(f"the {side} {labels[-1]!r} looks like totals; remove it, or rename the variable")


def _go_by_position(
    matrix: np.ndarray, rows: list[str], columns: list[str], are_numbers: bool, is_named: bool
) -> bool:
    """For sides with different labels. As a rule a pivot table names its axes, unlike a default index."""
    if len(rows) != len(columns):
        if not is_named and rows == columns[: len(rows)]:
            raise InputError(
                f"the matrix has {len(rows)} rows and {len(columns)} columns, so it may be cut short;"
                " make it square, or name the column of row labels if it is a pivot table"
            )
        return False
    shared = set(rows) & set(columns)
    stray = next(label for label in rows if label not in shared)
    fault = f"the matrix has a row {stray!r} but no such column"
    is_counted = counts_rows(rows) or counts_rows(columns)
    if not are_numbers:
        if is_counted and not shared and not any(map(is_missing, rows + columns)):
            return True
        is_in_step = all(row == column for row, column in zip(rows, columns, strict=True) if row in shared)
        column = columns[rows.index(stray)]
        is_misspelt = SequenceMatcher(None, plain(stray), plain(column)).ratio() > 0.7
        if is_in_step and (
            not is_named or is_misspelt or is_adjacency(matrix.astype(float)) or _is_symmetric(matrix)
        ):
            raise InputError(f"{fault}; {_BY_POSITION}, or write the entries as a list")
        return False
    if is_named or not is_counted:
        return False
    if is_adjacency(matrix.astype(float)) or (shared and _is_symmetric(matrix)):
        return True
    raise InputError(
        f"{fault}, so they could match by position or by label; for the first, {_BY_POSITION},"
        " and for a pivot table, name the column of row labels"
    )


def _is_symmetric(matrix: np.ndarray) -> bool:
    """And not merely diagonal, as the pivot table of a path is."""
    return bool((matrix == matrix.T).all() and np.triu(matrix, 1).any())
