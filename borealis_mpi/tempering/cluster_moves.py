"""The isoenergetic cluster move between the two copies of a temperature.

An exchange keeps both the sum of their energies and the clusters, which gives detailed balance.
"""

import numpy as np

from borealis_mpi.incumbent.clusters import compare, grow, open_site
from borealis_mpi.incumbent.state import Scratch
from borealis_mpi.jit.compile import kernel
from borealis_mpi.jit.random import FOR_CLUSTER, counter_bits, scramble, uniform
from borealis_mpi.model.model import Structure
from borealis_mpi.tempering.state import (
    CLUSTER_MOVES,
    CLUSTER_ROUNDS,
    CLUSTER_SHARE,
    CLUSTER_SIZE,
    PARTS,
    Copies,
    Rules,
)


@kernel
def move_clusters(
    structure: Structure,
    rules: Rules,
    copies: Copies,
    scratch: Scratch,
    sweep: int,
    rung: int,
    tally: np.ndarray,
) -> None:
    """The paper's move: the cluster of one random site. Or, with `all_clusters`, each with chance 1/2."""
    first, second = copies.lane_at[rung, 0], copies.lane_at[rung, 1]
    x, x_lane, y, y_lane = copies.state[first >> 5], first & 31, copies.state[second >> 5], second & 31
    differing = compare(x, x_lane, y, y_lane, rules.all_clusters and rules.is_symmetric, scratch)
    if not differing:
        return
    bits = counter_bits(rules.seed, sweep, rules.first_rung + rung, FOR_CLUSTER)
    site = open_site(scratch, 0, 0 if rules.all_clusters else int(uniform(bits) * differing))
    share = 0.0
    while site >= 0:
        count, change = grow(structure, rules.coefficients, scratch, site)
        share += count / differing * (count / differing if rules.all_clusters else 1.0)
        site = open_site(scratch, site & -32, 0) if rules.all_clusters else -1
        bits = scramble(bits)
        if rules.all_clusters and bits & np.uint64(1):
            continue
        for variable in scratch.members[:count]:
            x[variable] ^= 1 << x_lane
            y[variable] ^= 1 << y_lane
        copies.energy[first] += change
        copies.energy[second] -= change
        tally[CLUSTER_MOVES] += 1
        tally[CLUSTER_SIZE] += count
    tally[CLUSTER_ROUNDS] += 1
    tally[CLUSTER_SHARE] += int(share * PARTS + 0.5)
