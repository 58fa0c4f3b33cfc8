"""A square table of numbers at the end of a text, with any labels above and beside it."""

from dataclasses import dataclass

from borealis_mpi.formats.text.rows import Rows
from borealis_mpi.formats.text.source import MAX_TITLE_ROWS
from borealis_mpi.formats.text.table import lines_of
from borealis_mpi.formats.text.tokens import is_number, whole_number
from borealis_mpi.problems.inputs.matrices import counts_rows

TRUTH_VALUES = {"true": "1", "false": "0"}
CHECKED_SIDE = 40  # of the corner that is looked at to tell a matrix from other tables


@dataclass(frozen=True)
class Grid:
    rows: Rows  # one for each row of `cells`
    cells: list[list[str]]  # without the labels
    row_labels: list[str] | None
    column_labels: list[str] | None
    corner: str | None  # the cell above the row labels
    above: Rows  # titles and counts before the column labels

    @property
    def size(self) -> int:
        return len(self.cells)

    @property
    def is_square(self) -> bool:
        return len(self.cells[0]) == self.size

    @property
    def is_cross_labelled(self) -> bool:
        """Whether the labels of one side recur on the other, which happens in no list."""
        if self.row_labels is None or self.column_labels is None or is_number(self.corner or ""):
            return False
        rows, columns = set(self.row_labels), set(self.column_labels)
        if len(rows) < self.size or "" in rows:
            return False
        return rows == columns or 2 * len(rows & columns) > max(len(rows), len(columns), 3)

    def numbers_above(self) -> list[int]:
        """The rows of `above` that hold numbers other than the matrix's size."""
        above = self.above
        return [
            row
            for row in range(len(above))
            if all(map(is_number, words := above.words(row)))
            and list(map(whole_number, words)) not in ([self.size], [self.size] * 2)
        ]


def find_grid(rows: Rows) -> Grid | None:
    """The table, if the rows could hold a matrix. Only one with labels on both sides may be oblong."""
    if not len(rows):
        return None
    last = rows.text(-1)
    if len(rows) > 2 * max(int(rows.widths[-1]), last.count("\t") + 1) + MAX_TITLE_ROWS + 2:
        return None
    if rows.widths[-1] > 2 * len(rows) + CHECKED_SIDE:
        return None
    texts = lines_of(rows)
    readings = [_between_tabs(texts)] if "\t" in last else []
    if not readings or "" in readings[0][-1] or " " in last.strip():  # the tabs may only align the columns
        readings.append([text.split() for text in texts])
    for lines in readings:
        for grid in (_labelled_both_ways(rows, lines), _square(rows, lines, 0), _square(rows, lines, 1)):
            if grid is not None and _holds_numbers(grid):
                return grid
    return None


def _between_tabs(texts: list[str]) -> list[list[str]]:
    """Without the empty columns that a spreadsheet leaves on either side."""
    lines = [list(map(str.strip, text.split("\t"))) for text in texts]
    table = [cells for cells in lines if len(cells) > 1]
    filled = [
        column for column in range(max(map(len, table))) if any(any(c[column : column + 1]) for c in table)
    ]
    return [cells[filled[0] : filled[-1] + 1] if len(cells) > 1 else cells for cells in lines]


def _labelled_both_ways(rows: Rows, lines: list[list[str]]) -> Grid | None:
    width = len(lines[-1])
    for top, heading in enumerate(lines[: min(MAX_TITLE_ROWS + 1, len(lines) - 1)]):
        body = lines[top + 1 :]
        if width > 1 and len(heading) in (width, width - 1) and all(len(cells) == width for cells in body):
            # A row of units may follow the labels, or one in which pandas names the index.
            start = top + 1 + (len(body) == width and not any(map(_is_entry, body[0][1:])))
            labels, cells = [line[0] for line in lines[start:]], [line[1:] for line in lines[start:]]
            corner = heading[0] if len(heading) == width else None
            grid = Grid(rows[start:], cells, labels, heading[1 - width :], corner, rows[:top])
            if grid.is_cross_labelled:
                return grid
    return None


def _square(rows: Rows, lines: list[list[str]], label_columns: int) -> Grid | None:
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
    if grid.is_cross_labelled:
        return 2 * others <= len(corner)
    return others == 0 or (grid.size > 3 and others < grid.size - 1)
