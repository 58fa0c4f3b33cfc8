"""How the variables that the chains hold lie among those of the problem as given."""

import numpy as np

from borealis_mpi.presolve.preparation import Preparation
from borealis_mpi.storage.bits import SEARCHED


def sample_template(prepared: Preparation) -> np.ndarray:
    """For `PackedBits`."""
    lowest, highest = (
        prepared.to_searched.lift(np.full(prepared.searched.size, value)) for value in (False, True)
    )
    return np.where(lowest == highest, lowest, SEARCHED).astype(np.uint8)
