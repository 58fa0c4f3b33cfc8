"""A table of numbers at the end of a text, with any labels above and beside it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from string import digits

import numpy as np

from borealis_mpi.formats.text.lines import TokenLines
from borealis_mpi.formats.text.source import MAX_TITLE_ROWS
from borealis_mpi.formats.text.table import lines_of
from borealis_mpi.formats.text.tokens import is_number, real_number, whole_number
from borealis_mpi.problems.inputs.column_names import (
    QUANTITY,
    ROW_NUMBER,
    matching,
    names_an_end,
    paired_ends,
    stated_ends,
)
from borealis_mpi.problems.inputs.matrices import counts_rows, is_triangular
from borealis_mpi.problems.inputs.values import is_missing

TRUTH_VALUES = {"true": "1", "false": "0"}
CHECKED_SIDE = 40  # of the corner that is looked at to tell a matrix from other tables


@dataclass(frozen=True)
class Grid:
    rows: TokenLines  # one for each row of `cells`
    cells: list[list[str]]  # without the labels
    row_labels: list[str] | None
    column_labels: list[str] | None
    corner: str | None  # the cell above the row labels
    above: TokenLines  # titles and counts before the column labels
    has_telling_blanks: bool = False  # they fill the diagonal or a triangle, as in no list

    @property
    def size(self) -> int:
        return len(self.cells)

    @property
    def is_cross_labelled(self) -> bool:
        """Whether the labels of one side recur on the other, which happens in no list."""
        if self.row_labels is None or self.column_labels is None or is_number(self.corner or ""):
            return False
        rows, columns = set(self.row_labels), set(self.column_labels)
        if len(rows) < self.size or "" in rows:
            return False
        return rows == columns or 2 * len(rows & columns) > max(len(rows), len(columns), 3)

    @property
    def is_pivot(self) -> bool:
        """Whether both sides have labels of their own, so that the first line is no list's heading."""
        rows, columns, corner = self.row_labels, self.column_labels, self.corner
        if rows is None or columns is None or is_number(corner or ""):
            return False
        if corner is None:  # R writes none, but a line of sizes or a title is one cell short too
            if set(rows).isdisjoint(columns) or len(columns) < (4 if is_number(columns[0]) else 2):
                return False
            corner = ""
        if (corner and is_missing(corner)) or (corner in ("c", "C") and "\t" not in self.rows.text(0)):
            return False
        if not all(rows + columns) or len(set(rows)) < len(rows) or len(set(columns)) < len(columns):
            return False
        cells = [cell for line in self.cells[:CHECKED_SIDE] for cell in line[:CHECKED_SIDE]]
        if not all(_is_entry(cell) or is_missing(cell) for cell in cells):
            return False
        judge = _heads_numbered_columns if any(map(is_number, columns)) else _heads_named_columns
        return judge(corner, rows, columns, cells)

    @property
    def could_lack_labels(self) -> bool:
        """Whether the labels could as well be the first row and column of a matrix with a blank diagonal."""
        labels, cells = self.row_labels or [""], self.cells
        is_alike = self.corner == "" and labels == self.column_labels and all(map(is_number, labels))
        return is_alike and _has_blank_diagonal(cells) and cells == list(map(list, zip(*cells, strict=True)))

    @property
    def has_orderly_labels(self) -> bool:
        """Whether numbers such as these are too regular to be weights."""
        labels = self.row_labels or []
        return counts_rows(labels) or (len(labels) > 4 and _ascend(labels))

    def numbers_above(self) -> list[int]:
        """The rows of `above` that hold numbers other than the matrix's size."""
        above = self.above
        return [
            row
            for row in range(len(above))
            if all(map(is_number, words := above.words(row)))
            and list(map(whole_number, words)) not in ([self.size], [self.size] * 2)
        ]


def find_grid(rows: TokenLines) -> Grid | None:
    """The table, if the rows could hold a matrix. Only one with labels on both sides may be oblong."""
    if not len(rows):
        return None
    last = rows.text(-1)
    if len(rows) > 2 * max(int(rows.widths[-1]), last.count("\t") + 1) + MAX_TITLE_ROWS + 2:
        return None
    if rows.widths[-1] > 2 * len(rows) + CHECKED_SIDE:
        return None
    texts = lines_of(rows)
    has_blanks = "\t" in last and any("\t\t" in f"\t{text}\t" for text in texts)
    if has_blanks and (grid := _with_telling_blanks(rows, texts)):
        return grid
    readings = [_between_tabs(texts)] if "\t" in last else []
    if not readings or "" in readings[0][-1] or " " in last.strip():  # the tabs may only align the columns
        readings.append([text.split() for text in texts])
    for lines in readings:
        for grid in (_labelled_both_ways(rows, lines), _square(rows, lines, 0), _square(rows, lines, 1)):
            if grid is not None and _holds_numbers(grid):
                return grid
    return None


