"""One rank's part in a search: its incumbent, its scouts, and its share of the recorded chains, if any."""

import math
import time
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from borealis_mpi.config import Settings
from borealis_mpi.model.model import Model
from borealis_mpi.parallel.world import World
from borealis_mpi.portfolio.preparation import REDUCTIONS
from borealis_mpi.portfolio.reports import Findings, Offer
from borealis_mpi.portfolio.roles import Staffing
from borealis_mpi.scouts.base import Effort, Ground
from borealis_mpi.scouts.roster import ROSTER
from borealis_mpi.tempering import spare_lanes as lanes
from borealis_mpi.tempering.best import CHAINS, SPARE_LANES, Best
from borealis_mpi.tempering.chains import Chains
from borealis_mpi.tempering.loading import load_sweep
from borealis_mpi.tempering.measuring.rows import Entries
from borealis_mpi.tempering.parameters import Parameters, share_of
from borealis_mpi.tempering.population import random_copies, to_saved
from borealis_mpi.tempering.tuning.penalty import Scales
from borealis_mpi.tempering.workspace import Workspace


class Reduced(NamedTuple):
    """A smaller model for the scouts."""

    model: Model
    scales: Scales
    offset: int  # the whole model's cost less this one's
    start: np.ndarray | None = None  # the user's, carried down


class Brief(NamedTuple):
    """What every rank is told at the start."""

    model: Model
    scales: Scales
    settings: Settings
    staffing: Staffing
    parameters: Parameters
    sweep: int
    reduced: Reduced | None


class Batch(NamedTuple):
    """A rank's account of some sweeps of the recorded chains."""

    last: int
    tally: np.ndarray | Entries  # rank 0's is whole, and goes on from the open row
    lowest: np.ndarray
    findings: Findings


