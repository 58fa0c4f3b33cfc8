"""PACE graphs: `p td N M`, then one edge `U V` a line."""

from borealis_mpi.formats.readers.edges import build_graph, numbered
from borealis_mpi.formats.readers.p_lines import split_graph_header
from borealis_mpi.formats.text.source import Source, positions
from borealis_mpi.problems.graph import GraphProblem
from borealis_mpi.problems.inputs.listing import Listing


def read_pace(source: Source) -> GraphProblem:
    """Vertices count from 1."""
    header, rows, size, promised = split_graph_header(
        source, "a PACE graph needs a line `p td VERTICES EDGES`"
    )
    rows.require_width((2,), "two vertices")
    edges = positions(rows, rows.columns(0, 1), size, "vertex")
    source.check_count(header, promised, len(edges), "edges")
    return build_graph(source, Listing(numbered(size), edges))