def _are_ids(labels: list[str]) -> bool:
    ids = set(map(whole_number, labels))
    return len(ids) == len(labels) and all(number is not None and number >= 0 for number in ids)


def _ascend(labels: list[str]) -> bool:
    """As the ids of a pivot table do, as numbers or as text."""
    return _are_ids(labels) and labels in (sorted(labels, key=real_number), sorted(labels))


def _heads_numbered_columns(corner: str, rows: list[str], columns: list[str], cells: list[str]) -> bool:
    is_wide, is_end = len(columns) > 2, names_an_end(corner)
    if not _ascend(columns) or not (corner or len(columns) > 1):
        return False
    if not any(map(is_number, rows)):  # under a name, the line may be the first row of a square
        return not corner or ((is_wide or is_end) and len(columns) != len(rows) + 1)
    # A list of three columns may only have a mistyped or missing first cell.
    return _ascend(rows) and (is_wide or is_end or "" in cells)


def _heads_named_columns(corner: str, rows: list[str], columns: list[str], cells: list[str]) -> bool:
    names = [corner, *columns]
    if stated_ends(names) or any(map(is_number, rows)):
        return False
    stems = {label.rstrip(digits) for label in rows + columns}
    if not set(rows).isdisjoint(columns) or len(stems) == 1:
        return True
    if matching(QUANTITY, names) or matching(ROW_NUMBER, list(filter(None, names))) or paired_ends(names):
        return False
    has_gaps = any(not cell or whole_number(cell) == 0 for cell in cells)
    return len(columns) > 1 and (has_gaps or names_an_end(corner))


def _with_telling_blanks(rows: TokenLines, texts: list[str]) -> Grid | None:
    """A matrix with labels on at most one side. Its empty rows and columns count, unlike a margin's."""
    filled, width = rows.lines.tolist(), texts[-1].count("\t") + 1
    table = dict(zip(filled, (list(map(str.strip, text.split("\t"))) for text in texts), strict=True))
    for number, text in enumerate(rows.tokens.data.split(b"\n"), 1):
        if text.replace(b" ", b"") == b"\t" * (width - 1):
            table[number] = [""] * width
    lines = sorted(number for number, line in table.items() if len(line) == width)
    cells = [table[number] for number in lines]
    columns = labels = None
    if len(cells) == width + 1 and all(cells[0]):
        columns, cells, lines = cells[0], cells[1:], lines[1:]
    elif len(cells) == width - 1:
        labels, cells = [line[0] for line in cells], [line[1:] for line in cells]
        if not all(labels) or (any(map(is_number, labels)) and not _ascend(labels)):
            return None
    size, top = len(cells), int(np.searchsorted(filled, lines[0]))
    if size < 3 or size != len(cells[0]) or top > MAX_TITLE_ROWS + 2 or not set(filled[top:]) <= set(lines):
        return None
    is_filled = np.array([list(map(bool, line)) for line in cells])
    has_room = size > 3 or labels is not None or columns is not None  # else a margin may look the same
    if is_filled.any(axis=1).sum() + bool(labels or columns) < 2:
        return None
    if not (_has_blank_diagonal(cells) or (is_triangular(is_filled) and has_room)):
        return None
    if not all(not cell or _is_entry(cell) for line in cells[:CHECKED_SIDE] for cell in line):
        return None
    if not (columns or labels) and _are_ids(cells[0][1:]) and _are_ids([line[0] for line in cells[1:]]):
        return None  # they may be labels
    nearest = rows[np.minimum(np.searchsorted(filled, lines), len(rows) - 1)]
    body = replace(nearest, lines=np.array(lines))
    return Grid(body, cells, labels, columns, None, rows[: top - bool(columns)], has_telling_blanks=True)


def _has_blank_diagonal(cells: list[list[str]]) -> bool:
    return not any(line[row] for row, line in enumerate(cells))


