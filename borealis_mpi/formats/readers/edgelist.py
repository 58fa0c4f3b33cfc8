"""Edge lists (SNAP, KONECT, CSV): two vertices a line, by any number or name, and perhaps a weight."""

import re

import numpy as np

from borealis_mpi.errors import blamed
from borealis_mpi.formats.readers.edge_table import named_table, numbered_table
from borealis_mpi.formats.readers.edges import build_graph
from borealis_mpi.formats.readers.labels import is_numeric_id, labels_on_lines
from borealis_mpi.formats.text.source import Source
from borealis_mpi.formats.text.table import Table
from borealis_mpi.formats.text.tokens import is_number, quoted
from borealis_mpi.problems.graph import GraphProblem
from borealis_mpi.problems.inputs.columns import SAMPLE_ROWS, Columns, edge_columns
from borealis_mpi.problems.inputs.listing import Listing
from borealis_mpi.problems.inputs.values import is_missing

KONECT = r"%\s*(sym|asym|bip)(?:artite)?(?:\s+[\w-]+)?$"


def read_edgelist(source: Source) -> GraphProblem:
    """The vertices are those that occur."""
    numbered = numbered_table(source)
    table = numbered or named_table(source)
    konect = source.find_comment(KONECT)
    if konect and table.names is None and table.width == 4:
        source.notices.append("columns used: the two vertices and the weight; ignored: KONECT's timestamps")
        columns = Columns((0, 1), 2)
    else:
        with blamed(table.rows.place(0)):
            columns = edge_columns(table.names, table.samples(), source.kind, source.notices)
    ids = _numeric_ids(table, columns) if numbered else None
    labels, edges = (
        _named_ends(source, table, columns) if ids is None else np.unique(ids, return_inverse=True)
    )
    edges = edges.reshape(-1, 2)
    weights = None if columns.weight is None else table.numbers(columns.weight, "an edge weight")
    is_whole = (edges >= 0).all(axis=1)
    if not is_whole.all():
        edges, weights = edges[is_whole], None if weights is None else weights[is_whole]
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
    """Both ends of each edge in turn, if they are plain whole numbers; that is the fast way."""
    if table.cells is not None:
        return None
    tokens, places = table.rows.tokens, table.rows.columns(*columns.variables).ravel()
    others = tokens.words(places[~tokens.is_integer[places]][: 2 * SAMPLE_ROWS])
    if not all(map(is_numeric_id, others)) or tokens.any_padded(places):
        return None
    return tokens.integers(places, "a vertex")


def _named_ends(source: Source, table: Table, columns: Columns) -> tuple[np.ndarray, np.ndarray]:
    """The labels, and the position among them of both ends of each edge; -1 for an empty cell."""
    ends = [""] * (2 * len(table.rows))
    ends[0::2], ends[1::2] = map(table.words, columns.variables)
    lines, is_filled = np.repeat(table.rows.lines, 2), np.array(list(map(bool, ends)))
    names = list(filter(None, ends))
    if not is_filled.all():
        row = ends.index("") // 2
        is_numbered = all(is_number(name) or is_missing(name) for name in names)
        if is_numbered or not (is_filled[0::2] & is_filled[1::2]).any():
            raise table.rows.error(row, "a vertex is missing")
        source.notices.append(
            f"cells with a missing vertex, whose rows add no edge: {(~is_filled).sum():,},"
            f" from line {table.rows.lines[row]}"
        )
    if not source.format_given:
        _refuse_unlikely_names(table, [end or "?" for end in ends[: 2 * SAMPLE_ROWS]])
    positions = np.full(len(ends), -1)
    labels, positions[is_filled] = labels_on_lines(source, names, lines[is_filled])
    return labels, positions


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
