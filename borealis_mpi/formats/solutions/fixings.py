"""Files that fix some variables: signed literals, or a label and a value on each line."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from borealis_mpi.formats.solutions.ids import Entry, Ids
from borealis_mpi.formats.solutions.table import (
    TableLine,
    is_heading,
    is_pair,
    names_literals,
    table_entries,
    table_rows,
    truth_of,
)
from borealis_mpi.formats.text.decode import display_name, read_text
from borealis_mpi.formats.text.tokens import quoted
from borealis_mpi.problems.base import Problem

_AS_LITERALS = "for literals, begin each line with v"
_AS_TABLE = "for labels and values, begin the file with the line label,value"


def read_fixings(path: str | Path, problem: Problem, notices: list[str]) -> np.ndarray:
    """As `Problem.fixed`."""
    ids = Ids(display_name(path), problem)
    rows = table_rows(enumerate(read_text(path).split("\n"), 1), ids)
    if rows and rows[0].cells[:2] == ["p", "cnf"]:
        entries = _unit_clauses(ids, rows[1:])
    elif any(_is_v_line(ids, row) for row in rows):
        entries = _v_lines(ids, rows)
    elif _is_table(ids, rows, notices):
        entries = table_entries(ids, rows)
    else:
        entries = _bare_literals(ids, rows)
    fixed = ids.signs(entries)
    if not fixed.any():
        raise ids.error(0, "fixes no variable; give signed literals, or a label and a value on each line")
    return fixed


def _is_v_line(ids: Ids, row: TableLine) -> bool:
    is_about_v = ids.has(row.cells[0]) and (len(row.cells) == 1 or is_pair(ids, row))
    return row.cells[0] in ("v", "V") and not is_about_v


def _is_table(ids: Ids, rows: list[TableLine], notices: list[str]) -> bool:
    """The line `3 0` sets 3 to false in a table, but to true as a literal and its closing 0."""
    pairs = [
        row for row in rows if is_pair(ids, row) and (ids.has(row.cells[0]) or row.cells[0][:1] not in "+-")
    ]
    if rows and is_heading(ids, rows[0].cells) and len(rows) > 1:
        return True
    if not pairs:
        return False
    could_be_literals = not any(row.has_marks for row in pairs)
    is_formula = ids.are_of_clauses and could_be_literals
    if ids.integers or not could_be_literals or any(row.cells[1] != "0" for row in pairs):
        if could_be_literals and len(rows) == 1 and rows[0].cells[1] in ("1", "-1") and ids.has("1"):
            notices.append(
                f"{ids.name}: line {rows[0].number} is read as a label and its value; {_AS_LITERALS}"
            )
        return True
    if any(cell.startswith("-") and not ids.has(cell) for row in rows for cell in row.cells):
        return False
    if is_formula:
        number, (label, _), _ = pairs[0]
        cause = f"'{label} 0' could set {label} to false, or be the literal {label} and a closing 0"
        raise ids.error(number, f"{cause}; {_AS_LITERALS}, and {_AS_TABLE}")
    return True


def _unit_clauses(ids: Ids, rows: list[TableLine]) -> Iterator[Entry]:
    for row in rows:
        if row.cells[1:] != ["0"]:
            raise ids.error(row.number, "a formula can fix variables only by clauses of one literal and a 0")
        yield _literal(ids, row.number, row.cells[0])


def _v_lines(ids: Ids, rows: list[TableLine]) -> Iterator[Entry]:
    for row in rows:
        if not _is_v_line(ids, row):
            raise ids.error(row.number, "does not begin with v, as the other lines do")
        cells = row.cells[1:]
        if len(cells) == 1 and 1 < len(cells[0]) == ids.problem.size and not cells[0].strip("01"):
            yield from (
                (row.number, label, bit == "1") for label, bit in zip(ids.texts, cells[0], strict=True)
            )
        else:
            yield from _literals(ids, row._replace(cells=cells), may_close=True)


def _bare_literals(ids: Ids, rows: list[TableLine]) -> Iterator[Entry]:
    rows = rows[1:] if rows and names_literals(ids, rows[0].cells) else rows
    cells = [cell for row in rows for cell in row.cells]
    if len(cells) > 2 and all(truth_of(cell) is not None for cell in cells):
        raise ids.error(rows[0].number, "holds values without labels; give a label and a value on each line")
    for row in rows:
        if len(set(row.cells)) < len(row.cells):
            raise ids.error(row.number, "repeats a word, so it is neither literals nor a label and a value")
        is_last_of_several = row is rows[-1] and len(rows) > 1
        yield from _literals(ids, row, may_close=len(row.cells) > 1 or is_last_of_several)
    if len(rows) > 1 and all(len(row.cells) == 2 for row in rows):
        seconds = [row.cells[1] for row in rows if row.cells[1] != "0"]
        if len(set(seconds)) < len(seconds):
            raise ids.error(rows[0].number, f"the second column holds no values of 0 or 1; {_AS_LITERALS}")


def _literals(ids: Ids, row: TableLine, may_close: bool) -> Iterator[Entry]:
    cells = row.cells
    if cells[-1:] == ["0"] and not ids.has("0"):
        cells = cells[:-1]
    elif cells[-1:] == ["0"] and may_close:
        raise ids.error(
            row.number, "the last 0 could be variable 0 or close the literals; write +0, or leave it out"
        )
    return (_literal(ids, row.number, cell) for cell in cells)


def _literal(ids: Ids, line: int, word: str) -> Entry:
    is_signed, unsigned = word.startswith(("+", "-")), word[1:]
    if is_signed and ids.has(word) and ids.has(unsigned):
        raise ids.error(line, f"{quoted(word)} is a label and also a signed one; {_AS_TABLE}")
    if ids.has(word) or not is_signed:
        label, value = word, True
    else:
        label, value = unsigned, word[0] == "+"
    return line, ids.without_prefix(label), value
