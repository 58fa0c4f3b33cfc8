"""The variables and the coefficient on each line of a term list."""

import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from borealis_mpi.errors import blamed
from borealis_mpi.formats.readers.edge_table import notice_skipped_comments, with_hashtag_rows
from borealis_mpi.formats.readers.labels import labels_on_lines
from borealis_mpi.formats.text.lines import TokenLines
from borealis_mpi.formats.text.source import MAX_TITLE_ROWS, Source
from borealis_mpi.formats.text.table import (
    Table,
    heading_among,
    lines_of,
    names_above,
    numbers_on_lines,
    separator_of,
    split_cells,
)
from borealis_mpi.formats.text.tokens import is_number, quoted
from borealis_mpi.problems.inputs.column_names import are_all_known, has_index_pair, stated_ends
from borealis_mpi.problems.inputs.columns import SAMPLE_ROWS, Columns, term_columns
from borealis_mpi.problems.inputs.values import is_missing
from borealis_mpi.problems.ragged import ranges

_COEFFICIENT = "a finite coefficient"
_GROUPED_BY_SPACES = re.compile(rb"\t[-+]?[1-9]\d{0,2}(?: \d{3})+(?:[.,]\d+)?$", re.MULTILINE)
_NO_VARIABLE = re.compile(r"\W+|(?:offset|const|constant|scale|total)\W*|[(\[{].*[^)\]}]", re.IGNORECASE)


class ListedTerms(NamedTuple):
    rows: TokenLines
    degrees: np.ndarray
    labels: np.ndarray
    variables: np.ndarray  # positions in `labels`, term after term
    coefficients: np.ndarray


def listed_terms(source: Source) -> ListedTerms:
    """At least one term."""
    if not len(source.rows):
        raise source.error("holds no terms")
    rows = source.without_c_comments()
    tail = rows[-50:]
    is_numeric = [all(is_number(w) or is_missing(w) for w in tail.words(row)[:2]) for row in range(len(tail))]
    if is_numeric and (is_numeric[-1] or 2 * sum(is_numeric) >= len(is_numeric)):
        return _numbered_terms(source, rows)
    return _named_terms(source)


def _numbered_terms(source: Source, rows: TokenLines) -> ListedTerms:
    data = source.skip_titles(rows)
    if len(rows) < len(source.rows):
        _refuse_names_among_numbers(source.rows)
    heading = _heading(source, data)
    names = names_above(source, heading, data)
    is_heading = names is not None and ("\t" in (heading or "") or are_all_known(names))
    if names and is_heading and (table := _table(data, names)):
        columns = _columns(source, table, names)
        if columns != (tuple(range(len(names) - 1)), len(names) - 1) or stated_ends(names):
            return _from_columns(source, table, columns)
    _refuse_unclear_coefficients(data, len(names or ()))
    degrees = data.widths - 1
    places = ranges(data.first, degrees)
    ids = data.tokens.integers(places, "an index")
    data.tokens.refuse(places, ids < 0, "the index {} is negative")
    coefficients = data.tokens.numbers(data.last, _COEFFICIENT)
    if data.tokens.any_padded(places):
        return _from_words(source, data, [data.words(row)[:-1] for row in range(len(data))], coefficients)
    return ListedTerms(data, degrees, *np.unique(ids, return_inverse=True), coefficients)


def _refuse_names_among_numbers(rows: TokenLines) -> None:
    """A term such as `cat 2 -1` would be skipped as a comment."""
    tokens = rows.tokens
    named = rows[tokens.begin_with(rows.first, "c") & ~tokens.are_letter(rows.first, "c") & (rows.widths > 2)]
    for row in range(min(len(named), SAMPLE_ROWS)):
        if all(map(is_number, named.words(row)[1:])):
            raise tokens.error(named.first[row], "expected an index, found {}")


def _table(data: TokenLines, names: list[str]) -> Table | None:
    """None if a term has more variables than the heading names."""
    if (data.widths == len(names)).all():
        return Table(data, names)
    lines = lines_of(data)
    fits = all(0 < line.rstrip().count("\t") < len(names) for line in lines)
    return Table.split(data, names, lines, "\t") if fits else None


def _heading(source: Source, data: TokenLines) -> str | None:
    """The last row above the data. One such as `col,row,value` is no comment, although it begins with c."""
    above = source.rows[: int(np.searchsorted(source.rows.lines, data.lines[0]))]
    return heading_among(above[~above.tokens.are_letter(above.first, "c")])


