"""From edges as they were listed to a graph problem, with notices of what was left out."""

from dataclasses import dataclass

import numpy as np

from borealis_mpi.problems.graph import GraphProblem
from borealis_mpi.problems.inputs.symmetry import upper_triangle
from borealis_mpi.problems.kinds import KINDS, new_problem, weighs_edges


@dataclass(frozen=True)
class Listing:
    """`edges` holds pairs of positions in `labels`, with any loops and repeats."""

    labels: np.ndarray
    edges: np.ndarray
    edge_weights: np.ndarray | None = None
    vertex_weights: np.ndarray | None = None

    @property
    def has_edge_weights(self) -> bool:
        return self.edge_weights is not None and bool((self.edge_weights != 1).any())


def graph_of(listing: Listing, kind: str, self_loops: str, notices: list[str]) -> GraphProblem:
    """The problem of that kind on the listed graph."""
    edges, edge_weights, loops = listing.edges, listing.edge_weights, None
    is_loop = edges[:, 0] == edges[:, 1]
    if is_loop.any():
        if not KINDS[kind].has_loops:
            notices.append(f"self-loops dropped: {is_loop.sum():,} (they have no bearing on {kind})")
        elif self_loops == "keep":
            loops = edges[is_loop, 0]
        else:
            notices.append(f'self-loops dropped: {is_loop.sum():,} (the option self_loops can be "keep")')
        edges, edge_weights = edges[~is_loop], None if edge_weights is None else edge_weights[~is_loop]
    listed, fate = len(edges), "counted once"
    if not weighs_edges(kind):
        weights = listing.vertex_weights
        if listing.has_edge_weights:
            notices.append(f"edge weights ignored: {kind} uses only the edges")
    else:
        weights = edge_weights
        if listing.vertex_weights is not None:
            notices.append(f"vertex weights ignored: {kind} weighs edges")
        if weights is not None and (once := upper_triangle(edges, weights, notices)):
            edges, weights = once
        elif weights is not None:
            fate = "their weights add up"
    graph = new_problem(kind, listing.labels, edges, weights, loops)
    if listed > len(graph.edges):
        notices.append(f"edges listed again or in reverse: {listed - len(graph.edges):,} ({fate})")
    return graph
