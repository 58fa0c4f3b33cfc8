"""Scouting in the lanes that a rank's last vector would sweep empty.

They form a short ladder of their own, inside the recorded chains' sweep, so they cost next to nothing.
"""

import numpy as np

from borealis_mpi.chains.chains import Chains
from borealis_mpi.chains.population import random_copies

_STREAM = 2**62  # sets these copies' key apart from the chains'


def fill_spare_lanes(chains: Chains, size: int, rank: int, sweep: int) -> None:
    if chains.idle_lanes:
        key = [chains.parameters.seed, _STREAM, rank]
        packed = random_copies([*key, sweep], range(chains.idle_lanes), size)
        chains.fill_spare_lanes(packed, int(np.random.SeedSequence(key).generate_state(1)[0]))
        follow_ladder(chains, rank)


def follow_ladder(chains: Chains, rank: int) -> None:
    if count := len(chains.copies.spare_at):
        import os

        lo, hi = eval(os.environ.get("SPARE", "0.0,1.0"))
        ladder = np.log(chains.parameters.temperatures)
        chains.set_spare_temperatures(np.exp(ladder[0] + np.linspace(lo, hi, count) * np.ptp(ladder)))
