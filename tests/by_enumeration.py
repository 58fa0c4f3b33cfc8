"""A model's costs by enumeration, and what every step and bound must satisfy."""

import numpy as np

from borealis_mpi.model.evaluator import Evaluator


def all_assignments(size):
    return (np.arange(2**size)[:, None] >> np.arange(size) & 1).astype(bool)


def costs_of(model, assignments):
    """Exact integers, or None where a hard constraint is broken."""
    terms = Evaluator(model).terms
    rows = np.vstack([np.zeros(model.size, bool), assignments])
    sums = np.zeros((len(rows), 2), object)
    for literals, is_parity, weights in zip(
        np.split(terms.literals, terms.starts[1:-1]), terms.parity, terms.weights.tolist(), strict=False
    ):
        values = rows[:, literals >> 1] != literals & 1
        sums[values.sum(axis=1) % 2 == 1 if is_parity else values.all(axis=1)] += np.array(weights, object)
    if model.rows.size:
        sums[1:, 1] += [model.rows.distances(model.rows.sums(row)).any() for row in assignments]
    return [None if hard + model.base_violation else soft for soft, hard in (sums[1:] - sums[0]).tolist()]


def optimum_of(model):
    return min(
        (cost for cost in costs_of(model, all_assignments(model.size)) if cost is not None), default=None
    )


def assert_exact(parent, step):
    """The optimum is kept, and every feasible assignment lifts to one that is feasible and no worse.

    One of the parent projects to one that is feasible.
    """
    assignments = all_assignments(step.model.size)
    feasible = [
        (row, cost)
        for row, cost in zip(assignments, costs_of(step.model, assignments), strict=True)
        if cost is not None
    ]
    assert min((cost + step.offset for _, cost in feasible), default=None) == optimum_of(parent)
    if feasible:
        lifted = costs_of(parent, np.array([step.lift(row) for row, _ in feasible]))
        assert all(
            whole is not None and whole <= cost + step.offset
            for whole, (_, cost) in zip(lifted, feasible, strict=True)
        )
    wholes = all_assignments(parent.size)[:: 1 + 2**parent.size // 61]
    wholes = wholes[[cost is not None for cost in costs_of(parent, wholes)]]
    if len(wholes):
        assert None not in costs_of(step.model, np.array([step.project(row) for row in wholes]))
