"""The table of an edge list: where it begins, and what its columns are called."""

import re
from collections import Counter

import numpy as np

from borealis_mpi.formats.readers.labels import is_numeric_id
from borealis_mpi.formats.text.lines import TokenLines
from borealis_mpi.formats.text.source import MAX_TITLE_ROWS, Source, count_titles
from borealis_mpi.formats.text.table import (
    Table,
    heading_among,
    lines_of,
    names_above,
    separator_of,
    split_cells,
)
from borealis_mpi.formats.text.tokens import is_number, quoted
from borealis_mpi.formats.text.tuples import TUPLE
from borealis_mpi.problems.inputs.column_names import are_all_known, has_index_pair, stated_ends
from borealis_mpi.problems.inputs.values import is_missing

_HASHTAG = re.compile(r"#\w")
_PREAMBLE = "counts or vertex weights above the edges are not read; write a DIMACS graph, with lines n and e"


def numbered_table(source: Source) -> Table | None:
    """The table, if the vertices are numbers and not names."""
    tokens = source.rows.tokens
    rows = source.rows[~tokens.are_letter(source.rows.first, "c") | (source.rows.widths <= 3)]
    titles = count_titles(rows)
    if not _begin_with_numbers(source, rows[titles:]):
        return None
    data = source.skip_titles(rows, titles)
    names = names_above(source, heading_among(rows[:titles]), data)
    width = int(data.widths[0])
    if names and (len(names) != width or (data.widths != width).any()) and "\t" in data.text(0):
        return Table.split(data, names, lines_of(data), "\t")
    _refuse_empty_cells(data)
    if width == 1 and len(data) > 1 and data.widths[-1] > 1:
        raise data.error(0, _PREAMBLE)
    data.require_width(
        (width,), f"{width} as on line {data.lines[0]} (for another format, such as adjlist, give --format)"
    )
    return Table(data, names)


def _refuse_empty_cells(data: TokenLines) -> None:
    """Words alone do not show which cell of a row is empty."""
    tabs = data.text(0).count("\t")
    if not tabs or (data.widths == tabs + 1).all():
        return
    lines = lines_of(data)
    if all(line.count("\t") == tabs for line in lines):
        is_filled = np.array([[bool(cell.strip()) for cell in line.split("\t")] for line in lines])
        is_filled = is_filled[:, is_filled.any(axis=0)]
        for row in np.flatnonzero(~is_filled[:, :2].all(axis=1))[:1]:
            raise data.error(row, "a vertex is missing")


def _begin_with_numbers(source: Source, data: TokenLines) -> bool:
    if not len(data):
        return False
    tokens = data.tokens
    places = np.concatenate([data.first, np.minimum(data.first + 1, data.last)])
    others = places[~tokens.is_integer[places]]
    strangers = [
        word for word in tokens.words(others[:1000]) if not (is_numeric_id(word) or is_missing(word))
    ]
    if not strangers:
        return True
    # A few words among numbers are more likely damage, a footer or the corner of a table than names.
    is_first = strangers == data.words(0)[:1] and not is_number(strangers[0])
    is_corner = is_first and len(data) > 2 and data.widths[0] > 2
    if (4 * len(others) < len(places) or is_corner) and not source.format_given:
        cause = "{} stands among numbered vertices; if it names a vertex, give --format edgelist"
        are_names = [not is_number(word) and not is_missing(word) for word in tokens.words(others)]
        tokens.refuse(others, np.array(are_names), cause)
    return False


def named_table(source: Source) -> Table:
    """The table of vertices with names, where a heading and an edge can look alike."""
    rows = with_hashtag_rows(source)
    if not len(rows):
        raise source.error("holds no edges")
    lines = lines_of(rows)
    separator = separator_of(lines)
    headings, names = _count_headings(source, rows, lines, separator)
    if headings == len(rows):
        raise source.error("holds no edges")
    for row in range(headings):
        if all(map(is_number, rows.words(row) + rows.words(-1))):
            raise rows.error(row, _PREAMBLE)
    notice_skipped_comments(source, rows, int(rows.lines[headings - 1 if names else headings]))
    return Table.split(source.skip_titles(rows, headings), names, lines[headings:], separator)


def with_hashtag_rows(source: Source) -> TokenLines:
    """The rows, and those comments that are rows beginning with a name such as #cats."""
    rows, comments = source.rows, source.comments
    if not len(rows) or not len(comments):
        return rows
    hashed = np.flatnonzero(rows.tokens.codes[rows.tokens.starts] == ord("#"))
    inner = hashed[~np.isin(hashed, comments.first)]
    if not any(map(_HASHTAG.match, rows.tokens.words(inner[:1000]))):
        return rows
    last = rows.text(-1)
    separator = "\t" if "\t" in last.strip() else None
    width = len(last.split(separator))
    is_data = [
        bool(_HASHTAG.match(line.lstrip())) and len(line.split(separator)) == width
        for line in lines_of(comments)
    ]
    every = TokenLines.of(rows.tokens)
    return every[np.isin(every.lines, np.append(rows.lines, comments.lines[is_data]))]


def notice_skipped_comments(source: Source, rows: TokenLines, after_line: int) -> None:
    """Among names, a line that begins with # may have been meant as data."""
    later = source.comments.lines[source.comments.lines > after_line]
    later = later[~np.isin(later, rows.lines)]
    if len(later):
        source.notices.append(
            f"lines skipped as comments and not read as names: {len(later)}, from line {later[0]}"
        )


def _count_headings(
    source: Source, rows: TokenLines, lines: list[str], separator: str | None
) -> tuple[int, list[str] | None]:
    """The number of rows before the first edge, and the names of the columns if they have any."""
    head = [split_cells(line, separator) for line in lines[: MAX_TITLE_ROWS + 1]]
    width = Counter(len(split_cells(line, separator)) for line in reversed(lines[-50:])).most_common(1)[0][0]
    for row, cells in enumerate(head):
        is_familiar = are_all_known(cells) or (has_index_pair(cells) and not re.search(r"\d", "".join(cells)))
        is_heading = stated_ends(cells) or (separator and len(cells) > 2 and is_familiar)
        if is_heading and all(len(title) != len(cells) or row == 1 for title in head[:row]):
            return row + 1, cells
    titles = next((row for row, cells in enumerate(head) if len(cells) == width), 0)
    cells, rest = head[titles], lines[titles + 1 :]
    if not rest or width < 2:
        return titles, None
    last = split_cells(rest[-1], separator)
    heads_numbers = any(
        is_number(below) and not is_number(cell) for cell, below in zip(cells, last, strict=False)
    )
    if not cells[0] or (width > 2 and heads_numbers and not is_number(cells[-1])):
        return titles + 1, cells
    if is_number(cells[-1]) or TUPLE.fullmatch(cells[0]) or (source.format_given and width == 2):
        return titles, None
    ends = set(cells[:2])
    if not all(ends.isdisjoint(split_cells(line, separator)) for line in rest):
        return titles, None
    if are_all_known(cells) and (width > 2 or has_index_pair(cells)):
        return titles + 1, cells
    if source.format_given or (width > 2 and cells[-1][:1].isdigit()):
        return titles, None
    raise rows.error(
        titles,
        f"{quoted(' '.join(cells))} could be a heading or an edge; begin the line with # to skip it,"
        " or give --format edgelist to keep it",
    )
