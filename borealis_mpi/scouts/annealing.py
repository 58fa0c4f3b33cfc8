"""Population annealing (Hukushima and Iba): the copies cool together, and the lower ones replace the higher.

A ladder keeps most of its copies at temperatures that are still too hot or already too cold. On a large
sparse instance it can be better to give them all to one slow passage through the freezing range.
"""

from collections import deque
from dataclasses import replace

import numpy as np

from borealis_mpi.model.work import SECOND
from borealis_mpi.portfolio.search import Context, Record, Search
from borealis_mpi.problems.features import Feature
from borealis_mpi.scouts.rounds.round import Round, Scope
from borealis_mpi.scouts.rounds.yardstick import Yardstick, stage_of
from borealis_mpi.tempering.parameters import Parameters
from borealis_mpi.tempering.transfer import BITS
from borealis_mpi.tempering.tuning.tuner import WARM_UP
from borealis_mpi.tempering.workspace import Workspace

_RUNGS, _STEPS = 16, 64  # one vector of copies; temperatures on the way down
_COLD_END = 1.2  # times the tuned ladder's
# The exponent of a copy's weight, for each standard deviation of energy. So few copies would soon all have
# one ancestor under Boltzmann's weights.
_SELECTION = 0.15
_RESAMPLING_WORK, _SWEEPS_A_RESAMPLING = 150e3, 3
_FEWEST_SWEEPS, _ROUNDS_SO_FAR = 16, 3  # at a temperature; a round is this small a part of the work before it
_LEAST_SIZE = 500  # variables; a smaller model goes up and down a ladder quickly
_SMALL_SHARE, _LEADING_SHARE = 0.03, 0.5
_LONGEST_TRIAL = 0.2 * SECOND  # a longer first round would cost a short run more than it gains
_MEMORY = 3  # rounds


class Population(Round):
    """A round whose copies all have one temperature."""

    def __init__(self, context: Context, planned: float, random: np.random.Generator) -> None:
        self._context, self._random, self._seed, self._step = context, random, int(random.integers(2**63)), 0
        super().__init__(context, Scope.whole(context), self._parameters())
        self._sweeps_a_step = max(int(planned / _STEPS / self.step_work), _FEWEST_SWEEPS)

    @property
    def is_over(self) -> bool:
        return self._step == _STEPS

    def cool(self, amount: float) -> Record:
        record, incumbent = Record(), self._context.incumbent
        while not self.is_over and record.work < amount:
            sweeps_left = self._sweeps_a_step - self.sweep % self._sweeps_a_step
            record.add(self.advance(min(amount - record.work, (sweeps_left + 0.5) * self.step_work)))
            if self.sweep % self._sweeps_a_step == 0:
                record.work += self._step_down()
            if incumbent.meets_target:
                break
        return record

    def _parameters(self) -> Parameters:
        """By the latest tuned ladder, since another round may still be tuning it."""
        tuned = self._context.shared(Workspace).tuned
        assert tuned
        hot, cold = tuned.temperatures[-1], _COLD_END * tuned.temperatures[0]
        temperature = hot - max(hot - cold, 0) * self._step / (_STEPS - 1)
        has_clusters = np.interp(temperature, tuned.temperatures, tuned.cluster_rungs) > 0.5
        return replace(
            tuned,
            seed=self._seed,
            ladders=1,
            swap="copy",
            swap_every=1,  # which shuffles the pairs for cluster moves
            temperatures=np.full(_RUNGS, temperature),
            cluster_rungs=np.full(_RUNGS, has_clusters),
        )

    def _step_down(self) -> float:
        """Returns its work."""
        self._step += 1
        if self.is_over:
            return 0.0
        chains, lanes = self._chains, np.arange(2 * _RUNGS)
        packed = chains.export_lanes(lanes)
        parents = survivors(chains.copies.energy[lanes].astype(float), self._random)
        packed[:, BITS:] = packed[parents, BITS:]  # each lane keeps its random stream, so twins part
        chains.import_lanes(lanes, packed)
        chains.retune(self._parameters())
        self.work += (work := _RESAMPLING_WORK + _SWEEPS_A_RESAMPLING * self._scope.workspace.work.block)
        return work


def survivors(energies: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """The parent of each new copy. A copy has its expected number of children, rounded up or down."""
    count, weights = len(energies), np.exp(-_SELECTION * (energies - energies.min()) / (energies.std() or 1))
    marks = (random.random() + np.arange(count)) / count * weights.sum()
    return random.permutation(np.searchsorted(np.cumsum(weights)[:-1], marks, side="right"))


class PopulationAnnealing(Search):
    """With hard clauses, the tuned ladder seldom says where the instance freezes."""

    handles, promise = frozenset({Feature.LONG_TERMS, Feature.HARD_EDGES}), 0.03

    @classmethod
    def applies(cls, context: Context) -> bool:
        return context.model.size >= _LEAST_SIZE

    def __init__(self, context: Context, random: np.random.Generator) -> None:
        super().__init__(context, random)
        self._population: Population | None = None
        self._tuning: Round | None = None  # if no other search has tuned a ladder on this rank
        self._wins: deque[bool] = deque(maxlen=_MEMORY)
        self._total, self._has_begun = 0.0, False

    @property
    def least_share(self) -> float:  # type: ignore[override]
        """It can gain only as a round ends, so it is judged against the ladders' rounds of equal work."""
        if not self._has_begun:  # so its first turn comes late, when the rounds have tuned a ladder
            return _SMALL_SHARE
        is_on_trial = _STEPS * _FEWEST_SWEEPS * self.context.incumbent.work.block <= _LONGEST_TRIAL
        leads = 2 * sum(self._wins) > len(self._wins) if self._wins else is_on_trial
        return _LEADING_SHARE if leads else _SMALL_SHARE

    def work(self, amount: float) -> Record:
        context, self._has_begun = self.context, True
        if context.shared(Workspace).tuned is None:
            self._tuning = Round.tuning(context, self.random)
        if self._tuning and self._tuning.sweep < WARM_UP:
            return self._tuning.advance(amount)
        planned, self._tuning = self._total / _ROUNDS_SO_FAR, None
        population = self._population = self._population or Population(context, planned, self.random)
        record = population.cool(amount)
        self._total += record.work
        if population.is_over:
            self._population, record.rounds = None, 1
            population.finish()
            usual = context.shared(Yardstick).usual(stage_of(population.work) + 1)
            self._wins.append(usual is not None and population.score < usual)
        return record
