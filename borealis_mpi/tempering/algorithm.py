"""The paper's Algorithm 1, compiled: sweep, swap, move clusters, track the best."""

import numpy as np

from borealis_mpi.incumbent.state import Best, Scratch
from borealis_mpi.jit.compile import entry_point
from borealis_mpi.jit.vectors import call_address
from borealis_mpi.model.model import Constraints, Structure
from borealis_mpi.tempering.cluster_moves import move_clusters
from borealis_mpi.tempering.measuring.probing import draw_sample, tally_links, tally_stones
from borealis_mpi.tempering.plan import SweepPlan
from borealis_mpi.tempering.quenching import track_best
from borealis_mpi.tempering.state import Copies, Exchange, Probe, Rules, Tally
from borealis_mpi.tempering.swaps import assign_temperatures, swap_spare_lanes, swap_within_rank
from borealis_mpi.tempering.sweep import sweep
from borealis_mpi.tempering.tallies import tally_energies, tally_feasibility, tally_flips, tally_spins

SAMPLE_EVERY = 8  # sweeps between measurements that need a pass over the variables


@entry_point
def advance(
    sweepers: np.ndarray,
    structure: Structure,
    constraints: Constraints,
    plan: SweepPlan,
    rules: Rules,
    copies: Copies,
    quenched: Copies,
    best: Best,
    scratch: Scratch,
    record: Tally,
    probe: Probe,
    exchange: Exchange,
    first: int,
    last: int,
) -> int:
    """Do sweeps `first` to `last`, or fewer if the target is met or a rank fails. Returns the last done."""
    count, row, block, draw = len(rules.temperatures), 0, 0, np.int64(0)
    for number in range(first, last + 1):
        while number > record.row_bounds[row + 1]:
            row += 1
        tally = record.tally[row]
        assign_temperatures(rules, copies)
        sweep(sweepers, structure, plan, copies, scratch)
        tally_flips(copies, tally)
        swap_spare_lanes(rules, copies, number)
        if number % rules.swap_every == 0:
            swap_within_rank(rules, copies, number, tally)
            if rules.crosses_ranks:
                call_address(exchange.routine, (exchange, rules, copies, number, tally))
                if exchange.wire.is_broken[0]:
                    return number
        if number % rules.cluster_every == 0:
            for rung in range(len(tally)):
                if rules.cluster_rungs[rung % count] and copies.lane_at[rung, 0] >= 0:
                    move_clusters(structure, rules, copies, scratch, number, rung, tally[rung])
        tally_energies(copies, count, number, tally, record.lowest)
        if (number - 1 - record.row_bounds[row]) % SAMPLE_EVERY == 0:
            while number > probe.block_bounds[block + 1]:
                block += 1
            tally_spins(copies, scratch.size, tally, probe.histogram[block])
        if len(probe.differences) and number % probe.link_every == 0:
            tally_links(structure, copies, probe, scratch.size, tally)
        while draw < len(probe.draws) and probe.draws[draw, 0] == number:
            draw_sample(copies, probe, draw)
            draw += 1
        if len(probe.stones):
            tally_stones(rules, copies, probe.stones)
        if rules.watch_feasibility and number % SAMPLE_EVERY == 0:
            tally_feasibility(constraints, best.rows, copies, tally)
        track_best(sweepers, structure, constraints, plan, rules, copies, quenched, best, scratch, number)
        if best.notes[0].cost <= best.target:
            return number
    return last
