"""The numbers that pandas and R write above and beside a list of edges or terms."""

import re

from borealis_mpi.formats.input_file import InputFile
from borealis_mpi.formats.text.grid import TRUTH_VALUES
from borealis_mpi.formats.text.tokens import is_number
from borealis_mpi.formats.text.tuples import with_keys_spread
from borealis_mpi.problems.inputs.column_names import are_all_known
from borealis_mpi.problems.inputs.matrices import counts_rows

_COUNTED_COLUMNS = re.compile(r"(\t*)0(\t1(?:\t2(?:\t3)?)?)?\n")
_SAMPLE_CHARACTERS = 2000


def without_frame_labels(text: str, file: InputFile) -> str | None:
    """None if there are no such labels. Tabs part the text's cells, and its lines keep their numbers."""
    if spread := with_keys_spread(text, file):
        return spread
    heading, *lines = text[:_SAMPLE_CHARACTERS].split("\n")
    lines = list(filter(None, lines if len(text) <= _SAMPLE_CHARACTERS else lines[:-1]))
    if not lines:
        return None
    if counted := _COUNTED_COLUMNS.match(text):
        return _without_pandas_labels(text, counted, [line.split("\t") for line in lines], file)
    separator = "\t" if "\t" in heading else None
    names, rows = heading.split(separator), [line.split(separator) for line in lines]
    is_shifted = are_all_known(names) and all(len(row) == len(names) + 1 for row in rows)
    if is_shifted and counts_rows([row[0] for row in rows]) and not is_number(rows[0][1]):
        file.notices.append("the first column is skipped, as R's numbers for the rows")
        return heading + _without_first_column(text[len(heading) :], separator)
    return None


def notice_counted_columns(first_line: str, file: InputFile) -> None:
    """Above numbers, pandas's heading is a valid edge or term too."""
    if (counted := _COUNTED_COLUMNS.match(first_line)) and not counted[1] and counted[2]:
        file.notices.append("line 1 is read as data; if it only numbers the columns, begin it with #")


def _without_pandas_labels(
    text: str, counted: re.Match[str], rows: list[list[str]], file: InputFile
) -> str | None:
    levels, width, body = len(counted[1]), counted[0].count("\t") + 1, text[counted.end() - 1 :]
    columns = width - levels
    if width < 2 or any(len(row) != width for row in rows):
        return None
    firsts = [row[min(levels, width - 1)] for row in rows]
    has_names = not any(not cell or is_number(cell) or cell.lower() in TRUTH_VALUES for cell in firsts)
    if (levels and columns == 1) or (not levels and has_names):  # the index of a Series holds its keys
        file.notices.append("line 1 is skipped, as pandas's numbers for the columns")
        return body
    is_long = len(rows) > columns and columns <= (4 if file.asks_for("terms") else 3)
    has_gaps = levels == 1 < columns and not all(row[1] and row[2] for row in rows)
    is_pivot = has_gaps and [row[0] for row in rows] != list(map(str, range(len(rows))))
    if levels == 1 and (has_names or (is_long and not is_pivot)):  # otherwise it is a matrix
        file.notices.append("line 1 and the first column are skipped, as pandas's labels")
        return _without_first_column(body, "\t")
    return None


def _without_first_column(body: str, separator: str | None) -> str:
    return re.sub(r"\n[^\t\n]*\t" if separator else r"\n[ \t]*\S+[ \t]+", "\n", body)
