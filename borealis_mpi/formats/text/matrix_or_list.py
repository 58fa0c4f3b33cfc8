"""Whether a square table is a matrix, or a list of edges or terms that happens to be square."""

import numpy as np

from borealis_mpi.formats.text.grid import CHECKED_SIDE, TRUTH_VALUES, Grid
from borealis_mpi.formats.text.tokens import is_number, real_number
from borealis_mpi.problems.inputs.column_names import QUANTITY, has_index_pair, matching, stated_ends
from borealis_mpi.problems.inputs.matrices import is_adjacency, is_shaped

_WIDEST_NAMED_LIST = 6  # the labels a to z of a larger matrix hold i, j and w too


def is_matrix(grid: Grid, is_polynomial: bool, notices: list[str]) -> bool:
    """A matrix only where nobody would write such a list. Where both are plausible, a notice says so."""
    could_be_rows = grid.size < 3 and grid.corner is None and all(map(is_number, grid.column_labels or ()))
    if (grid.is_cross_labelled and not could_be_rows) or grid.is_pivot:
        return True
    if grid.has_telling_blanks:
        notices.append(f"read as a dense {grid.size} x {grid.size} matrix, by the pattern of its empty cells")
        return True
    if grid.size < 2 or _names_a_list(grid):
        return False
    values = np.array([list(map(_value, cells[:CHECKED_SIDE])) for cells in grid.cells[:CHECKED_SIDE]])
    if grid.numbers_above():  # the matrix's reader refuses them
        if grid.size > 2 and is_adjacency(values):
            return True
        if grid.size > 2 and len(grid.above) == 1 and grid.above.widths[0] == grid.size and is_shaped(values):
            notices.append("read as a list; if it is a matrix under a line of labels, remove that line")
        return False
    shape = f"{grid.size} x {grid.size} matrix"
    has_sizes = any(is_number(grid.above.words(row)[0]) for row in range(len(grid.above)))
    if _is_no_list(grid, values, is_polynomial) or (has_sizes and grid.size > 3):
        other = "terms" if is_polynomial else "edgelist"
        notices.append(f"read as a dense {shape}; for a list, give --format {other}")
        return True
    is_plausible = is_polynomial or is_adjacency(values) or (grid.size > 2 and is_shaped(values))
    if (is_plausible or grid.size > 3) and not has_sizes:
        what = "terms" if is_polynomial else "edges"
        notices.append(f"read as a list of {what}; if the file is a {shape}, give --format matrix")
    return False


def _value(cell: str) -> float:
    cell = TRUTH_VALUES.get(cell.lower(), cell)
    return real_number(cell) if is_number(cell) else np.nan


def _names_a_list(grid: Grid) -> bool:
    names = [grid.corner or "", *(grid.column_labels or [])]
    is_narrow = grid.size <= _WIDEST_NAMED_LIST
    return stated_ends(names) is not None or (
        is_narrow and (has_index_pair(names) or bool(matching(QUANTITY, names)))
    )


def _is_no_list(grid: Grid, values: np.ndarray, is_polynomial: bool) -> bool:
    size, listed = grid.size, values
    if grid.cells[0][0].lower() in TRUTH_VALUES:
        return True
    if grid.row_labels is not None:
        if not is_number(grid.row_labels[0]):
            return size > 2 or is_polynomial
        if grid.corner != "":
            listed = np.column_stack([list(map(_value, grid.row_labels[:CHECKED_SIDE])), values])
    ids = listed[:, :-1] if is_polynomial else listed[:, :2]
    known = ids[~np.isnan(ids)]
    if (known != np.rint(known)).any() or (is_polynomial and (known < 0).any()):
        return True
    if size == 2:
        return False
    is_blank = np.isnan(values)
    if is_adjacency(values) or any(
        np.array_equal(side, np.tri(len(side), k=-1)) for side in (is_blank, is_blank.T)
    ):
        return True
    is_wide = listed.shape[1] > 3
    if is_polynomial:
        repeats_an_index = (np.diff(np.sort(ids), axis=1) == 0).any()
        return is_wide and bool(repeats_an_index or is_shaped(values))
    if np.isin(values, (0, 1)).all() or (is_wide and is_shaped(values)):
        return True
    has_names = grid.column_labels is not None and not is_number(grid.column_labels[0])
    # Four columns may be two vertices, a weight and a time.
    return is_wide and not has_names and (size > 4 or not values.diagonal().any())
