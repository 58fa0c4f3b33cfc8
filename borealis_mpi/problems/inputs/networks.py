"""The edges and weights of a networkx graph. networkx itself is not imported."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from borealis_mpi.problems.inputs.column_names import QUANTITY, WEIGHT, matching
from borealis_mpi.problems.inputs.listing import Listing
from borealis_mpi.problems.inputs.values import index_labels, is_real, real_numbers
from borealis_mpi.problems.kinds import weighs_edges


def is_network(candidate: object) -> bool:
    return all(hasattr(candidate, name) for name in ("nodes", "edges"))


def network_listing(
    graph: Any, kind: str, edge_weight: Hashable, node_weight: Hashable, notices: list[str]
) -> Listing:
    """The weights are the attributes of those names, or 1 where they are missing."""
    nodes, edges = list(graph.nodes(data=True)), list(graph.edges(data=True))
    ends = [end for edge in edges for end in edge[:2]]
    labels, positions = index_labels([node for node, _ in nodes] + ends, notices)
    is_cut = weighs_edges(kind)
    edge_weights = attribute_weights([edge[2] for edge in edges], edge_weight, "edge", is_cut, notices)
    if edge_weights is None and graph.is_multigraph():  # parallel edges are meant, so each one counts
        edge_weights = np.ones(len(edges), np.int64)
    by_label = [nodes[node][1] for node in np.argsort(positions[: len(nodes)]).tolist()]
    vertex_weights = attribute_weights(by_label, node_weight, "vertex", not is_cut, notices)
    return Listing(labels, positions[len(nodes) :].reshape(-1, 2), edge_weights, vertex_weights)


def attribute_weights(
    attributes: list[Mapping[Any, Any]], name: Hashable, owner: str, is_used: bool, notices: list[str]
) -> np.ndarray | None:
    """The weight of each edge or vertex, or None if none has one. Unused weights need not be sound."""
    if name is None:
        return None
    holders = sum(name in each for each in attributes)
    if not holders:
        if is_used and (others := _could_be_weights(attributes, owner)):
            listed = ", ".join(map(repr, others))
            notices.append(f"no {owner} has the attribute {name!r}, so each weighs 1; not used: {listed}")
        return None
    values = [each.get(name, 1) for each in attributes]
    if not is_used:
        return np.array([value if is_real(value) else 1 for value in values], object)
    if holders < len(values):
        notices.append(
            f"the {owner} attribute {name!r} is missing {len(values) - holders:,} times; 1 is used"
        )
    return real_numbers(values, f"{owner} weight")


def likely_weight(attributes: Iterable[Mapping[Any, Any]], owner: str) -> Hashable:
    """The attribute that a file, where the user cannot name one, means as the weight."""
    names = list(dict.fromkeys(name for each in attributes for name in each))
    exact = [name for name in names if str(name).lower() == "weight"]
    # A vertex's `value` is as a rule the number of its community.
    patterns = (WEIGHT, QUANTITY) if owner == "edge" and not exact else ()
    found = next((columns for pattern in patterns if (columns := matching(pattern, names))), [])
    return exact[0] if exact else names[found[0]] if len(found) == 1 else "weight"


def _could_be_weights(attributes: list[Mapping[Any, Any]], owner: str) -> list[Hashable]:
    names = list(dict.fromkeys(name for each in attributes for name, value in each.items() if is_real(value)))
    if owner == "edge":
        return [name for name in names if name not in ("id", "key", "networkx_key")]
    return [names[position] for position in matching(QUANTITY, names)]