def _refuse_unclear_coefficients(data: TokenLines, named_columns: int) -> None:
    """A term may have any length, so a table's faults would pass unseen."""
    for row in np.flatnonzero(data.widths < named_columns).tolist():
        if data.text(row).rstrip(" ").endswith("\t"):
            raise data.error(row, "the last column, the coefficient, is empty")
    text = data.tokens.data
    if b"\t" in text and b" " in text:
        for grouped in _GROUPED_BY_SPACES.finditer(text):
            token = np.searchsorted(data.tokens.starts, grouped.start())
            row = int(np.searchsorted(data.last, token))
            if row < len(data) and data.first[row] <= token:
                raise data.error(row, "a space in the last cell could part two numbers or group thousands")


def _columns(source: Source, table: Table, names: list[str]) -> Columns:
    with blamed(table.rows.place(0)):
        return term_columns(names, table.samples(), source.notices)


def _from_columns(source: Source, table: Table, columns: Columns) -> ListedTerms:
    """An empty cell lowers the term's degree."""
    terms = [list(filter(None, cells)) for cells in zip(*map(table.words, columns.variables), strict=True)]
    if len(terms[-1]) == 1 and terms[-1][0].lower() in ("total", "sum"):
        raise table.rows.error(-1, "this looks like a row of totals; remove it")
    for row in [row for row, term in enumerate(terms) if len(term) < len(columns.variables)][:1]:
        if stated_ends(table.names or ()) and all(is_number(word) for term in terms for word in term):
            raise table.rows.error(row, "a vertex is missing; write a field as i i h")
        source.notices.append(f"line {table.rows.lines[row]}: a missing variable lowers the term's degree")
    if columns.weight is None:
        return _from_words(source, table.rows, terms, np.ones(len(terms), np.int64))
    return _from_words(source, table.rows, terms, table.numbers(columns.weight, _COEFFICIENT))


def _from_words(
    source: Source, rows: TokenLines, terms: list[list[str]], coefficients: np.ndarray
) -> ListedTerms:
    degrees, words = np.array(list(map(len, terms)), np.int64), [word for term in terms for word in term]
    labels, variables = labels_on_lines(source, words, np.repeat(rows.lines, degrees))
    return ListedTerms(rows, degrees, labels, variables, coefficients)


def _named_terms(source: Source) -> ListedTerms:
    rows = with_hashtag_rows(source)
    lines = lines_of(rows)
    separator = separator_of(lines)
    head = [split_cells(line, separator) for line in lines[: MAX_TITLE_ROWS + 1]]
    titles = _count_titles(head)
    notice_skipped_comments(source, rows, int(rows.lines[max(titles - 1, 0)]))
    data, lines = source.skip_titles(rows, titles), lines[titles:]
    width = max(len(split_cells(line, separator)) for line in lines[:SAMPLE_ROWS])
    names = head[titles - 1] if titles else []
    has_columns = separator or (are_all_known(names) and (data.widths == len(names)).all())
    if (len(names) >= width > 1 or are_all_known(names)) and has_columns:
        table = Table.split(data, names, lines, separator)
        return _from_columns(source, table, _columns(source, table, names))
    cells = [split_cells(line, separator) or [""] for line in lines]
    is_term = np.array([term[0] != "c" or is_number(term[-1]) for term in cells])
    data, cells = data[is_term], [term for term, keep in zip(cells, is_term, strict=True) if keep]
    if not cells:
        raise source.error("holds no terms")
    coefficients = numbers_on_lines(data, [term.pop() for term in cells], _COEFFICIENT)
    terms = [list(filter(None, term)) for term in cells]
    _refuse_unlikely_names(data, terms)
    source.notices.append("the words before the last number of each line are read as names of variables")
    return _from_words(source, data, terms, coefficients)


def _count_titles(head: list[list[str]]) -> int:
    """The rows before the first term. Under a heading, the coefficient need not come last."""
    for row, (cells, below) in enumerate(pairwise(head)):
        if cells and is_number(cells[-1]):
            return row
        has_numbers_below = len(cells) >= len(below) and any(map(is_number, below))
        is_familiar = are_all_known(cells) and (len(cells) > 2 or stated_ends(cells) or has_index_pair(cells))
        if is_familiar or (has_numbers_below and not any(map(is_number, cells))):
            return row + 1
    return len(head) - 1 if head[-1] and is_number(head[-1][-1]) else 0


def _refuse_unlikely_names(rows: TokenLines, terms: list[list[str]]) -> None:
    """Without a heading, lines such as `h 1 0.5` or `offset 3` would pass for terms."""
    names = {word for term in terms for word in term}
    unlikely = {word for word in names if is_number(word) or _NO_VARIABLE.fullmatch(word)}
    for row, term in enumerate(terms if unlikely else ()):
        for word in unlikely.intersection(term):
            raise rows.error(
                row,
                f"{quoted(word)} stands among named variables in {quoted(' '.join(term))};"
                " if it is one, name the columns in a header row such as u,v,bias",
            )
