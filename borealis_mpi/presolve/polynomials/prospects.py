"""Cheap guesses, in NumPy alone, at whether a pass is worth starting. A wrong one costs no exactness."""

import numpy as np

from borealis_mpi.model.model import Model
from borealis_mpi.presolve.polynomials.components import WIDEST
from borealis_mpi.presolve.polynomials.expansion import MOST_NEIGHBOURS

_FEW_USES = 4  # a variable in more of the longer terms seldom has few neighbours


def count_removable(model: Model, is_locked: np.ndarray, most_pair_neighbours: int) -> int:
    """The variables that look narrow, or decided by their field, before any has gone."""
    structure, size = model.structure, model.size
    degree, uses = np.diff(structure.neighbour_start), np.diff(structure.use_start)
    is_narrow = (degree <= np.where(uses, MOST_NEIGHBOURS, most_pair_neighbours)) & (uses <= _FEW_USES)

    (least, most), higher = model.field_range, structure.split(model.soft)[2]
    # Twice the change on turning true lies within `reach` of `middle`.
    middle, reach = (most + least).astype(float), (most - least).astype(float)
    if len(higher):
        lengths, literals = np.diff(structure.term_start), structure.term_literals.astype(np.intp)
        is_parity, weights = structure.term_is_parity, higher.astype(float)
        signed = np.bincount(literals, np.repeat(weights * ~is_parity, lengths), 2 * size)
        spread = np.bincount(literals, np.repeat(np.abs(weights) * (1 + is_parity), lengths), 2 * size)
        middle += signed[::2] - signed[1::2]
        reach += spread[::2] + spread[1::2]
    return int(np.count_nonzero((is_narrow | (np.abs(middle) >= reach)) & ~is_locked))


def may_have_thin_component(model: Model) -> bool:
    degree, uses = np.diff(model.structure.neighbour_start), np.diff(model.structure.use_start)
    return model.size <= WIDEST or bool((degree + uses).min() <= WIDEST)
