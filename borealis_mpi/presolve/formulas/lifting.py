"""Giving values to the variables that the rules removed."""

import numpy as np

from borealis_mpi.jit.compile import entry_point


@entry_point
def restore(offsets: np.ndarray, conditions: np.ndarray, variables: np.ndarray, values: np.ndarray) -> None:
    """Last row first, make a row's variable true if all its conditions hold. Removed ones start false."""
    for row in range(len(variables) - 1, -1, -1):
        holds = True
        for place in range(offsets[row], offsets[row + 1]):
            holds &= values[conditions[place] >> 1] != (conditions[place] & 1)
        values[variables[row]] |= holds
