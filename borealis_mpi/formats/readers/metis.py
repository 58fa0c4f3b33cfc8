"""METIS graphs: `N M [FMT [NCON]]`, then on line i the neighbours of vertex i."""

import numpy as np

from borealis_mpi.formats.readers.edges import build_graph, numbered
from borealis_mpi.formats.text.lines import TokenLines
from borealis_mpi.formats.text.source import Source, header_sizes, positions
from borealis_mpi.problems.graph import GraphProblem
from borealis_mpi.problems.inputs.listing import Listing
from borealis_mpi.problems.inputs.symmetry import upper_triangle
from borealis_mpi.problems.ragged import ranges

_FLAGS = (0, 1, 10, 11, 100, 101, 110, 111)


def read_metis(source: Source) -> GraphProblem:
    """A blank line is a vertex without neighbours."""
    rows = source.skip_titles(source.without_c_comments())
    if not len(rows):
        raise source.error("a METIS graph needs a line `VERTICES EDGES`")
    header, rows, tokens = rows[:1], rows[1:], rows.tokens
    header.require_width((2, 3, 4), "a METIS header (for another format, give --format)")
    size, promised = header_sizes(header, 0, "vertices", "edges")
    layout = _layout(header)
    if layout is None:
        raise header.error(
            0, "a METIS header ends with up to three digits 0 or 1, and at most one weight a vertex"
        )
    leading, has_vertex_weights, stride = layout

    vertices = _vertex_of_each_row(source, header, rows, size)
    rows.tokens.refuse(rows.first, vertices >= size, f"more lines than the header's {size} vertices")
    degrees, spare = np.divmod(rows.widths - leading, stride)
    tokens.refuse(rows.first, (degrees < 0) | (spare != 0), "a weight that the header announces is missing")
    places = ranges(rows.first + leading, degrees * stride)[::stride]
    edges = np.column_stack([np.repeat(vertices, degrees), positions(rows, places, size, "vertex")])
    edge_weights = tokens.numbers(places + 1, "an edge weight") if stride == 2 else np.ones_like(places)
    loops = int((edges[:, 0] == edges[:, 1]).sum())
    found = (len(edges) + loops) // 2
    if found - loops != promised:
        source.check_count(header, promised, found, "edges")
    if found >= promised and not upper_triangle(edges, edge_weights, source.notices):
        raise _asymmetry(rows, edges, edge_weights, places)

    vertex_weights = None
    if has_vertex_weights:
        source.check_count(header, size, len(rows), "vertices")
        given = tokens.numbers(rows.first + leading - 1, "a vertex weight")
        vertex_weights = np.ones(size, given.dtype)
        vertex_weights[vertices] = given
    once = edges[:, 0] <= edges[:, 1]
    return build_graph(source, Listing(numbered(size), edges[once], edge_weights[once], vertex_weights))


def fits_metis(rows: TokenLines) -> bool:
    """Whether the first row, taken as a METIS header, predicts the number of values after it."""
    if len(rows) < 2 or not rows.begins_with_integers((2, 3, 4)) or (layout := _layout(rows[:1])) is None:
        return False
    size, edges = rows.tokens.values[rows.columns(0, 1)[0]].tolist()
    return len(rows) - 1 <= size and int(rows.widths[1:].sum()) == size * layout[0] + 2 * edges * layout[2]


def _layout(header: TokenLines) -> tuple[int, bool, int] | None:
    """Values before a line's neighbours; whether the last of those is a weight; values a neighbour."""
    extra = header.tokens.integers(header.flat()[2:], "a METIS header").tolist()
    flags = extra[0] if extra else 0
    if flags not in _FLAGS or extra[1:] not in ([], [0], [1]):
        return None
    has_vertex_weights = flags // 10 % 10
    return flags // 100 + has_vertex_weights, bool(has_vertex_weights), 1 + flags % 10


def _vertex_of_each_row(source: Source, header: TokenLines, rows: TokenLines, size: int) -> np.ndarray:
    # With a filled line for every vertex, blank lines can only be spacing.
    if len(rows) >= size:
        return np.arange(len(rows))
    # Otherwise a vertex has a filled line exactly if another lists it, which also survives stray blank lines.
    if header.widths[0] == 2 or header.tokens.values[header.first[0] + 2] == 0:
        listed = np.flatnonzero(np.bincount(positions(rows, rows.flat(), size, "vertex")))
        if len(listed) == len(rows):
            return listed
    comment_lines = np.sort(np.append(source.comments.lines, np.setdiff1d(source.rows.lines, rows.lines)))
    comment_lines = comment_lines[comment_lines > header.lines[0]]
    return rows.lines - header.lines[0] - 1 - np.searchsorted(comment_lines, rows.lines)


def _asymmetry(rows: TokenLines, edges: np.ndarray, weights: np.ndarray, places: np.ndarray) -> Exception:
    entries = list(zip(*edges.T.tolist(), weights.tolist(), strict=True))
    known = set(entries)
    at = next((i for i, (u, v, weight) in enumerate(entries) if (v, u, weight) not in known), 0)
    cause = f"vertex {edges[at, 0] + 1} lists {{}}, whose own line does not list it back in the same way"
    return rows.tokens.error(places[at], cause + " (if this is not a METIS graph, give --format)")
