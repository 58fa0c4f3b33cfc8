"""Dense square matrices: text with or without labels, and NumPy's .npy files."""

import io

import numpy as np

from borealis_mpi.errors import InputError, blamed
from borealis_mpi.formats.input_file import InputFile
from borealis_mpi.formats.readers.edges import build_graph
from borealis_mpi.formats.readers.terms import quadratic, stated_kind
from borealis_mpi.formats.text.grid import TRUTH_VALUES, Grid, find_grid
from borealis_mpi.formats.text.source import Source, count_titles
from borealis_mpi.formats.text.table import numbers_on_lines
from borealis_mpi.problems.base import Problem
from borealis_mpi.problems.inputs.axes import aligned
from borealis_mpi.problems.inputs.matrices import adjacency, entries_of
from borealis_mpi.problems.inputs.values import check_labels, labels_from_text
from borealis_mpi.problems.kinds import DEFAULT_GRAPH_KIND, kinds_of


def read_matrix(source: Source) -> Problem:
    """Without labels, the variables count from 0."""
    grid = find_grid(source.rows)
    if grid is None:
        raise _fault_in_shape(source)
    if grid.could_lack_labels:
        advice = "write a name in the empty corner if they are labels, or 0 if they are weights"
        if not grid.has_orderly_labels:
            raise grid.rows.error(0, f"with a blank diagonal, the first row and column are unclear; {advice}")
        source.notices.append(f"the first row and column are read as labels; {advice}")
    for row in grid.numbers_above():
        raise grid.above.error(
            row,
            "numbers above the matrix are not read; put fields on the diagonal,"
            " or vertex weights in a DIMACS graph",
        )
    source.skip_titles(grid.above, len(grid.above))
    source.kind = stated_kind(source) or source.kind
    matrix = _numbers(source, grid)
    rows, columns = grid.row_labels, grid.column_labels
    names = rows or columns
    with blamed(grid.rows.place(0)):
        check_labels(list(dict.fromkeys([*(rows or ()), *(columns or ())])), source.notices)
        if rows is not None and columns is not None:
            names, matrix = aligned(matrix, rows, columns, grid.corner or "", source.notices)
        labels = np.arange(grid.size, dtype=np.int64) if names is None else labels_from_text(names)
    return matrix_problem(source, labels, matrix)


def read_npy(file: InputFile, data: bytes) -> Problem:
    """The variables count from 0."""
    try:
        matrix = np.load(io.BytesIO(data), allow_pickle=False)
    except Exception as error:  # a damaged header fails in many ways
        raise file.error(f"is not a .npy file of numbers, or is damaged ({error})") from None
    return matrix_problem(file, None, matrix)


def matrix_problem(file: InputFile, labels: np.ndarray | None, matrix: np.ndarray) -> Problem:
    """The quadratic form in which every entry is a term, or the graph with this adjacency matrix."""
    with blamed(file.name):
        entries = entries_of(matrix)
    labels = np.arange(entries.size, dtype=np.int64) if labels is None else labels
    default = DEFAULT_GRAPH_KIND if (entries.values == 1).all() else None
    kind = file.choose_kind("a matrix", kinds_of("terms", "graph"), default)
    if kind in kinds_of("terms"):
        return quadratic(file, labels, entries.pairs, entries.values)
    with blamed(file.name):
        listing = adjacency(labels, entries, kind, file.notices)
    return build_graph(file, listing)


def _numbers(source: Source, grid: Grid) -> np.ndarray:
    cells = grid.cells
    if blanks := sum(row.count("") for row in cells):
        source.notices.append(f"empty cells read as 0: {blanks:,}")
    if blanks or cells[0][0].lower() in TRUTH_VALUES:
        cells = [[TRUTH_VALUES.get(cell.lower(), cell or "0") for cell in row] for row in cells]
    texts = list(map("\t".join, cells))
    return numbers_on_lines(grid.rows, texts, "a finite number", each=len(cells[0])).reshape(grid.size, -1)


def _fault_in_shape(source: Source) -> InputError:
    rows = source.rows[count_titles(source.rows) :]
    if not len(rows):
        return source.error("holds no matrix")
    width = int(np.bincount(rows.widths).argmax())
    rows.require_width((width,), f"{width}, as in the other rows of the matrix")
    if len(rows) == width:
        rows.tokens.numbers(rows.flat(), "a finite number")
    return rows.error(0, f"the table has {len(rows)} rows of {width} values; a matrix must be square")