def _between_tabs(texts: list[str]) -> list[list[str]]:
    """Without the empty columns that a spreadsheet leaves on either side."""
    lines = [list(map(str.strip, text.split("\t"))) for text in texts]
    table = [cells for cells in lines if len(cells) > 1]
    filled = [
        column for column in range(max(map(len, table))) if any(any(c[column : column + 1]) for c in table)
    ]
    return [cells[filled[0] : filled[-1] + 1] if len(cells) > 1 else cells for cells in lines]


def _labelled_both_ways(rows: TokenLines, lines: list[list[str]]) -> Grid | None:
    for table in _with_labels_first(lines):
        width = len(table[-1])
        for top, heading in enumerate(table[: min(MAX_TITLE_ROWS + 1, len(table) - 1)]):
            body = table[top + 1 :]
            if width < 2 or width - len(heading) not in (0, 1) or any(len(line) != width for line in body):
                continue
            # A row of units may follow the labels, or one in which pandas names the index.
            is_stacked = top > 0 and len(table[top - 1]) == width and len(set(table[top - 1][1:])) == 1
            may_follow = len(body) == width and (body[0][0] not in heading[1:] or any(body[0][1:]))
            is_extra = (may_follow or is_stacked) and len(body) > 1 and not any(map(_is_entry, body[0][1:]))
            start = top + 1 + is_extra
            labels, cells = [line[0] for line in table[start:]], [line[1:] for line in table[start:]]
            corner = heading[0] if len(heading) == width else None
            grid = Grid(rows[start:], cells, labels, heading[1 - width :], corner, rows[:top])
            is_first = is_stacked or all(len(line) != width or not any(line[1:]) for line in table[:top])
            shares_labels = table is lines or not set(labels).isdisjoint(heading[1:])
            if grid.is_cross_labelled or (is_first and shares_labels and grid.is_pivot):
                return grid
    return None


def _with_labels_first(lines: list[list[str]]) -> Iterator[list[list[str]]]:
    """The table, and then as it would be if a column of labels stood last or after pandas's index."""
    width = len(lines[-1])
    full = [line for line in lines if len(line) == width]
    has_index = width > 3 and not full[0][0] and counts_rows([line[0] for line in full[1:]])
    if not has_index or len(set(map(is_number, full[0][1:]))) == 1:
        yield lines
    if has_index:
        lines = [line[1:] if len(line) == width else line for line in lines]
        yield lines
    if width > 2 and not is_number(full[0][-1]):
        yield [line[-1:] + line[:-1] for line in lines]


def _square(rows: TokenLines, lines: list[list[str]], label_columns: int) -> Grid | None:
    width = len(lines[-1])
    size = width - label_columns
    top = len(lines) - size
    if size < 1 or not 0 <= top <= MAX_TITLE_ROWS + 2 or any(len(line) != width for line in lines[top:]):
        return None
    cells = [line[label_columns:] for line in lines[top:]]
    if not cells[0][0] and cells[-1][-1] and not label_columns:  # an empty corner, above labels
        return None
    heading = lines[top - 1] if top else []
    corner = heading[0] if label_columns and len(heading) == width else None
    names = heading if corner is None else heading[1:]
    is_comment = names[:1] == ["c"] and corner is None and "\t" not in rows.text(top - 1)
    has_names = len(names) == size and all(names) and not is_comment
    if has_names and all(map(is_number, names)):
        has_names = corner == "" or (counts_rows(names) and size > 1 and not is_number(corner or ""))
    row_labels = [line[0] for line in lines[top:]] if label_columns else None
    if row_labels is not None:
        is_counted = counts_rows(row_labels) and (size > 2 or corner == "")
        are_names = len(set(row_labels)) == size and not any(map(is_number, row_labels))
        if not (is_counted or are_names or (corner == "" and has_names)):
            return None
    for line in lines[: top - has_names]:
        if len(line) == width and any(line[1:]) and not all(map(is_number, line)):
            return None  # no title, but the heading or another row of a longer table
    return Grid(rows[top:], cells, row_labels, names if has_names else None, corner, rows[: top - has_names])


def _is_entry(cell: str) -> bool:
    return is_number(cell) or cell.lower() in TRUTH_VALUES


def _holds_numbers(grid: Grid) -> bool:
    """In a large table a few other words are damage, which the reader names."""
    corner = [cell for cells in grid.cells[:CHECKED_SIDE] for cell in cells[:CHECKED_SIDE]]
    others = sum(not (cell == "" or _is_entry(cell)) for cell in corner)
    if grid.is_cross_labelled or grid.is_pivot:
        return 2 * others <= len(corner)
    return others == 0 or (grid.size > 3 and others < grid.size - 1)
