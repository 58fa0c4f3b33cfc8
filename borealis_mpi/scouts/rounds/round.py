"""One round: a restart of parallel tempering, with a ladder and an incumbent of its own."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from borealis_mpi.incumbent.incumbent import MOST_SHARE, Incumbent
from borealis_mpi.model.evaluator import Evaluator, Score
from borealis_mpi.model.transform import Transform
from borealis_mpi.parallel.world import World
from borealis_mpi.portfolio.search import Context, Record
from borealis_mpi.problems.features import Feature
from borealis_mpi.tempering.chains import Chains
from borealis_mpi.tempering.loading import load_sweep
from borealis_mpi.tempering.parameters import Parameters
from borealis_mpi.tempering.population import random_copies, resampled
from borealis_mpi.tempering.state import CLUSTER_ROUNDS, CLUSTER_SIZE
from borealis_mpi.tempering.tuning.tuner import Tuner
from borealis_mpi.tempering.workspace import Workspace

_SETUP_WORK, _CALL_WORK = 300e3, 50e3  # Python's share of a round, and of each of its turns
_QUENCHING_SHARE = 0.08  # where clusters percolate, all that recombination does is quench
_RECOMBINING = 1.25  # the usual cost of a sweep with recombination, in sweeps
_BURST_SWEEPS = 96


class Scope(NamedTuple):
    """What a round searches: the scouts' model, or a part of it."""

    workspace: Workspace
    evaluator: Evaluator
    part: Transform | None = None

    @classmethod
    def whole(cls, context: Context) -> "Scope":
        return cls(context.shared(Workspace), context.incumbent.evaluator)

    def can_sweep(self, context: Context, penalty: Fraction) -> bool:
        """Whether chains with this penalty can now be made with no further loading."""
        workspace = self.workspace
        return bool(workspace.loaded_lane_type(World(), penalty)) or context.can_load(
            lambda: load_sweep(World(), workspace, workspace.weighing(penalty).lane_type)
        )


class Round:
    def __init__(
        self,
        context: Context,
        scope: Scope,
        parameters: Parameters,
        tuner: Tuner | None = None,
    ) -> None:
        """The copies are random. With a tuner, the round tunes itself as a run does."""
        self._context, self._scope, self._tuner = context, scope, tuner
        self._transform, workspace = scope.part or Transform(), scope.workspace
        has_use = tuner or Feature.HARD_CLAUSES in context.model.features or parameters.cluster_rungs.any()
        share = MOST_SHARE if has_use else _QUENCHING_SHARE
        self._best = Incumbent(scope.evaluator, context.settings.recombine, share)
        packed = random_copies([parameters.seed], range(2 * parameters.rungs), workspace.model.size)
        self._chains = Chains(World(), workspace, self._best, parameters, packed)
        self._offered = self._best.score
        self.preparation = _SETUP_WORK + workspace.work.weighing  # apart, since it says nothing of the recipe
        self.sweep, self.work, self.work_to_best = 0, 0.0, 0.0
        self._sites: float | None = None  # that a cluster move visits, where that has been measured

    @classmethod
    def tuning(cls, context: Context, random: np.random.Generator) -> "Round":
        """A rank that holds no recorded chains has no ladder to vary until a round has tuned one."""
        settings = replace(context.settings, seed=int(random.integers(2**63)), ladders=1, swap="copy")
        tuner, scope = Tuner(context.model, context.scales, settings, 1), Scope.whole(context)
        scope.workspace.tuned = tuner.parameters
        return cls(context, scope, tuner.parameters, tuner)

    @property
    def score(self) -> Score:
        """Of its own best assignment, in the scouts' model."""
        violation, cost = self._best.score
        return Score(violation, cost + self._transform.offset)

    @property
    def step_work(self) -> float:
        return _RECOMBINING * self._chains.step_work(sites=self._sites)

    def finish(self) -> None:
        """A round on a shortlist took most values from the incumbent, so it is no independent witness."""
        if not self._scope.part:
            self._context.outcomes.append(None if self.score.violation else self.score.cost)

    def advance(self, amount: float) -> Record:
        """Sweep for about this much work, and offer any new best to the incumbent."""
        before, work_before, incumbent = self.sweep, self.work, self._context.incumbent
        last = before + max(int(amount / self.step_work), 1)
        last = min(last, self._tuner.next_review) if self._tuner else last
        self._best.stop_at(incumbent.target - self._transform.offset)
        self.sweep, tally, _ = self._chains.run(before + 1, last, np.array([before, last]))
        if self._chains.parameters.all_clusters:
            self._sites = None
        elif moves := tally[..., CLUSTER_ROUNDS].sum():  # one small cluster costs far less than all of them
            self._sites = float(tally[..., CLUSTER_SIZE].sum() / moves)
        step_work, finds = self.step_work, self._best.take_finds("")
        if self._best.score < self._offered:
            self.work_to_best = self.work + ((finds[-1].sweep if finds else self.sweep) - before) * step_work
            self._offered = self._best.score
            incumbent.offer(self._transform.lift(self._best.assignment))
        self.work += _CALL_WORK + (self.sweep - before) * step_work
        if self._tuner:
            self._tune(self._tuner, tally)
        preparation, self.preparation = self.preparation, 0.0
        return Record(preparation + self.work - work_before, sweeps=self.sweep - before)

    def _tune(self, tuner: Tuner, tally: np.ndarray) -> None:
        tuner.observe(tally)
        if self.sweep < tuner.next_review:
            return
        old, workspace = self._chains.parameters, self._scope.workspace
        tuner.review(self.sweep)
        new = tuner.parameters
        if not self._scope.can_sweep(self._context, new.penalty):
            self._tuner = None
        elif new.rungs == old.rungs:
            self._chains.retune(new)
        else:
            population = self._chains.export()[1][None]
            packed = resampled(population, old.temperatures, new.temperatures, new.seed, self.sweep)
            self._chains = Chains(World(), workspace, self._best, new, packed)
        workspace.tuned = self._chains.parameters


class Bursts:
    """Very short rounds, judged together as one.

    On some instances the fall from a random start finds what no long round does.
    """

    def __init__(self, begin: Callable[[], Round]) -> None:
        self._begin, self._round = begin, begin()
        self.score, self.step_work = self._round.score, self._round.step_work
        self.work = self.work_to_best = 0.0

    def advance(self, amount: float) -> Record:
        record = Record()
        while not record.work or record.work < amount:
            if self._round.sweep >= _BURST_SWEEPS:
                self._round = self._begin()
            left = (_BURST_SWEEPS - self._round.sweep + 0.5) * self._round.step_work
            record.add(self._round.advance(min(amount - record.work, left)))
            if self._round.score < self.score:
                self.score, self.work_to_best = self._round.score, self.work + record.work
            if self._round.sweep >= _BURST_SWEEPS:
                self._round.finish()
                record.rounds += 1
        self.work += record.work
        return record

    def finish(self) -> None:
        """Each burst has reported for itself."""
