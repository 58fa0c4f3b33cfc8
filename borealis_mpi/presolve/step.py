"""What an exact rule returns. A cost is a whole number of a model's units, 0 with all variables false."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from borealis_mpi.model.model import Model, model_of
from borealis_mpi.model.normalise import TermList, true_when_all_false

Lift = Callable[[np.ndarray], np.ndarray]
LARGE_LINKS, _LEAST_SHARE_GONE = 200_000, 0.03


class Unsatisfiable(Exception):
    """A rule has proved that the hard constraints cannot all hold."""


@dataclass(frozen=True)
class Step:
    """A smaller model with the same optimum: its lowest feasible cost plus `offset` is the parent's.

    `lift` turns a feasible assignment of cost c into a feasible one of the parent, of cost c + `offset` at
    most. Both are bool arrays in their own model's sweep order.
    """

    model: Model
    offset: int
    lift: Lift
    has_edge_penalty: bool = False  # its hard terms are now edges, each weighing as much as its lighter end


def is_worth_a_step(parent: Model, size: int) -> bool:
    """Building a large model anew takes too long to do it for a few variables."""
    return parent.size - size > _LEAST_SHARE_GONE * parent.size * (parent.links > LARGE_LINKS)


def step_to(
    parent: Model, size: int, terms: TermList, constant: int, lift: Lift, has_edge_penalty: bool = False
) -> Step:
    """The parent's cost is `constant` plus the soft weights of those `terms` that are true.

    The terms may be in any form, and a true one with a hard weight is a broken constraint. They, and the
    argument of `lift`, number the `size` variables as the rule likes. With `has_edge_penalty` the hard
    weights are in the unit of the soft ones.
    """
    offset = constant + int(terms.weights[true_when_all_false(terms), 0].sum())
    hard_unit = parent.unit if has_edge_penalty else parent.hard_unit
    model = model_of(size, terms, parent.unit, hard_unit, parent.value_of(offset), parent.is_real)
    return Step(model, offset, lambda assignment: lift(model.in_problem_order(assignment)), has_edge_penalty)
