"""Edge lists whose vertices have names, where a heading and an edge can look alike."""

import unicodedata
from collections import Counter

import numpy as np

from borealis_mpi.formats.readers.columns import choose_columns, is_header
from borealis_mpi.formats.text.rows import Rows
from borealis_mpi.formats.text.source import MAX_TITLE_ROWS, Source
from borealis_mpi.formats.text.tokens import Tokens, is_number, quoted


def read_named_edges(source: Source) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
    """The names in order of appearance, the edges as positions among them, and any weights."""
    rows = source.rows
    if not len(rows):
        raise source.error("holds no edges")
    all_lines = unicodedata.normalize("NFC", rows.tokens.data.decode()).split("\n")
    lines = [all_lines[number] for number in (rows.lines - 1).tolist()]
    # Between tabs, commas or semicolons a name may hold spaces.
    sample = lines[-1000:]
    separator = "\t" if 2 * sum("\t" in line.strip() for line in sample) > len(sample) else None
    head = [_cells(line, separator) for line in lines[: MAX_TITLE_ROWS + 1]]
    headings, names = _count_headings(source, head, lines, separator)
    rows, lines = source.skip_titles(rows, headings), lines[headings:]
    if not lines:
        raise source.error("holds no edges")

    if len(later := source.comments.lines[source.comments.lines > rows.lines[0]]):
        source.notices.append(
            f"lines skipped as comments and not read as names: {len(later)}, from line {later[0]}"
        )
    width = len(names or _cells(lines[0], separator))
    first, second, weight = choose_columns(source, rows.place(0), names, width)
    columns = _columns(rows, lines, separator, width, needed=max(first, second, weight or 0) + 1)
    ends = [""] * (2 * len(lines))
    ends[0::2], ends[1::2] = columns[first], columns[second]
    ids: dict[str, int] = {}
    edges = np.array([ids.setdefault(name, len(ids)) for name in ends], np.int64).reshape(-1, 2)
    if "" in ids:
        raise rows.error(ends.index("") // 2, "a vertex is missing")
    if len(set(map(str.casefold, ids))) < len(ids):
        source.notices.append("some names differ only in letter case; they are different vertices")
    return np.array(list(ids), object), edges, None if weight is None else _weights(rows, columns[weight])


def _columns(rows: Rows, lines: list[str], separator: str | None, width: int, needed: int) -> list[list[str]]:
    """Lines of the usual width are split all at once; a list for each of a million lines is slow."""
    regular = list(lines)
    for row, line in enumerate(lines):
        if (line.count(separator) + 1 if separator else len(line.split())) != width:
            cells = _cells(line, separator)
            if not needed <= len(cells) <= width:
                raise rows.error(row, f"expected {width} values with two vertices, found {quoted(line)}")
            regular[row] = "\t".join(cells + ["-"] * (width - len(cells)))
    cells = list(map(str.strip, "\t".join(regular).split(separator)))
    return [cells[column::width] for column in range(width)]


def _cells(line: str, separator: str | None) -> list[str]:
    if separator is None:
        return line.removesuffix(" {}").split()
    return [cell.strip() for cell in line.rstrip().split(separator)]


def _count_headings(
    source: Source, head: list[list[str]], lines: list[str], separator: str | None
) -> tuple[int, list[str] | None]:
    """The number of rows before the first edge, and the names of the columns if they have any."""
    width = Counter(len(_cells(line, separator)) for line in reversed(lines[-50:])).most_common(1)[0][0]
    for row, cells in enumerate(head):
        if is_header(cells) and all(len(title) != len(cells) or row == 1 for title in head[:row]):
            return row + 1, cells
    titles = next((row for row, cells in enumerate(head) if len(cells) == width), 0)
    cells, rest = head[titles], lines[titles + 1 :]
    if not rest or width < 2:
        return titles, None
    if not cells[0] or (
        width > 2 and is_number(_cells(rest[-1], separator)[-1]) and not is_number(cells[-1])
    ):
        return titles + 1, cells
    if source.format_given or is_number(cells[-1]):
        return titles, None
    ends = set(cells[:2])
    if all(ends.isdisjoint(_cells(line, separator)) for line in rest):
        raise source.rows.error(
            titles,
            f"{quoted(' '.join(cells))} could be a heading or an edge; begin the line with # to skip it,"
            " or give --format edgelist to keep it",
        )
    return titles, None


def _weights(rows: Rows, words: list[str]) -> np.ndarray:
    """Laid out again on their own lines, the weights get the checks and messages of any other number."""
    lines = [""] * int(rows.lines[-1])
    for row, (line, word) in enumerate(zip(rows.lines.tolist(), words, strict=True)):
        if not is_number(word):
            raise rows.error(row, f"expected an edge weight, found {quoted(word)}")
        lines[line - 1] = word
    return Tokens("\n".join(lines), rows.tokens.name).numbers(np.arange(len(words)), "an edge weight")
