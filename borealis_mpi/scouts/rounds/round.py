"""One round: a ladder of its own, with its own best assignment."""

import numpy as np

from borealis_mpi.parallel.world import World
from borealis_mpi.scouts.base import Effort, Ground
from borealis_mpi.scouts.patience import can_sweep, can_walk
from borealis_mpi.scouts.rounds.arena import Arena
from borealis_mpi.scouts.weighting import feasibility
from borealis_mpi.tempering.best import MOST_SHARE, Best
from borealis_mpi.tempering.chains import Chains
from borealis_mpi.tempering.parameters import Parameters
from borealis_mpi.tempering.population import copies_of, random_copies, resampled
from borealis_mpi.tempering.state import CLUSTER_ROUNDS, CLUSTER_SIZE
from borealis_mpi.tempering.tuning.tuner import Tuner

_SETUP_WORK, _CALL_WORK = 300e3, 50e3  # Python's share of a round, and of each of its turns
_QUENCHING_SHARE = 0.08  # where clusters percolate, all that recombination does is quench
_RECOMBINING = 1.25  # the usual cost of a sweep with recombination, in sweeps


class Round:
    def __init__(
        self,
        ground: Ground,
        arena: Arena,
        parameters: Parameters,
        start: np.ndarray | None,
        tuner: Tuner | None = None,
    ) -> None:
        """The copies are random, or all hold `start`. With a tuner, the round tunes itself as a run does."""
        self._ground, self._arena, self._tuner = ground, arena, tuner
        workspace, count = arena.workspace, 2 * parameters.rungs
        has_use = bool(tuner) or ground.scales.penalty_rises or parameters.cluster_rungs.any()
        self.best = Best(workspace, ground.settings.recombine, MOST_SHARE if has_use else _QUENCHING_SHARE)
        if start is None:
            packed = random_copies([parameters.seed], range(count), workspace.model.size)
        else:
            packed = copies_of(arena.part_of(start), [parameters.seed], count)
        self._chains = Chains(World(), workspace, self.best, parameters, packed)
        self._offered = self.best.standing
        self.preparation = _SETUP_WORK + workspace.work.weighing  # apart, since it says nothing of the recipe
        self.sweep, self.work, self.work_to_best = 0, 0.0, 0.0
        self._sites: float | None = None  # that a cluster move visits, where that has been measured

    @property
    def cost(self) -> int | None:
        """Of its own best assignment, in the whole model."""
        return None if (cost := self.best.cost) is None else cost + self._arena.offset

    @property
    def step_work(self) -> float:
        workspace = self._arena.workspace
        return _RECOMBINING * self._chains.parameters.step_work(
            workspace.model, workspace.work, 1, self._sites
        )

    def report_outcome(self) -> None:
        """A round on a shortlist took most values from the incumbent, so it is no independent witness."""
        if not self._arena.restriction:
            self._ground.outcomes.append(self.cost)

    def build_on(self, assignment: np.ndarray) -> None:
        """Recombine the copies with this assignment from the start, which ends the round's independence."""
        self.best.offer(self._arena.part_of(assignment), whole=True)
        self._offered = self.best.standing

    def advance(self, amount: float) -> Effort:
        """Sweep for about this much work, and offer any new best to the incumbent."""
        before, incumbent, step_work = self.sweep, self._ground.incumbent, self.step_work
        work_before, last = self.work, before + max(int(amount / step_work), 1)
        if self.best.cost is None:
            last = min(last, max(1 << before.bit_length(), feasibility.FIRST_SWEEP))
        if self._tuner:
            last = min(last, self._tuner.next_review)
        self.best.stop_at(incumbent.arrays.target - self._arena.offset)
        sweeps = self._chains.run(before + 1, last, np.array([before, last]))
        finds, self.sweep = self.best.take_finds(""), sweeps.last
        step_work = self._measured_step_work(sweeps.tally)
        if finds:
            self.work_to_best = self.work + (finds[-1].sweep - before) * step_work
        self.work += _CALL_WORK + (self.sweep - before) * step_work
        if feasibility.is_due(self.best, self.sweep):
            self._seek_feasibility()
        if self._tuner:
            self._tune(self._tuner, sweeps.tally)
        if self.best.standing < self._offered:
            self._offered = self.best.standing
            incumbent.offer(self._arena.lifted(self.best.assignment))
        preparation, self.preparation = self.preparation, 0.0
        return Effort(preparation + self.work - work_before, sweeps=self.sweep - before)

    def _measured_step_work(self, tally: np.ndarray) -> float:
        """Moving one small cluster costs far less than the usual search for all of them."""
        if self._chains.parameters.all_clusters:
            self._sites = None
        elif moves := tally[..., CLUSTER_ROUNDS].sum():
            self._sites = float(tally[..., CLUSTER_SIZE].sum() / moves)
        return self.step_work

    def _seek_feasibility(self) -> None:
        workspace = self._arena.workspace
        if can_walk(self._ground, workspace):
            self.work += feasibility.seek_feasibility(
                workspace, self.best, self._chains.parameters.seed, self.sweep
            )
            if self.best.take_finds(""):
                self.work_to_best = self.work

    def _tune(self, tuner: Tuner, tally: np.ndarray) -> None:
        tuner.observe(tally)
        if self.sweep < tuner.next_review:
            return
        old, workspace = self._chains.parameters, self._arena.workspace
        tuner.review(self.sweep)
        new = tuner.parameters
        if not can_sweep(self._ground, workspace, new.penalty):
            self._tuner = None
        elif new.rungs == old.rungs:
            self._chains.retune(new)
        else:
            population = self._chains.export()[1][None]
            packed = resampled(population, old.temperatures, new.temperatures, new.seed, self.sweep)
            self._chains = Chains(World(), workspace, self.best, new, packed)
        self._ground.tuned = self._chains.parameters
