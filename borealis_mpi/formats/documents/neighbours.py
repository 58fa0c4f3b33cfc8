"""Lists of neighbours: networkx's two adjacency lists, and the LGL files of igraph."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from borealis_mpi.formats.input_file import InputFile
from borealis_mpi.formats.readers.edges import build_graph
from borealis_mpi.formats.readers.labels import labels_on_lines
from borealis_mpi.formats.text.attributes import with_plain_weights
from borealis_mpi.formats.text.tokens import Tokens, is_number, quoted
from borealis_mpi.formats.text.tuples import hide_tuples, show_tuples
from borealis_mpi.problems.graph import GraphProblem
from borealis_mpi.problems.inputs.listing import Listing
from borealis_mpi.problems.kinds import DEFAULT_GRAPH_KIND, kinds_of

_NETWORKX_HEADER = re.compile(r"#.*\n# GMT .*\n#")
# A vertex and its degree, then one neighbour and its attributes.
_MULTILINE = re.compile(r"^[^#{\n]+[ \t,;|]\d+\n[^#{\n]+[ \t,;|]\{.*\}$", re.MULTILINE)
_LGL_VERTEX = re.compile(r"#[ \t]*(\S+)")


class _Link(NamedTuple):
    line: int
    vertex: str
    neighbour: str | None = None  # None where the line only introduces the vertex
    weight: str | None = None


def is_adjlist(head: str) -> bool:
    return bool(_NETWORKX_HEADER.match(head) or _MULTILINE.match(head))


def lgl_by_shape(head: str, file: InputFile) -> str | None:
    """By the file's first lines."""
    lines = [line.strip() for line in head.rpartition("\n")[0].split("\n") if line.strip()]
    vertices = [_LGL_VERTEX.fullmatch(line) for line in lines if line[0] == "#"]
    if not lines or lines[0][0] != "#" or not all(vertices):
        return None
    rows = [line.split() for line in lines if line[0] != "#"]
    if not rows or any(len(row) > 2 or not all(map(is_number, row[1:])) for row in rows):
        return None
    names = [vertex[1] for vertex in vertices if vertex]
    is_spread = any(above[0] != "#" == below[0] for above, below in pairwise(lines))
    neighbours = {row[0] for row in rows}
    are_numbers = all(map(is_number, [*names, *neighbours]))
    if not is_spread and are_numbers and len(names) == 1 and len(neighbours) == len(rows):
        file.notices.append(f"{quoted(lines[0])} is read as a comment; if it is a vertex, give --format lgl")
    if not is_spread or not (are_numbers or neighbours.intersection(names)):
        return None
    if not file.asks_for("clauses", "terms") and (not are_numbers or any(len(row) == 1 for row in rows)):
        return "lgl"
    raise file.error(
        f"the line {quoted(lines[0])} could be a comment, or a vertex above its neighbours as in LGL;"
        " give --format lgl, or else edgelist or terms"
    )


def read_adjlist(file: InputFile, text: str) -> GraphProblem:
    """A vertex and its neighbours on each line; or a vertex and its degree, then a line a neighbour."""
    is_multiline = _MULTILINE.search(text) is not None
    text = hide_tuples(with_plain_weights(text, file) if is_multiline else text)
    lines = [(number, line.partition(" # ")[0].strip()) for number, line in enumerate(text.split("\n"), 1)]
    lines = [(number, line) for number, line in lines if line and line[0] not in "#%"]
    mark = next((mark for mark in ";|\t," if any(mark in line for _, line in lines)), None)
    rows = [(number, _cells(line, mark)) for number, line in lines]
    return _graph(file, list(_multiline_links(file, rows) if is_multiline else _links(rows)))


def read_lgl(file: InputFile, text: str) -> GraphProblem:
    """`# VERTEX`, then on each line a neighbour and perhaps a weight."""
    links: list[_Link] = []
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        words = line.split()
        if vertex := _LGL_VERTEX.fullmatch(line):
            links.append(_Link(number, vertex[1]))
        elif links and 1 <= len(words) <= 2 and line[0] != "#":
            links.append(_Link(number, links[-1].vertex, *words))
        elif words:
            expected = "a neighbour and perhaps a weight" if links and line[0] != "#" else "# and a vertex"
            raise file.error(f"line {number}: expected {expected}, found {quoted(line)}")
    return _graph(file, links)


def _cells(line: str, mark: str | None) -> list[str]:
    first, *rest = re.split(r":(?:\s+|$)", line, maxsplit=1)  # as in 1: 2, 3
    cells = [cell for part in (first, *rest) if part for cell in part.rstrip(mark).split(mark)]
    return [show_tuples(cell.strip().strip('"')) for cell in cells]


def _links(rows: list[tuple[int, list[str]]]) -> Iterator[_Link]:
    for number, cells in rows:
        yield from (_Link(number, vertex) for vertex in cells[:1])
        yield from (_Link(number, cells[0], neighbour) for neighbour in cells[1:])


def _multiline_links(file: InputFile, rows: list[tuple[int, list[str]]]) -> Iterator[_Link]:
    row = 0
    while row < len(rows):
        number, cells = rows[row]
        if len(cells) != 2 or not re.fullmatch("[0-9]{1,9}", cells[1]):
            raise file.error(f"line {number}: expected a vertex and the number of its neighbours")
        neighbours = rows[row + 1 : row + 1 + int(cells[1])]
        if len(neighbours) < int(cells[1]):
            raise file.error(f"line {number}: promises {cells[1]} neighbours; is the file cut short?")
        yield _Link(number, cells[0])
        for line, words in neighbours:
            if not 1 <= len(words) <= 2:
                raise file.error(f"line {line}: expected one neighbour and its attributes")
            yield _Link(line, cells[0], *words)
        row += 1 + len(neighbours)


def _graph(file: InputFile, links: list[_Link]) -> GraphProblem:
    file.choose_kind("a list of neighbours", kinds_of("graph"), DEFAULT_GRAPH_KIND)
    if not links:
        raise file.error("holds no vertices")
    ends = [end for link in links for end in (link.vertex, link.neighbour or link.vertex)]
    for link in links:
        if "" in (link.vertex, link.neighbour):
            raise file.error(f"line {link.line}: a vertex is missing")
    labels, positions = labels_on_lines(file, ends, np.repeat([link.line for link in links], 2))
    is_edge = np.array([link.neighbour is not None for link in links])
    edges = [link for link in links if link.neighbour is not None]
    return build_graph(file, Listing(labels, positions.reshape(-1, 2)[is_edge], _weights(file, edges)))


def _weights(file: InputFile, edges: list[_Link]) -> np.ndarray | None:
    unweighted = sum(edge.weight is None for edge in edges)
    if unweighted == len(edges):
        return None
    if unweighted:
        file.notices.append(f"edges without a weight, which weigh 1: {unweighted:,}")
    lines = [""] * edges[-1].line  # each weight on its own line again, for the messages
    for edge in edges:
        lines[edge.line - 1] = (edge.weight or "1").replace(" ", "_")
    return Tokens("\n".join(lines), file.name).numbers(np.arange(len(edges)), "an edge weight")
