"""Edge lists (SNAP, KONECT, CSV): two vertices a line, by any number or name, and perhaps a weight."""

import re

import numpy as np

from borealis_mpi.formats.readers.edge_table import is_numeric_id, named_table, numbered_table
from borealis_mpi.formats.readers.edges import build_graph
from borealis_mpi.formats.text.source import Source
from borealis_mpi.formats.text.table import Table, numbers_on_lines
from borealis_mpi.formats.text.tokens import is_number, quoted
from borealis_mpi.problems.graph import Graph
from borealis_mpi.problems.inputs.columns import SAMPLE_ROWS, Columns, edge_columns
from borealis_mpi.problems.inputs.listing import Listing
from borealis_mpi.problems.inputs.values import index_labels

KONECT = r"%\s*(sym|asym|bip)(?:artite)?(?:\s+[\w-]+)?$"


def read_edgelist(source: Source) -> Graph:
    """The vertices are those that occur."""
    numbered = numbered_table(source)
    table = numbered or named_table(source)
    konect = source.find_comment(KONECT)
    if konect and table.names is None and table.width == 4:
        source.notices.append("columns used: the two vertices and the weight; ignored: KONECT's timestamps")
        columns = Columns((0, 1), 2)
    else:
        with source.blamed(table.rows.place(0)):
            columns = edge_columns(table.names, table.samples(), source.kind, source.notices)
    ids = _numeric_ids(table, columns) if numbered else None
    labels, edges = (
        _named_ends(source, table, columns) if ids is None else np.unique(ids, return_inverse=True)
    )
    edges = edges.reshape(-1, 2)
    weights = None if columns.weight is None else table.numbers(columns.weight, "an edge weight")
    if stated := source.find_comment(r"#\s*Nodes:\s*(\d{1,18})\s+Edges:\s*(\d{1,18})"):
        _check_snap_counts(source, stated, len(labels), len(edges))
    if konect and (counts := source.find_comment(r"%\s*(\d{1,18})\s+\d+\s+\d+$")):
        promised = int(counts.group(1))
        if promised > len(edges):
            source.notices.append(f"the header promises {promised} edges but the file holds {len(edges)}")
    if konect and konect.group(1).lower() == "bip":
        source.notices.append(
            "a two-sided graph: the first column's vertices are L1, L2, ..., the second's R1, ..."
        )
        labels, edges = _two_sided(labels, edges)
    return build_graph(source, Listing(labels, edges, weights))


def _numeric_ids(table: Table, columns: Columns) -> np.ndarray | None:
    """Both ends of each edge in turn, unless the chosen columns hold names."""
    if table.cells is None and columns.variables == (0, 1):
        return table.rows.tokens.integers(table.rows.columns(0, 1), "a vertex").ravel()
    if not all(is_numeric_id(word) for end in columns.variables for word in table.words(end, SAMPLE_ROWS)):
        return None
    if table.cells is None:
        return table.rows.tokens.integers(table.rows.columns(*columns.variables), "a vertex").ravel()
    pairs = list(map("\t".join, zip(*map(table.words, columns.variables), strict=True)))
    ids = numbers_on_lines(table.rows, pairs, "a vertex", each=2)
    return ids if ids.dtype == np.int64 else None


def _named_ends(source: Source, table: Table, columns: Columns) -> tuple[np.ndarray, np.ndarray]:
    """The names in order of appearance, and the position among them of both ends of each edge."""
    ends = [""] * (2 * len(table.rows))
    ends[0::2], ends[1::2] = map(table.words, columns.variables)
    if "" in ends:
        raise table.rows.error(ends.index("") // 2, "a vertex is missing")
    if not source.format_given:
        _refuse_unlikely_names(table, ends[: 2 * SAMPLE_ROWS])
    return index_labels(ends, source.notices)


def _refuse_unlikely_names(table: Table, ends: list[str]) -> None:
    advice = "if it names a vertex, give --format edgelist"
    if all(map(is_number, ends)) and any(map(str.isdigit, ends)):
        for place, name in enumerate(ends):
            if "." in name and not is_numeric_id(name):
                raise table.rows.error(place // 2, f"{quoted(name)} looks like a weight; {advice}")
    if all(name.endswith(":") for name in ends[0::2]):
        raise table.rows.error(0, f"{quoted(ends[0])} looks like the start of a list of neighbours; {advice}")
    if all(name[0] in "([{" and name[-1] not in ")]}" for name in ends[0::2]):
        raise table.rows.error(0, f"{quoted(ends[0])} looks like part of a printed tuple or list; {advice}")


def _two_sided(labels: np.ndarray, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each side numbers its own vertices from 1."""
    keys, positions = np.unique((edges + np.array([0, len(labels)])).ravel(), return_inverse=True)
    sides, ids = np.divmod(keys, len(labels))
    names = [f"{'LR'[side]}{label}" for side, label in zip(sides.tolist(), labels[ids].tolist(), strict=True)]
    return np.array(names, object), positions.reshape(-1, 2)


def _check_snap_counts(source: Source, stated: re.Match[str], vertices: int, edges: int) -> None:
    comments = source.comments
    row = next(row for row in range(len(comments)) if stated.group() in comments.text(row))
    promised = int(stated.group(2))
    # Some of SNAP's files count an edge once and list it both ways.
    if edges != 2 * promised:
        source.check_count(comments[row : row + 1], promised, edges, "edges")
    if vertices < int(stated.group(1)):
        source.notices.append(f"the header counts {stated.group(1)} vertices; only {vertices} occur in edges")
