"""Tables of labels and values, as people type them and as spreadsheets save them."""

import csv
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from borealis_mpi.formats.solutions.ids import Entry, Ids, Line
from borealis_mpi.formats.text.tokens import is_number, quoted, real_number
from borealis_mpi.problems.integers import WHOLE_TOLERANCE

_WORDS = {"true": True, "yes": True, "false": False, "no": False}
_PAIR = re.compile(r"(.*?[^\s,;=:|])(\s*[,;=:|]\s*|\s+)([^\s,;=:|]+)[\s,;]*")
# A spreadsheet's failed cell, such as #N/A or #REF!, is no comment.
_COMMENT = re.compile(r'"?(?:#(?!N/A|[A-Z/0]+[!?])|%|//|[cso](?:[\s,;]|$)|(?:UN)?SAT(?:ISFIABLE)?$|sep=.$)')
_TRAILING_COMMENT = re.compile(r"\s(?:#|//)\s.*")
_LABEL_HEADINGS = {"label", "variable", "var", "id", "name", "vertex", "node"}
_VALUE_HEADINGS = {"value", "val", "state", "assignment", "spin"}


class TableLine(NamedTuple):
    number: int
    cells: list[str]
    has_marks: bool  # more than white space parts its cells


def nearest_value(number: float) -> int | None:
    return next((value for value in (0, 1, -1) if abs(number - value) <= WHOLE_TOLERANCE), None)


def truth_of(cell: str) -> bool | None:
    """-0 and 01 may be a literal and a label, so they are no values; -0.0 is one."""
    if cell in ("0", "1", "+1", "-1") or (is_number(cell) and not cell.lstrip("+-").isdecimal()):
        value = nearest_value(real_number(cell))
        return None if value is None else value > 0
    return _WORDS.get(cell.lower())


def is_pair(ids: Ids, row: TableLine) -> bool:
    return len(row.cells) == 2 and _is_value_of(ids, *row.cells)


def _is_value_of(ids: Ids, label: str, cell: str) -> bool:
    return ids.takes_number(label) or truth_of(cell) is not None


def table_rows(lines: Iterable[Line], ids: Ids) -> list[TableLine]:
    """Without comments and empty rows. A line that begins with a variable's label is never a comment."""
    rows = []
    for number, line in lines:
        line = line.replace("\u200b", "").strip()
        row = _row(number, line, ids)
        if not row.cells:
            continue
        could_be_label = not ids.are_numbers and is_pair(ids, row) and row.cells[0].isalpha()
        if ids.has(row.cells[0]) or could_be_label or not _COMMENT.match(line):
            rows.append(row)
    return rows


def is_heading(ids: Ids, cells: list[str]) -> bool:
    """Whether a first row names columns. That of a pandas series is an empty cell and a 0."""
    if len(cells) < 2 or cells == ["", "0"]:
        return len(cells) == 2
    if _named_columns(cells):
        return True
    return not any(_is_data(ids, cell) for cell in cells)


def names_literals(ids: Ids, cells: list[str]) -> bool:
    """Whether a first row is the heading of one column of literals."""
    return len(cells) == 1 and cells[0].lower() in ("literal", "literals") and not ids.has(cells[0])


def is_table(ids: Ids, rows: list[TableLine]) -> bool:
    """Whether the rows have a heading, or else are all labels with values."""
    return len(rows) > (not ids.integers) and (
        is_heading(ids, rows[0].cells) or all(is_pair(ids, row) for row in rows)
    )


def table_entries(ids: Ids, rows: list[TableLine]) -> Iterator[Entry]:
    columns, width = (0, 1), 2
    if is_heading(ids, (heading := rows[0]).cells):
        named, width, rows = _named_columns(heading.cells), len(heading.cells), rows[1:]
        if not named and width > 2:
            raise ids.error(heading.number, "has more than two columns, so name two of them label and value")
        columns = named or columns
    false_spellings: dict[bool, int] = {}  # the first line with -1, and the first with 0
    for number, cells, _ in rows:
        if not max(columns) < len(cells) <= width:
            raise ids.error(number, f"expected a label and a value, not {quoted(' '.join(cells))}")
        label, cell = (cells[column] for column in columns)
        if ids.takes_number(label):
            yield from ids.number_entries(number, label, cell)
            continue
        if (value := truth_of(cell)) is None:
            raise ids.error(
                number, f"the value must be 0 or 1, true or false, or +1 or -1, not {quoted(cell)}"
            )
        if not value and not cell.isalpha():
            false_spellings.setdefault(real_number(cell) < -0.5, number)
        if len(false_spellings) > 1:  # one of the two probably stands for no value
            other = min(false_spellings.values())
            raise ids.error(
                number, f"the values hold both 0 and -1, here and on line {other}; use one for false"
            )
        yield number, label, value


def _is_data(ids: Ids, cell: str) -> bool:
    return ids.has(cell) or ids.has(cell.lstrip("+-x")) or is_number(cell) or truth_of(cell) is not None


def _named_columns(cells: list[str]) -> tuple[int, int] | None:
    names = [cell.lower().removesuffix("s") for cell in cells]
    labels = [place for place, name in enumerate(names) if name in _LABEL_HEADINGS]
    values = [place for place, name in enumerate(names) if name in _VALUE_HEADINGS]
    if len(names) == 2 and len(values) == 1:
        return 1 - values[0], values[0]
    return (labels[0], values[0]) if len(labels) == len(values) == 1 else None


def _row(number: int, line: str, ids: Ids) -> TableLine:
    """A known label is taken whole, since it may hold spaces or commas."""
    if ids.has(line):
        return TableLine(number, [line], False)
    for text in (line, _TRAILING_COMMENT.sub("", line).replace("\u2212", "-")):
        if (pair := _PAIR.fullmatch(text)) and ids.has(pair[1]) and _is_value_of(ids, pair[1], pair[3]):
            return TableLine(number, [pair[1], pair[3]], not pair[2].isspace())
    mark = next((mark for mark in ";|\t,=" if mark in text), " ")
    if re.match(r"[vV]\s", text) and not ids.has(text.partition(mark)[0]):
        mark, text = " ", re.sub("[,;]", " ", text)
    try:
        cells = next(
            csv.reader(
                [re.sub(r"\s", " ", text) if mark == " " else text], delimiter=mark, skipinitialspace=True
            ),
            [],
        )
    except csv.Error as error:
        raise ids.error(number, str(error)) from None
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    if len(cells) == 1 and not ids.has(cells[0]):  # a spreadsheet keeps a line of words in one cell
        return TableLine(number, cells[0].split(), False)
    return TableLine(number, cells, mark not in " \t")
