"""The recorded chains as a search that rank 0 directs: their tuning, batches and rows of statistics."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from borealis_mpi.model.work import SECOND
from borealis_mpi.portfolio import batches
from borealis_mpi.portfolio.schedule import URGENT
from borealis_mpi.portfolio.search import Record, Search
from borealis_mpi.portfolio.team import Team
from borealis_mpi.problems.features import WITH_ROWS, Feature
from borealis_mpi.tempering.measuring.measurements import Measurements
from borealis_mpi.tempering.measuring.rows import (
    FIRST_LENGTH,
    Entries,
    Rows,
    Tallies,
    empty_tally,
    rows_per_doubling,
    statistics,
)
from borealis_mpi.tempering.measuring.samples import LatestSamples
from borealis_mpi.tempering.near_ties import ladder_has_near_ties
from borealis_mpi.tempering.parameters import Parameters, share_of, splits_ladders
from borealis_mpi.tempering.population import from_saved, resampled, to_saved
from borealis_mpi.tempering.tuning.tuner import Tuner
from borealis_mpi.tempering.workspace import Workspace

State = dict[str, dict[str, Any]]  # groups of numbers, strings and arrays

_FEWEST_SWEEPS_ALONE, _ALONE = 32, (4096, 0.05 * SECOND)  # sweeps or work, whichever is less
_ALONE_ON_GRAPHS = 16384, 0.3 * SECOND  # where the tuned ladder is seldom a bad bet
_DENSE_LINKS, _DENSE_DEGREE = 500_000, 256  # past both, loading the scouts takes less than a few sweeps
_PROMISE, _LEAST_SHARE, _SHARE_WHEN_COUNTED = 0.5, 0.04, 0.5
_RANK_WORK = 400e3  # ten times what rank 0 spends on each rank's reply
_EXCHANGE_WORK = 100e3  # generous, for ranks that share cores
_MOST_TALLIES = 2**17  # rows x rungs in a batch


class RecordedChains(Search):
    handles = WITH_ROWS
    is_counted = False  # a stopping rule counts their sweeps
    keeps_the_turn = False

    def __init__(
        self, team: Team, tuner: Tuner, saved: State | None, last_sweep: Callable[[], float], keeps_rows: bool
    ) -> None:
        """`last_sweep` limits each turn. Chains on anything but the problem as given keep no rows."""
        self.context, self._worker, self._team, self.tuner = team.worker.whole, team.worker, team, tuner
        self._last_sweep, self._keeps_rows = last_sweep, keeps_rows
        self._model, self.workspace, settings = (
            self.context.model,
            self.context.shared(Workspace),
            self.context.settings,
        )
        self._ranks, self._every = team.worker.setup.roles.chain_ranks, settings.every
        self._first_row = settings.first_row or FIRST_LENGTH
        if saved is None:
            self.sweep, self.rows = 0, self._new_rows(0)
            self.lowest = np.full((2, 2), np.inf)  # by copy: its lowest energy, and the sweep that reached it
            team.call(batches.start, None, self._damped(), 0)
        else:
            self.sweep, self.rows = saved["progress"]["sweep"], Rows(self._every, **saved["rows"])
            self.rows.first_length = self._first_row
            self.rows.recover_first_length(tuner.warm_up, self.sweep)
            self.lowest = saved["best"]["lowest"]
            self._deal(from_saved(saved["copies"], self._model))
            self._restore_spare_lanes(saved.get("spare_lanes"))
        self._measurements: Measurements | None = None
        if settings.output and keeps_rows:  # only a results file shows them
            measurements = Measurements(self.workspace, tuner, settings.samples, settings.free_energy)
            self.measure_with(measurements, saved.get("measurements") if saved else None)

    def measure_with(self, measurements: Measurements, saved: dict[str, Any] | None = None) -> None:
        self._measurements = measurements
        if self.tuner.is_frozen:
            measurements.begin(self._worker.chains, self.sweep, saved)

    @property
    def has_head_start(self) -> bool:
        """So that an easy instance pays nothing for scouts, unless those have less to search."""
        sweeps, most_work = _ALONE_ON_GRAPHS if Feature.HARD_EDGES in self._model.features else _ALONE
        work = self._worker.scouting.work_so_far
        has_waited = self.sweep >= (_FEWEST_SWEEPS_ALONE if work >= most_work else sweeps)
        is_slow = self._model.links > max(_DENSE_LINKS, _DENSE_DEGREE * self._model.size)
        has_waited |= is_slow and not self._model.features
        return not (self._is_outdone or (work and has_waited))

    @property
    def _is_outdone(self) -> bool:
        """On a reduced model the same work goes further, and among rows single flips seldom go anywhere."""
        return self._worker.is_reduced or bool(self._model.rows.size and self._worker.setup.roles.scouts)

    @property
    def promise(self) -> float:  # type: ignore[override]
        return 0.0 if self._is_outdone else _PROMISE

    @property
    def least_share(self) -> float:  # type: ignore[override]
        if self.keeps_the_turn or self.has_head_start:
            return URGENT
        return _SHARE_WHEN_COUNTED if self.is_counted else _LEAST_SHARE

    @property
    def ladder_work(self) -> float:
        """Of one sweep of one ladder."""
        return self._worker.chains.step_work(self.tuner.parameters.ladders)

    def work(self, amount: float) -> Record:
        before, step_work = self.sweep, self._worker.chains.step_work(self._ranks)
        self.advance(self._last_sweep(), amount)
        if self.context.lone_sweep is not None:
            self.context.lone_sweep = self.sweep
        return Record((self.sweep - before) * step_work, sweeps=self.sweep - before)

    def advance(self, limit: float, amount: float) -> None:
        """One batch, to sweep `limit` at most. Its end depends on no clock."""
        before, tuner, measurements, length = self.sweep, self.tuner, self._measurements, self._length(amount)
        limit = min(limit, measurements.last_sweep(before)) if measurements else limit
        last = int(min((before // length + 1) * length, tuner.next_review, max(limit, before + 1)))
        bounds = self.rows.bounds(last) if tuner.is_frozen else np.array([before, last])
        wanted = measurements.wanted(before + 1, last) if measurements else None
        self._worker.open_row = self.rows.open_row
        parts = self._team.call(batches.sweep, before + 1, last, bounds, wanted)

        self.sweep, sums = parts[0].last, self._summed(parts)
        if measurements and wanted:
            readings = [part.readings for part in parts if part.readings]
            measurements.add(self._worker.chains, wanted, before + 1, self.sweep, readings)
        tuner.observe(sums, self.rows.open_row)
        if tuner.is_frozen:
            self.rows.absorb(self._tallies(bounds, sums), self.sweep)
        for copy in range(2):
            self.lowest[copy] = min(tuple(each[copy]) for each in [self.lowest, *(p.lowest for p in parts)])
        if self.sweep == tuner.next_review:
            self._review()

    def _length(self, amount: float) -> int:
        """Of a batch: a power of two."""
        parameters, step = self.tuner.parameters, self._worker.chains.step_work(self._ranks)
        if splits_ladders(parameters, self._ranks):
            step += _EXCHANGE_WORK / parameters.swap_every
        rows = self.rows.length_of(self.rows.finished) * max(_MOST_TALLIES // parameters.rungs, 1)
        return 1 << max(int(min(max(amount, _RANK_WORK * self._ranks) / step, rows)).bit_length() - 1, 0)

    def _review(self) -> None:
        old, old_step, was_frozen = self.tuner.parameters, self._step, self.tuner.is_frozen
        self.tuner.review(self.sweep)
        new = self.tuner.parameters
        if not was_frozen:
            self.rows = self._new_rows(self.sweep)
        if new.rungs == old.rungs:
            self._team.tell(batches.retune, self._damped())
        else:
            rungs, packed = map(np.concatenate, zip(*self._team.call(batches.export), strict=True))
            population = packed[np.argsort(rungs)].reshape(old.ladders, -1, *packed.shape[1:])
            self._deal(resampled(population, old.temperatures, new.temperatures, new.seed, self.sweep))
        if new.penalty != old.penalty:
            self.lowest = np.full((2, 2), np.inf)
            self.rows.rescale_open_row(float(old_step / self._step))
        if self._measurements and self.tuner.is_frozen and (not was_frozen or new.penalty != old.penalty):
            self._measurements.begin(self._worker.chains, self.sweep)

    def measured_groups(self) -> State:
        """The parts of the results file that cover the later half of the run, and so are always renewed."""
        return self._measurements.groups(self.sweep) if self._measurements else {}

    def samples(self) -> LatestSamples | None:
        return self._measurements.samples(self.sweep) if self._measurements else None

    def take_rows(self, with_open_row: bool = False) -> dict[str, np.ndarray] | None:
        """Finished rows, each once; or else the open row, cut short, which stays open."""
        parts, self.rows.waiting = self.rows.waiting, []
        if with_open_row and self.tuner.is_frozen and self.rows.start < self.sweep:
            parts.append(self._tallies(np.array([self.rows.start, self.sweep]), self.rows.open_row[None]))
        base = float(self._model.base * self.tuner.energy_scale)
        return (
            statistics(parts, self.tuner.parameters.ladders, self._model.size, base)
            if parts and self._keeps_rows
            else None
        )

    def state(self) -> State:
        """Take the finished rows first."""
        shares, ladders = self._team.call(batches.export_to_save), self.tuner.parameters.ladders
        chains = self._worker.chains
        order, copies = np.argsort(np.concatenate([rungs for rungs, _ in shares])), {}
        for name, first in shares[0][1].items():
            joined = np.concatenate([saved[name] for _, saved in shares])[order]
            copies[name] = joined.reshape(ladders, len(order) // ladders, *first.shape[1:])
        rows = {name: getattr(self.rows, name) for name in ("per_doubling", "start", "finished", "open_row")}
        spare = to_saved(chains.export_lanes(chains.copies.spare_at), self._model)
        state = {"tuning": self.tuner.state(), "copies": copies, "rows": rows, "spare_lanes": spare}
        del state["tuning"]["damps_near_ties"]  # it follows from the rest
        measuring = self._measurements and self._measurements.state()
        return state | {"measurements": measuring} if measuring else state

    @property
    def _step(self) -> Fraction:
        return self._worker.chains.energy.step

    def _damped(self) -> Parameters:
        """The tuner's parameters. The ladders that it only tries out are not damped."""
        parameters = self.tuner.parameters
        if not self.tuner.is_frozen:
            return parameters
        energy = self.workspace.weighing(parameters.penalty).energy
        ladder = parameters.temperatures / float(energy.step)
        damps = ladder_has_near_ties(self._model.structure, energy.coefficients, ladder)
        return replace(parameters, damps_near_ties=damps)

    def _new_rows(self, sweep: int) -> Rows:
        ladders, rungs = self.tuner.parameters.ladders, self.tuner.parameters.rungs
        per_doubling = rows_per_doubling(ladders, rungs)
        return Rows(self._every, per_doubling, sweep, 0, empty_tally(rungs), first_length=self._first_row)

    def _deal(self, population: np.ndarray) -> None:
        parameters, ranks = self._damped(), self._ranks
        by_rung = population.reshape(parameters.rungs, 2, population.shape[-1])
        shares = (share_of(parameters, rank, ranks).held for rank in range(ranks))
        parts: list[np.ndarray | None] = [by_rung[held.start : held.stop] for held in shares]
        self._team.deal(batches.start, parts, parameters, self.sweep)

    def _restore_spare_lanes(self, saved: dict[str, np.ndarray] | None) -> None:
        """Only rank 0's are saved: enough for a run on one rank to resume as if it had never stopped."""
        chains = self._worker.chains
        if saved and len(saved["heading"]) == len(chains.copies.spare_at):
            chains.import_lanes(chains.copies.spare_at, from_saved(saved, self._model))

    def _summed(self, parts: list[batches.Batch]) -> np.ndarray:
        own, rungs = parts[0].tally, self.tuner.parameters.rungs
        assert isinstance(own, np.ndarray)
        sums = own
        if own.shape[1] < rungs:
            sums = empty_tally(len(own), rungs)
            sums[0], sums[:, : own.shape[1]] = self.rows.open_row, own
        for batch in parts[1:]:
            assert isinstance(batch.tally, Entries)
            batch.tally.add_to(sums)
        return sums

    def _tallies(self, bounds: np.ndarray, sums: np.ndarray) -> Tallies:
        step = self._step * self._model.unit * self.tuner.energy_scale
        return Tallies(bounds, sums, float(step), self.tuner.hard_weight)
