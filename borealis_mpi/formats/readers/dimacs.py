"""DIMACS graphs: `p edge N M`, then `e U V [WEIGHT]` and, for vertex weights, `n V WEIGHT`; and PACE's."""

import numpy as np

from borealis_mpi.formats.readers.edges import build_graph, numbered
from borealis_mpi.formats.readers.p_lines import split_graph_header
from borealis_mpi.formats.text.lines import TokenLines
from borealis_mpi.formats.text.source import Source, positions
from borealis_mpi.problems.graph import GraphProblem
from borealis_mpi.problems.inputs.listing import Listing


def read_dimacs(source: Source) -> GraphProblem:
    """Vertices without an `n` (or `v`) line weigh 1."""
    header, rows, size, promised = split_graph_header(source, "DIMACS", "edge")
    tokens = rows.tokens
    is_edge = tokens.are_letter(rows.first, "e")
    is_vertex = tokens.are_letter(rows.first, "nv")
    tokens.refuse(rows.first, ~is_edge & ~is_vertex, "expected a line that begins with e, n or c, found {}")

    edge_rows = rows[is_edge]
    weighted = len(edge_rows) > 0 and edge_rows.widths[0] == 4
    edge_rows.require_width((4,) if weighted else (3,), "e, two vertices" + " and a weight" * bool(weighted))
    edges = positions(edge_rows, edge_rows.columns(1, 2), size, "vertex")
    edge_weights = tokens.numbers(edge_rows.last, "an edge weight") if weighted else None
    source.check_count(header, promised, len(edges), "edges")
    vertex_weights = _vertex_weights(rows[is_vertex], size) if is_vertex.any() else None
    return build_graph(source, Listing(numbered(size), edges, edge_weights, vertex_weights))


def read_pace(source: Source) -> GraphProblem:
    """`p td N M`, then one edge `U V` a line. Vertices count from 1."""
    header, rows, size, promised = split_graph_header(source, "PACE", "td")
    rows.require_width((2,), "two vertices")
    edges = positions(rows, rows.columns(0, 1), size, "vertex")
    source.check_count(header, promised, len(edges), "edges")
    return build_graph(source, Listing(numbered(size), edges))


def _vertex_weights(rows: TokenLines, size: int) -> np.ndarray:
    rows.require_width((3,), "n, a vertex and its weight")
    vertices = positions(rows, rows.first + 1, size, "vertex")
    given = rows.tokens.numbers(rows.last, "a vertex weight")
    weights = np.ones(size, given.dtype)
    weights[vertices] = given
    rows.tokens.refuse(rows.first + 1, weights[vertices] != given, "vertex {} is given another weight later")
    return weights
