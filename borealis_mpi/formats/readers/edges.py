"""What all graph formats share: the choice of the problem."""

import numpy as np

from borealis_mpi.errors import blamed
from borealis_mpi.formats.input_file import InputFile
from borealis_mpi.problems.graph import GraphProblem
from borealis_mpi.problems.inputs.listing import Listing, graph_of
from borealis_mpi.problems.kinds import DEFAULT_GRAPH_KIND, kinds_of


def build_graph(file: InputFile, listing: Listing) -> GraphProblem:
    """The graph problem that the user asked for. Only a graph without edge weights has a default."""
    if listing.has_edge_weights:
        kind = file.choose_kind("a graph with edge weights", kinds_of("graph"))
    else:
        kind = file.choose_kind("a graph", kinds_of("graph"), DEFAULT_GRAPH_KIND)
    with blamed(file.name):
        return graph_of(listing, kind, file.self_loops, file.notices)


def numbered(size: int) -> np.ndarray:
    """The labels 1 to `size`."""
    return np.arange(1, size + 1, dtype=np.int64)
