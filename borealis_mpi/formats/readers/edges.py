"""What all graph formats share: from listed edges to a problem, with notices of what was left out."""

import numpy as np

from borealis_mpi.errors import InputError
from borealis_mpi.formats.text.source import Source
from borealis_mpi.problems.graph import GRAPH_KINDS, Graph, is_mirrored


def build_graph(
    source: Source,
    labels: np.ndarray,
    edges: np.ndarray,
    edge_weights: np.ndarray | None = None,
    vertex_weights: np.ndarray | None = None,
) -> Graph:
    """The graph problem that the user asked for. Edges are pairs of positions in `labels`."""
    has_edge_weights = edge_weights is not None and bool((edge_weights != 1).any())
    if has_edge_weights:
        kind = source.choose_kind("a graph with edge weights", GRAPH_KINDS)
    else:
        kind = source.choose_kind("a graph", GRAPH_KINDS, "mvc")

    is_loop = edges[:, 0] == edges[:, 1]
    if is_loop.any():
        source.notices.append(f"self-loops dropped: {is_loop.sum():,}")
        edges, edge_weights = edges[~is_loop], None if edge_weights is None else edge_weights[~is_loop]
    listed, fate = len(edges), "counted once"
    if kind != "maxcut":
        weights = vertex_weights
        if has_edge_weights:
            source.notices.append(f"edge weights ignored: {kind} uses only the edges")
    else:
        weights = edge_weights
        if vertex_weights is not None:
            source.notices.append("vertex weights ignored: maxcut weighs edges")
        if weights is not None and is_mirrored(edges, weights):
            forward = edges[:, 0] < edges[:, 1]
            edges, weights = edges[forward], weights[forward]
        elif weights is not None:
            fate = "their weights add up"
    try:
        graph = Graph(kind, labels, edges, weights)
    except InputError as error:
        raise source.error(str(error)) from None
    if listed > len(graph.edges):
        source.notices.append(f"edges listed again or in reverse: {listed - len(graph.edges):,} ({fate})")
    return graph


def numbered(size: int) -> np.ndarray:
    """The labels 1 to `size`."""
    return np.arange(1, size + 1, dtype=np.int64)


def vertex_weights_at(source: Source, places: np.ndarray) -> np.ndarray:
    """The vertex weights in these tokens."""
    weights = source.rows.tokens.numbers(places, "a vertex weight")
    source.rows.tokens.refuse(places, weights < 0, "the vertex weight {} is negative")
    return weights
