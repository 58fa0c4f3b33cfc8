"""Scouting in the lanes that a rank's last vector would sweep empty.

They form a short ladder of their own, inside the recorded chains' sweep, so they cost next to nothing.
"""

import numpy as np

from borealis_mpi.tempering.chains import Chains
from borealis_mpi.tempering.population import random_copies

# The part of the ladder's range, in ln T, that the lanes of successive ranks cover. A ladder is made to
# sample, so its ends are mostly too frozen or too disordered to find anything.
_SPANS = ((0.2, 0.8), (0.0, 0.6), (0.3, 0.8), (0.4, 1.0))
_STREAM = 2**62  # sets these copies' key apart from the chains'


def fill_spare_lanes(chains: Chains, size: int, rank: int, sweep: int) -> None:
    if chains.idle_lanes:
        key = [chains.parameters.seed, _STREAM, rank]
        packed = random_copies([*key, sweep], range(chains.idle_lanes), size)
        chains.fill_spare_lanes(packed, int(np.random.SeedSequence(key).generate_state(1)[0]))
        follow_ladder(chains, rank)


def follow_ladder(chains: Chains, rank: int) -> None:
    if count := len(chains.copies.spare_at):
        ladder, places = (
            np.log(chains.parameters.temperatures),
            np.linspace(*_SPANS[rank % len(_SPANS)], count),
        )
        chains.set_spare_temperatures(np.exp(ladder[0] + places * np.ptp(ladder)))
