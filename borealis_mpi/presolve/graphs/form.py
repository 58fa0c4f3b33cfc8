"""Recognising a weighted independent-set problem in a model, with NumPy alone."""

from dataclasses import dataclass

import numpy as np

from borealis_mpi.model.model import Model
from borealis_mpi.presolve.graphs.rows import Adjacency
from borealis_mpi.problems.ragged import PIECE

_LARGEST_TOTAL = 2.0**60  # no sum that the rules form is more than twice the total


@dataclass(frozen=True)
class GraphForm:
    """An independent set costs `constant` less its weight, and the heaviest is an optimum of the model.

    A vertex that is barred, or gains nothing, weighs 0 and is never to be taken.
    """

    rows: Adjacency
    is_flipped: np.ndarray  # the vertex is in the set when its variable is false
    constant: int


def graph_form(model: Model) -> GraphForm | None:
    """None if the model is no such graph, or if its weights are too large for 64 bits."""
    if len(model.structure.term_is_parity):
        return None
    if model.soft_magnitude >= _LARGEST_TOTAL:
        return None
    soft = model.soft.astype(np.int64, copy=False)
    read = _from_constraints if model.has_constraints else _from_penalties
    return read(model, soft[: model.size], soft[model.size :])


def _form(model: Model, gains: np.ndarray, is_flipped: np.ndarray, constant: int) -> GraphForm:
    start, neighbours = model.structure.neighbour_start.astype(np.int64), model.structure.neighbours
    return GraphForm(Adjacency(start, neighbours, np.maximum(gains, 0)), is_flipped, constant)


def _from_constraints(model: Model, linear: np.ndarray, couplings: np.ndarray) -> GraphForm | None:
    """Hard terms that forbid one literal or two together, with each variable in one polarity."""
    start, literals, kind = model.constraints
    lengths = np.diff(start)
    if couplings.any() or kind.any() or lengths.min() < 1 or lengths.max() > 2:
        return None
    occurs = np.zeros(2 * model.size, bool)
    occurs[literals] = True
    is_flipped = occurs[1::2].copy()
    if (is_flipped & occurs[::2]).any():
        return None
    gains = np.where(is_flipped, linear, -linear)
    gains[literals[start[:-1][lengths == 1]] >> 1] = 0
    return _form(model, gains, is_flipped, int(linear[is_flipped].sum()))


def _from_penalties(model: Model, linear: np.ndarray, couplings: np.ndarray) -> GraphForm | None:
    """Couplings that all become penalties, so large that dropping the lighter end never loses."""
    start, targets = model.structure.neighbour_start, model.structure.neighbours
    size, (least, most) = model.size, model.field_range

    # A literal's polarity fixes its neighbours', so its gain is known before any is chosen.
    gains = np.column_stack([-least, most]).ravel().astype(np.int64)
    # The first rows alone rule out most large models.
    for rows in sorted({min(int(np.searchsorted(start, PIECE)), size), size}):
        links, degree = slice(start[rows]), np.diff(start[: rows + 1])
        penalties, own = np.abs(couplings[links]), np.repeat(2 * np.arange(rows), degree)
        other = 2 * targets[links].astype(np.int64) + (couplings[links] < 0)
        fails_plain = penalties < np.minimum(gains[own], gains[other])
        fails_flipped = penalties < np.minimum(gains[own + 1], gains[other ^ 1])
        if (fails_plain & fails_flipped).any():
            return None
    if not fails_plain.any() and couplings.min(initial=0) >= 0:
        return _form(model, gains[::2], np.zeros(size, bool), 0)

    leader = leading_literals(size, own >> 1, other)
    if (leader[own >> 1] != leader[other >> 1] ^ other & 1).any():
        return None
    is_ruled_out = np.zeros(2 * size, bool)
    is_ruled_out[leader[own[fails_plain] >> 1]] = True
    is_ruled_out[leader[own[fails_flipped] >> 1] ^ 1] = True
    if (is_ruled_out[::2] & is_ruled_out[1::2]).any():
        return None
    is_flipped = is_ruled_out[leader & ~1] ^ (leader & 1 == 1)
    both_flipped = is_flipped[own >> 1] & is_flipped[targets]
    constant = int(linear[is_flipped].sum()) + int(couplings[both_flipped].sum()) // 2
    return _form(model, gains[2 * np.arange(size) + is_flipped], is_flipped, constant)


def leading_literals(size: int, variables: np.ndarray, literals: np.ndarray) -> np.ndarray:
    """By variable, a literal of its component's first, given that each of `variables` equals its literal.

    Each such link must be listed in both directions.
    """
    leader = 2 * np.arange(size)
    while len(variables):
        own, other = leader[variables], leader[literals >> 1] ^ literals & 1
        np.minimum.at(leader, own >> 1, np.where(other >> 1 < own >> 1, other ^ own & 1, own & ~1))
        while ((jumped := leader[leader >> 1] ^ leader & 1) != leader).any():
            leader = jumped
        is_apart = leader[variables] >> 1 != leader[literals >> 1] >> 1
        variables, literals = variables[is_apart], literals[is_apart]
    return leader
