"""A cost that no assignment beats, whether or not it is feasible."""

import numpy as np

from borealis_mpi.model.model import Model
from borealis_mpi.presolve.polynomials.frustration import (
    Scratch,
    SignedGraph,
    pack_cycles,
    pair_entries,
    send_flow,
)
from borealis_mpi.presolve.polynomials.terms import weight_at_all_false

_SAFE_BITS = 56  # the sums below reach eight times the weights' magnitude
_FLOW_READS_PER_ENTRY, _CYCLE_READS_PER_ENTRY = 400, 30
_MOST_FLOW_READS, _MOST_CYCLE_READS = 4_000_000, 1_500_000
_UNCACHED_SIZE, _MISS_FACTOR = 50_000, 3  # past this size a flow waits on memory, so it may read less


def polynomial_bound(model: Model) -> int:
    """In the model's units, and counted from the all-false assignment, like every cost."""
    structure = model.structure
    excess_bits = max(int(model.soft_magnitude).bit_length() - _SAFE_BITS, 0)
    soft = model.soft.astype(object if excess_bits else np.int64, copy=False)
    linear, couplings, higher = structure.split(soft)

    # x y = (x + y - x xor y) / 2, so twice the cost is a signed graph with these fields.
    fields, has_row = 2 * linear, np.diff(structure.neighbour_start) > 0
    fields[has_row] += np.add.reduceat(couplings, structure.neighbour_start[:-1][has_row])
    positive = int(np.maximum(couplings, 0).sum())  # each pair counts twice
    quadrupled = 2 * _negative_sum(fields) - positive
    if couplings.any():
        quadrupled += _frustration(model, fields, couplings, excess_bits)
    by_products = _negative_sum(linear) + (int(couplings.sum()) - positive) // 2
    return max(-(-quadrupled // 4), by_products) + _negative_sum(higher) - weight_at_all_false(model)


def _negative_sum(weights: np.ndarray) -> int:
    return int(np.minimum(weights, 0).sum())


def _frustration(model: Model, fields: np.ndarray, couplings: np.ndarray, shift: int) -> int:
    """Four times what must be paid above the terms' own minima. Rounding capacities down keeps it valid."""

    def capacities(weights: np.ndarray) -> np.ndarray:
        return (np.abs(weights) >> shift).astype(np.int64) if shift else np.abs(weights)

    start, neighbours = model.structure[:2]
    entries, nodes = len(neighbours), 2 * model.size
    graph = SignedGraph(start, neighbours, couplings > 0, capacities(couplings), np.empty(entries, np.uint32))
    scratch = Scratch(*np.empty((len(Scratch._fields), nodes), np.int64))
    pair_entries(graph, start.copy())

    sent, used = 0, np.zeros(1, np.int64)
    if fields.any():
        leaning = np.where(fields > 0, 1, -1) * capacities(fields)
        supply, flow = np.column_stack([leaning, -leaning]).ravel(), np.zeros(2 * entries, np.int64)
        most = _MOST_FLOW_READS // (_MISS_FACTOR if model.size > _UNCACHED_SIZE else 1)
        sent = send_flow(graph, supply, flow, scratch, min(_FLOW_READS_PER_ENTRY * entries, most))
        flow[::2] -= flow[1::2]
        used = np.abs(flow, out=flow)[::2]
    # A broken edge cuts both of its copies in the double cover, and pays what the flow has left of them.
    left = graph.capacity
    left *= 2
    left -= used
    packed = pack_cycles(graph, scratch, min(_CYCLE_READS_PER_ENTRY * entries, _MOST_CYCLE_READS))
    return sent + packed << shift
