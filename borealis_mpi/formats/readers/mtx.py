"""Matrix Market files: an adjacency matrix, or the matrix of a quadratic form."""

import re

import numpy as np

from borealis_mpi.formats.readers.edges import build_graph, numbered
from borealis_mpi.formats.readers.matrix import matrix_problem
from borealis_mpi.formats.readers.terms import quadratic
from borealis_mpi.formats.text.lines import TokenLines
from borealis_mpi.formats.text.source import Source, header_sizes, positions
from borealis_mpi.formats.text.tokens import whole_number
from borealis_mpi.problems.base import Problem
from borealis_mpi.problems.inputs.listing import Listing
from borealis_mpi.problems.limits import MAX_TERMS, check_limit

BANNER = r"%+\s*MatrixMarket\b(.*)"
_SIZES_IN_A_COMMENT = re.compile(r"(?:\S+\s+|%)([0-9]+)\s+\1\s+[0-9]+")


def read_mtx(source: Source) -> Problem:
    """Entries that are stored as 0 are not edges."""
    banner = source.find_comment(BANNER)
    traits = set(banner.group(1).lower().split()) if banner else set()
    for trait in traits & {"complex", "hermitian", "skew-symmetric", "vector"}:
        raise source.error(
            f"Matrix Market files of the type '{trait}' are not read; save a real, general matrix"
            + ', in SciPy with symmetry="general"' * (trait == "skew-symmetric")
        )
    if "array" in traits:
        return _read_array(source, "symmetric" in traits)
    header, rows = _split_at_sizes(source)
    size = _side(header, int(header.widths[0]) - 3)
    promised = header.tokens.integers(header.last, "the number of entries").item()
    check_limit(promised, MAX_TERMS, "entries", header.place(0))

    has_values = rows.widths[0] == 3 if len(rows) else False
    rows.require_width((3,) if has_values else (2,), "a row, a column" + " and a value" * bool(has_values))
    entries = positions(rows, rows.columns(0, 1), size, "row or column")
    values = rows.tokens.numbers(rows.last, "a value") if has_values else None
    source.check_count(header, promised, len(rows), "entries")

    if source.asks_for("terms"):
        values = np.ones(len(rows), np.int64) if values is None else values
        if "symmetric" in traits:
            source.notices.append("a symmetric matrix: each entry off the diagonal counts twice")
        return quadratic(source, numbered(size), entries, values, twice="symmetric" in traits)
    if values is not None and (values == 0).any():
        source.notices.append(f"entries of 0 that are not edges: {(values == 0).sum():,}")
        entries, values = entries[values != 0], values[values != 0]
    return build_graph(source, Listing(numbered(size), entries, values))


def _read_array(source: Source, is_symmetric: bool) -> Problem:
    """The values run down the columns; a symmetric matrix lists only its lower triangle."""
    rows = source.skip_titles(source.rows)
    if not len(rows):
        raise source.error("a Matrix Market array needs a line `ROWS COLUMNS`")
    header, rows = rows[:1], rows[1:]
    header.require_width((2,), "the numbers of rows and columns")
    size = _side(header, 0)
    values = rows.tokens.numbers(rows.flat(), "a value")
    expected = size * (size + 1) // 2 if is_symmetric else size * size
    if len(values) != expected:
        raise header.error(0, f"the header promises {expected} values but the file holds {len(values)}")
    if not is_symmetric:
        return matrix_problem(source, numbered(size), values.reshape(size, size).T)
    matrix = np.zeros((size, size), values.dtype)
    upper = np.triu_indices(size)
    matrix[upper] = matrix.T[upper] = values
    return matrix_problem(source, numbered(size), matrix)


def _side(header: TokenLines, start: int) -> int:
    size, columns = header_sizes(header, start, "rows", "columns")
    if size != columns:
        raise header.error(0, f"the matrix has {size} rows and {columns} columns; it must be square")
    return size


def _split_at_sizes(source: Source) -> tuple[TokenLines, TokenLines]:
    rows = source.skip_titles(source.rows)
    # The Network Repository hides the sizes in the last comment before the entries.
    comment = source.comments[source.comments.lines < (rows.lines[0] if len(rows) else np.inf)][-1:]
    if len(comment) and _SIZES_IN_A_COMMENT.fullmatch(comment.text(0).strip()):
        first = rows.words(0) if len(rows) else []
        is_size_line = len(first) == 3 and first[0] == first[1] and whole_number(first[2]) == len(rows) - 1
        if not is_size_line:
            if comment.widths[0] == 3:  # no space follows the comment's mark
                comment.tokens.drop_first_letter(comment.first)
            return comment, rows
    if not len(rows):
        raise source.error("a Matrix Market file needs a line `ROWS COLUMNS ENTRIES`")
    rows[:1].require_width((3,), "the numbers of rows, columns and entries")
    return rows[:1], rows[1:]
