"""What each rank that holds a share of the recorded chains does for them, on rank 0's orders."""

from typing import NamedTuple

import numpy as np

from borealis_mpi.incumbent.incumbent import CHAINS, SPARE_LANES
from borealis_mpi.jit.compile import search_clock
from borealis_mpi.portfolio.search import Record
from borealis_mpi.portfolio.worker import Worker
from borealis_mpi.tempering import spare_lanes
from borealis_mpi.tempering.chains import Chains
from borealis_mpi.tempering.measuring.probe import Probing, Readings, Wanted
from borealis_mpi.tempering.measuring.rows import Entries
from borealis_mpi.tempering.parameters import Parameters, share_of
from borealis_mpi.tempering.population import random_copies, to_saved
from borealis_mpi.tempering.state import NO_PROBE
from borealis_mpi.tempering.workspace import Workspace


class Batch(NamedTuple):
    """A rank's account of some sweeps."""

    last: int
    tally: np.ndarray | Entries  # rank 0's is whole, and goes on from the open row
    lowest: np.ndarray
    readings: Readings | None


def start(worker: Worker, packed: np.ndarray | None, parameters: Parameters, sweep: int) -> None:
    """With this rank's share of a population, or else with random copies."""
    roles, context = worker.setup.roles, worker.whole
    world, workspace, size = (
        worker.world.first(roles.chain_ranks),
        context.shared(Workspace),
        context.model.size,
    )
    if packed is None:
        held = share_of(parameters, world.rank, world.size).held
        packed = random_copies([parameters.seed], range(2 * held.start, 2 * held.stop), size)
    worker.chains = Chains(world, workspace, context.incumbent, parameters, packed)
    if roles.fills_spare_lanes:
        spare_lanes.fill_spare_lanes(worker.chains, size, world.rank, sweep)
    workspace.tuned = parameters


def retune(worker: Worker, parameters: Parameters) -> None:
    worker.chains.retune(parameters)
    spare_lanes.follow_ladder(worker.chains, worker.world.rank)
    worker.whole.shared(Workspace).tuned = parameters


def sweep(worker: Worker, first: int, last: int, row_bounds: np.ndarray, wanted: Wanted | None) -> Batch:
    began, chains, records = search_clock(), worker.chains, worker.report.records
    probing = wanted and Probing(chains, worker.whole.model, wanted, first, last)
    last, tally, lowest = chains.run(
        first, last, row_bounds, worker.open_row, probing.probe if probing else NO_PROBE
    )
    worker.credit(worker.whole.incumbent, CHAINS)
    if len(chains.copies.spare_at):
        records[SPARE_LANES].sweeps += last + 1 - first
    if worker.world.rank:  # rank 0's own work is booked with its turn
        work = (last + 1 - first) * chains.step_work(worker.setup.roles.chain_ranks)
        records[CHAINS].add(Record(work, search_clock() - began))
    entries = Entries.of(tally, chains.rungs.start) if worker.world.rank else tally
    return Batch(last, entries, lowest, probing.readings() if probing else None)


def export(worker: Worker) -> tuple[np.ndarray, np.ndarray]:
    return worker.chains.export()


def export_to_save(worker: Worker) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    rungs, packed = worker.chains.export()
    return rungs, to_saved(packed, worker.whole.model)


def copies_below(worker: Worker, cost: float, most: int) -> np.ndarray:
    return worker.chains.copies_below(cost, most)
