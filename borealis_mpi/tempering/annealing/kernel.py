"""Simulated annealing with one independent read in each lane."""

import numpy as np

from borealis_mpi.incumbent.state import Scratch
from borealis_mpi.jit.compile import entry_point
from borealis_mpi.model.model import Structure
from borealis_mpi.tempering.plan import SweepPlan
from borealis_mpi.tempering.state import Copies
from borealis_mpi.tempering.sweep import sweep


@entry_point
def anneal(
    sweepers: np.ndarray,
    structure: Structure,
    plan: SweepPlan,
    copies: Copies,
    scratch: Scratch,
    temperatures: np.ndarray,
    lowest_state: np.ndarray,
    lowest_energy: np.ndarray,
) -> None:
    """Sweep one block once at each temperature, and keep each lane's lowest state unless that is empty."""
    state = copies.state[0]
    for temperature in temperatures:
        for lane in range(32):
            copies.temperature[lane] = temperature
        sweep(sweepers, structure, plan, copies, scratch)
        gained = 0
        for lane in range(len(lowest_energy)):
            gained |= (copies.energy[lane] < lowest_energy[lane]) << lane
            lowest_energy[lane] = min(lowest_energy[lane], copies.energy[lane])
        if gained:
            mask = np.uint32(gained)
            for variable in range(len(lowest_state)):
                lowest_state[variable] ^= (lowest_state[variable] ^ state[variable]) & mask