class Member:
    def __init__(self, world: World, brief: Brief, is_signalled: Callable[[], bool]) -> None:
        """Every rank makes its member together with the others."""
        self.world, self.is_signalled, self.staffing, self._brief = world, is_signalled, brief.staffing, brief
        self.deadline = math.inf  # on the monotonic clock
        if world.rank < self.staffing.crew or not brief.reduced:
            self.workspace = Workspace(brief.model)
            self.incumbent = Best(self.workspace, brief.settings.recombine)
        self.set_up_scouts(brief.reduced)
        self.open_row: np.ndarray | None = None  # rank 0's: what the next batch goes on from
        self._findings = Findings()
        self._known: dict[Best, float] = defaultdict(lambda: math.inf)  # the standing that rank 0 has

    def set_up_scouts(self, reduced: Reduced | None) -> None:
        """On a reduced model, or else on the chains' own and with their incumbent."""
        _, scales, settings, staffing, parameters, sweep, _ = self._brief
        self.is_reduced, penalties = reduced is not None, [scales.first_penalty, parameters.penalty]
        if reduced:
            scouting, scales, self.offset = Workspace(reduced.model), reduced.scales, reduced.offset
            self.scouted, penalties = Best(scouting, settings.recombine), [scales.first_penalty]
            if reduced.start is not None:
                self.scouted.offer(
                    reduced.start,
                )
                self.scouted.take_finds(REDUCTIONS)
            self.scouted.found_by = REDUCTIONS
        else:
            scouting, self.scouted, self.offset = self.workspace, self.incumbent, 0
        for penalty in penalties:
            load_sweep(self.world, scouting, scouting.weighing(penalty).lane_type)
        key = [parameters.seed, self.world.rank, sweep]
        self.ground = Ground(
            scouting, self.scouted, scales, settings, key, self.world.rank, self._seconds_left
        )
        wanted = (kind for kind in ROSTER if kind.name in staffing.scouts)
        self.scouts = {kind.name: kind(self.ground) for kind in wanted if kind.applies(self.ground)}

    def start_chains(self, packed: np.ndarray | None, parameters: Parameters, sweep: int) -> None:
        """With this rank's share of a population, or else with random copies."""
        crew, size = self.world.first(self.staffing.crew), self.workspace.model.size
        if packed is None:
            held = share_of(parameters, crew.rank, crew.size).held
            packed = random_copies([parameters.seed], range(2 * held.start, 2 * held.stop), size)
        self.chains = Chains(crew, self.workspace, self.incumbent, parameters, packed)
        if self.staffing.fills_spare_lanes:
            lanes.fill_spare_lanes(self.chains, size, crew.rank, sweep)
        self.ground.tuned = self.ground.tuned if self.is_reduced else parameters

    def retune(self, parameters: Parameters) -> None:
        self.chains.retune(parameters)
        lanes.follow_ladder(self.chains, self.world.rank)
        self.ground.tuned = self.ground.tuned if self.is_reduced else parameters

    def sweep(self, first: int, last: int, row_bounds: np.ndarray, offer: Offer | None) -> Batch:
        """`offer` is the run's incumbent, if it has changed."""
        self._take_shared(offer, self.incumbent)
        began, chains = time.perf_counter(), self.chains
        last, tally, lowest = chains.run(first, last, row_bounds, self.open_row)
        self._findings.finds += self.incumbent.take_finds(CHAINS)
        workspace, count = self.workspace, last + 1 - first
        work = count * chains.parameters.step_work(workspace.model, workspace.work, self.staffing.crew)
        self._findings.efforts[CHAINS].add(Effort(work, time.perf_counter() - began))
        if len(chains.copies.spare_at):
            self._findings.efforts[SPARE_LANES].sweeps += count
        entries = Entries.of(tally, chains.rungs.start) if self.world.rank else tally
        return Batch(last, entries, lowest, self._reply(self.incumbent))

    def scout(self, name: str, amount: float, offer: Offer | None) -> Findings:
        self._take_shared(offer, self.scouted)
        self.send_scout(name, amount)
        return self._reply(self.scouted)

    def send_scout(self, name: str, amount: float) -> float:
        """Returns the work that it did."""
        began, loading, before = time.perf_counter(), self.ground.loading_seconds, self.scouted.standing
        effort = self.scouts[name].work(amount)
        effort.seconds = time.perf_counter() - began - (self.ground.loading_seconds - loading)
        self._findings.efforts[name].add(effort)
        self._findings.finds += self.scouted.take_finds(name)
        if self.scouted.standing < before:  # perhaps in its broken constraints alone
            self.scouted.found_by = name
        return effort.work

    def export(self) -> tuple[np.ndarray, np.ndarray]:
        return self.chains.export()

    def export_to_save(self) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        rungs, packed = self.chains.export()
        return rungs, to_saved(packed, self.workspace.model)

    def copies_below(self, cost: float, most: int) -> np.ndarray:
        """The copies whose energy is below this cost, and their last quenched duplicates, as packed bits."""
        bar, size = float(cost) / float(self.chains.energy.step), self.workspace.model.size
        found = [np.zeros((0, -(-size // 8)), np.uint8)]
        for copies in (self.incumbent.arrays.quenched, self.chains.copies):
            lanes = np.argsort(copies.energy, kind="stable")
            is_active = copies.active[lanes >> 5] >> (lanes & 31) & 1 == 1
            for lane in lanes[is_active & (copies.energy[lanes] < bar)][:most].tolist():
                found.append(np.packbits(copies.state[lane >> 5, :size] & 1 << (lane & 31) != 0)[None])
        return np.concatenate(found)

    def take_findings(self) -> Findings:
        findings, self._findings = self._findings, Findings()
        findings.outcomes = [cost if cost is None else cost + self.offset for cost in self.ground.outcomes]
        self.ground.outcomes.clear()
        findings.bound = self.ground.bound + self.offset
        return findings

    def _take_shared(self, offer: Offer | None, best: Best) -> None:
        """Take in what rank 0 knows."""
        if offer and self.world.rank:
            offer.make_to(best)
            self._known[best] = min(self._known[best], offer.standing)

    def _reply(self, best: Best) -> Findings:
        """With this rank's best assignment, if rank 0 knows none as good."""
        findings = self.take_findings()
        if self.world.rank and best.standing < self._known[best]:
            findings.offer, self._known[best] = Offer.of(best), best.standing
        return findings

    def _seconds_left(self) -> float:
        return 0.0 if self.is_signalled() else self.deadline - time.monotonic()
