"""The recorded chains as rank 0 sees them: their tuning, their batches and their rows of statistics."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from borealis_mpi.portfolio.measurements import Measurements
from borealis_mpi.portfolio.pace import batch_length
from borealis_mpi.portfolio.reports import Findings, Offer
from borealis_mpi.portfolio.team import Team
from borealis_mpi.portfolio.worker import Batch, Member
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
from borealis_mpi.tempering.parameters import Parameters, share_of
from borealis_mpi.tempering.population import from_saved, resampled, to_saved
from borealis_mpi.tempering.tuning.tuner import Tuner

State = dict[str, dict[str, Any]]  # groups of numbers, strings and arrays


class RecordedChains:
    def __init__(
        self, team: Team, tuner: Tuner, every: int | None, saved: State | None, keeps_rows: bool
    ) -> None:
        """Rows describe the problem as given, so chains on any other keep none."""
        self._keeps_rows = keeps_rows
        self._team, self.tuner, self._every = team, tuner, every
        self._model = team.member.workspace.model
        settings = team.member.ground.settings
        self._first_row = settings.first_row or FIRST_LENGTH
        if saved is None:
            self.sweep, self.rows = 0, self._new_rows(0)
            self.lowest = np.full((2, 2), np.inf)  # by copy: its lowest energy, and the sweep that reached it
            team.call(Member.start_chains, None, self._damped(), 0)
        else:
            self.sweep, self.rows = saved["progress"]["sweep"], Rows(every, **saved["rows"])
            self.rows.first_length = self._first_row
            self.rows.recover_first_length(tuner.warm_up, self.sweep)
            self.lowest = saved["best"]["lowest"]
            self._deal(from_saved(saved["copies"], self._model))
            self._restore_spare_lanes(saved.get("spare_lanes"))
        self._measurements: Measurements | None = None
        if settings.output and keeps_rows:  # only a results file shows them
            measurements = Measurements(team, tuner, settings.samples, settings.free_energy)
            self.measure_with(measurements, saved.get("measurements") if saved else None)

    def measure_with(self, measurements: Measurements, saved: dict[str, Any] | None = None) -> None:
        self._measurements = measurements
        if self.tuner.is_frozen:
            measurements.begin(self.sweep, saved)

    def advance(self, limit: float, work: float | None, offer: Offer | None) -> list[Findings]:
        """One batch, to sweep `limit` at most. Its end depends on no clock."""
        before, tuner, member = self.sweep, self.tuner, self._team.member
        row_length = self.rows.length_of(self.rows.finished)
        length = batch_length(member.workspace, tuner.parameters, member.staffing.crew, row_length, work)
        if self._measurements:
            limit = min(limit, self._measurements.last_sweep(before))
        last = int(min((before // length + 1) * length, tuner.next_review, max(limit, before + 1)))
        bounds = self.rows.bounds(last) if tuner.is_frozen else np.array([before, last])
        member.open_row = self.rows.open_row
        if self._measurements:
            batches = self._measurements.sweep(before + 1, last, bounds, offer)
        else:
            batches = self._team.call(Member.sweep, before + 1, last, bounds, offer)

        self.sweep, sums = batches[0].last, self._summed(batches)
        tuner.observe(sums, self.rows.open_row)
        if tuner.is_frozen:
            self.rows.absorb(self._tallies(bounds, sums), self.sweep)
        for copy in range(2):
            self.lowest[copy] = min(
                tuple(lowest[copy]) for lowest in [self.lowest, *(b.lowest for b in batches)]
            )
        return [batch.findings for batch in batches]

    def review_if_due(self) -> None:
        if self.sweep != self.tuner.next_review:
            return
        old, old_step, was_frozen = self.tuner.parameters, self._step, self.tuner.is_frozen
        self.tuner.review(self.sweep)
        new = self.tuner.parameters
        if not was_frozen:
            self.rows = self._new_rows(self.sweep)
        if new.rungs == old.rungs:
            self._team.tell(Member.retune, self._damped())
        else:
            rungs, packed = map(np.concatenate, zip(*self._team.call(Member.export), strict=True))
            population = packed[np.argsort(rungs)].reshape(old.ladders, -1, *packed.shape[1:])
            self._deal(resampled(population, old.temperatures, new.temperatures, new.seed, self.sweep))
        if new.penalty != old.penalty:
            self.lowest = np.full((2, 2), np.inf)
            self.rows.rescale_open_row(float(old_step / self._step))
        if self._measurements and self.tuner.is_frozen and (not was_frozen or new.penalty != old.penalty):
            self._measurements.begin(self.sweep)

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
        shares, ladders, chains = (
            self._team.call(Member.export_to_save),
            self.tuner.parameters.ladders,
            self._team.member.chains,
        )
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
        return self._team.member.chains.energy.step

    def _damped(self) -> Parameters:
        """The tuner's parameters. The ladders that it only tries out are not damped."""
        parameters = self.tuner.parameters
        if not self.tuner.is_frozen:
            return parameters
        energy = self._team.member.workspace.weighing(parameters.penalty).energy
        ladder = parameters.temperatures / float(energy.step)
        damps = ladder_has_near_ties(self._model.structure, energy.coefficients, ladder)
        return replace(parameters, damps_near_ties=damps)

    def _new_rows(self, sweep: int) -> Rows:
        ladders, rungs = self.tuner.parameters.ladders, self.tuner.parameters.rungs
        per_doubling = rows_per_doubling(ladders, rungs)
        return Rows(self._every, per_doubling, sweep, 0, empty_tally(rungs), first_length=self._first_row)

    def _deal(self, population: np.ndarray) -> None:
        parameters, crew = self._damped(), self._team.member.staffing.crew
        by_rung = population.reshape(parameters.rungs, 2, population.shape[-1])
        shares = (share_of(parameters, rank, crew).held for rank in range(crew))
        parts: list[np.ndarray | None] = [by_rung[held.start : held.stop] for held in shares]
        self._team.deal(Member.start_chains, parts, parameters, self.sweep)

    def _restore_spare_lanes(self, saved: dict[str, np.ndarray] | None) -> None:
        """Only rank 0's are saved: enough for a run on one rank to resume as if it had never stopped."""
        chains = self._team.member.chains
        if saved and len(saved["heading"]) == len(chains.copies.spare_at):
            chains.import_lanes(chains.copies.spare_at, from_saved(saved, self._model))

    def _summed(self, batches: list[Batch]) -> np.ndarray:
        own, rungs = batches[0].tally, self.tuner.parameters.rungs
        assert isinstance(own, np.ndarray)
        sums = own
        if own.shape[1] < rungs:
            sums = empty_tally(len(own), rungs)
            sums[0], sums[:, : own.shape[1]] = self.rows.open_row, own
        for batch in batches[1:]:
            assert isinstance(batch.tally, Entries)
            batch.tally.add_to(sums)
        return sums

    def _tallies(self, bounds: np.ndarray, sums: np.ndarray) -> Tallies:
        step = self._step * self._model.unit * self.tuner.energy_scale
        return Tallies(bounds, sums, float(step), self.tuner.hard_weight)
