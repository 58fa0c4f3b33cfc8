"""Edge lists (SNAP, CSV): two vertices a line, by any number or name, and perhaps a weight."""

import re

import numpy as np

from borealis_mpi.formats.readers.columns import choose_columns, is_header
from borealis_mpi.formats.readers.edges import build_graph
from borealis_mpi.formats.readers.named_edges import read_named_edges
from borealis_mpi.formats.text.rows import Rows
from borealis_mpi.formats.text.source import Source, count_titles
from borealis_mpi.formats.text.tokens import is_number, whole_number
from borealis_mpi.problems.graph import Graph


def read_edgelist(source: Source) -> Graph:
    """The vertices are those that occur."""
    rows = _numbered_rows(source)
    if rows is None:
        labels, edges, weights = read_named_edges(source)
    else:
        labels, edges, weights = _read_numbered(source, rows)
    if stated := source.find_comment(r"#\s*Nodes:\s*(\d{1,18})\s+Edges:\s*(\d{1,18})"):
        _check_snap_counts(source, stated, len(labels), len(edges))
    return build_graph(source, labels, edges, weights)


def _numbered_rows(source: Source) -> Rows | None:
    """The rows, titles included, if the vertices are numbers and not names."""
    tokens = source.rows.tokens
    rows = source.rows[~tokens.are_letter(source.rows.first, "c") | (source.rows.widths <= 3)]
    data = rows[count_titles(rows) :]
    if not len(data):
        return None
    places = np.concatenate([data.first, np.minimum(data.first + 1, data.last)])
    others = places[~tokens.is_integer[places]]
    if all(_is_id_as_real(word) for word in tokens.words(others[:1000])):
        return rows
    # A few words among numbers are more likely damage or a footer than names.
    if 4 * len(others) < len(places) and not source.format_given:
        cause = "{} stands among numbered vertices; if it names a vertex, give --format edgelist"
        tokens.refuse(others, np.array([not is_number(word) for word in tokens.words(others)]), cause)
    return None


def _is_id_as_real(word: str) -> bool:
    """Such as 3.0, or NumPy's 3.000e+00. Longer whole numbers are kept as names."""
    value = whole_number(word)
    return value is not None and abs(value) < 2**63 and ("." in word or "+" in word or word.isdigit())


def _read_numbered(source: Source, rows: Rows) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
    titles = count_titles(rows)
    data = source.skip_titles(rows, titles)
    # networkx ends each line with a dictionary of attributes, here an empty one.
    if data.words(0)[-1] == "{}" and data.tokens.begin_with(data.last, "{").all():
        data = Rows(data.tokens, data.first, data.widths - 1, data.lines)
    width = int(data.widths[0])
    data.require_width((width,), f"{width} as on line {data.lines[0]} (for another format, give --format)")
    names = None
    if titles:
        heading = rows.text(titles - 1)
        cells = heading.split("\t") if "\t" in heading else heading.split()
        names = cells if len(cells) == width or is_header(cells) else None
    first, second, weight = choose_columns(source, data.place(0), names, width)
    ids = data.tokens.integers(data.columns(first, second), "a vertex")
    labels, edges = np.unique(ids.ravel(), return_inverse=True)
    weights = None if weight is None else data.tokens.numbers(data.first + weight, "an edge weight")
    return labels, edges.reshape(-1, 2), weights


def _check_snap_counts(source: Source, stated: re.Match[str], vertices: int, edges: int) -> None:
    comments = source.comments
    row = next(row for row in range(len(comments)) if stated.group() in comments.text(row))
    promised = int(stated.group(2))
    # Some of SNAP's files count an edge once and list it both ways.
    if edges != 2 * promised:
        source.check_count(comments[row : row + 1], promised, edges, "edges")
    if vertices < int(stated.group(1)):
        source.notices.append(f"the header counts {stated.group(1)} vertices; only {vertices} occur in edges")
