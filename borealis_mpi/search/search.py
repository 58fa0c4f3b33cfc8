"""The run loop as rank 0 sees it: a batch of sweeps, then bookkeeping and tuning."""

import time
from dataclasses import asdict
from typing import Any

import numpy as np

from borealis_mpi.chains.chains import Batch, empty_tally
from borealis_mpi.chains.population import from_saved, random_population, resampled, to_saved
from borealis_mpi.chains.rows import Rows, Tallies, combined, statistics
from borealis_mpi.config import Settings
from borealis_mpi.model.model import build_model
from borealis_mpi.problems.base import Problem
from borealis_mpi.search.pace import batch_length
from borealis_mpi.search.stopping import Progress, StopRules
from borealis_mpi.search.team import Team
from borealis_mpi.tuning.tuner import Tuner

_FIRST_MENDING, _MOST_MENDING = 32, 10**8

State = dict[str, dict[str, Any]]  # groups of numbers, strings and arrays


class Search:
    def __init__(self, team: Team, problem: Problem, settings: Settings, saved: State | None = None) -> None:
        """`settings.seed` must be set. `saved` is the `state()` of the run to continue."""
        self.team, self.problem, self.model = team, problem, build_model(problem)
        self.rules = StopRules(settings, problem, self.model)
        self.tuner = Tuner(problem, self.model, settings, team.world.size, saved and saved["tuning"])
        self.trace: list[tuple[int, float, float]] = []  # sweep, seconds, objective; not yet stored
        self._every, self._unshared_best = settings.every, True
        self._clock = self._elapsed = 0.0
        parameters = self.tuner.parameters
        team.begin(self.model, settings.recombine)
        self._best = team.chains.best
        self._checked: tuple[int | None, str | None] = None, None  # a rank, and the goal that it meets
        if saved is None:
            self.progress, self._lowest = Progress(), np.full((2, 2), np.inf)
            self.rows = Rows(self._every, 0, 0, empty_tally(parameters.rungs))
            shape = parameters.ladders, len(parameters.temperatures), self.model.size
            self._configure(random_population(parameters.seed, *shape))
            self._best.offer(problem.repair(np.zeros(problem.size, bool))[self.model.order], 0, whole=True)
        else:
            self.progress, self._lowest = Progress(**saved["progress"]), saved["best"]["lowest"]
            self.rows = Rows(self._every, **saved["rows"])
            self._configure(from_saved(saved["copies"], self.model))
            self._best.restore(saved["best"]["assignment"][self.model.order], saved["best"]["notes"])
        self._best.take_trace()
        self._traced_cost = self._best.cost if saved and self.progress.sweep else None
        self.start_clock()

    def start_clock(self) -> None:
        self._clock = time.perf_counter()

    @property
    def stopped_by(self) -> str | None:
        if not self.progress.sweep:
            return None
        rank, cost = self._best.rank, self._best.cost
        if self._checked[0] != rank:
            self._checked = rank, self.rules.goal_met(cost, lambda: self.problem.objective(self.assignment))
        reason = self._checked[1] or self.rules.limit_met(self.progress, self._lowest, cost, self._elapsed)
        return reason or ("signal" if self.team.signalled else None)

    @property
    def last_sweep(self) -> float:
        """Where a rule that counts sweeps ends the run, if nothing improves."""
        return self.rules.last_sweep(self.progress, self._lowest, self._best.cost)

    @property
    def best_value(self) -> float | None:
        """From the model, for display; the objective that is reported comes from `assignment`."""
        cost = self._best.cost
        return None if cost is None else self._value_of(cost)

    @property
    def assignment(self) -> np.ndarray:
        return self.model.in_problem_order(self._best.assignment)

    def step(self) -> None:
        """One batch. Its end depends on no clock, so a seed and a rank count fix the whole run."""
        before, tuner, rank_before = self.progress.sweep, self.tuner, self._best.rank
        length = batch_length(self.model, tuner.parameters, self.team.world.size, self._every)
        last = int(min((before // length + 1) * length, tuner.next_review, max(self.last_sweep, before + 1)))
        if self.team.world.size == 1:  # several ranks must stay in step, so they finish the batch
            self._best.stop_at(self.rules.worth_a_look(self._best.cost if before else None))
        bounds = self.rows.bounds(last) if tuner.is_frozen else np.array([before, last])
        shared = self._best.assignment if self._unshared_best and self.team.world.size > 1 else None
        batches: list[Batch] = self.team.call("run", before + 1, last, bounds, self.rows.open_row, shared)

        sweep, sums = batches[0].sweep, combined([batch.tally for batch in batches])
        tuner.observe(sums, self.rows.open_row)
        if tuner.is_frozen:
            self.rows.absorb(self._tallies(bounds, sums), sweep, empty_tally(tuner.parameters.rungs))
        if self._best.cost is None and sweep >= _FIRST_MENDING and sweep.bit_count() == 1:
            self._mend(sweep)
        self._absorb_best(batches, rank_before)
        if sweep == tuner.next_review:
            self._review(sweep)

    def take_rows(self, with_open_row: bool = False) -> dict[str, np.ndarray] | None:
        """Finished rows, each once; or else the open row, cut short, which stays open."""
        parts, self.rows.waiting = self.rows.waiting, []
        if with_open_row and self.tuner.is_frozen and self.rows.start < self.progress.sweep:
            parts.append(
                self._tallies(np.array([self.rows.start, self.progress.sweep]), self.rows.open_row[None])
            )
        base = float(self.model.base * self.tuner.energy_scale)
        return statistics(parts, self.tuner.parameters.ladders, self.model.size, base) if parts else None

    def state(self) -> State:
        """All that a later run needs to go on as this one would. Take the finished rows first."""
        rows = self.rows
        return {
            "progress": asdict(self.progress),
            "tuning": self.tuner.state(),
            "copies": to_saved(self.team.population(self.tuner.parameters), self.model),
            "rows": {"start": rows.start, "finished": rows.finished, "open_row": rows.open_row},
            "best": {"assignment": self.assignment, "notes": self._best.arrays.notes, "lowest": self._lowest},
        }

    def _configure(self, population: np.ndarray | None) -> None:
        self._clock += self.team.call("configure", self.tuner.parameters, population)[0]

    def _mend(self, sweep: int) -> None:
        """At each doubling of the sweeps, with about a tenth of their work."""
        if not self.rules.is_unsatisfiable:
            budget = min(sweep * (self.model.size + self.model.links) // 4, _MOST_MENDING)
            self._clock += self._best.seek_feasibility(self.tuner.parameters.seed, sweep, budget)

    def _review(self, sweep: int) -> None:
        old, old_step, was_frozen = self.tuner.parameters, self.team.chains.energy.step, self.tuner.is_frozen
        self.tuner.review(sweep)
        new, population = self.tuner.parameters, None
        if not was_frozen:
            self.rows = Rows(self._every, sweep, 0, empty_tally(new.rungs))
        if new.rungs != old.rungs:
            population = resampled(
                self.team.population(old), old.temperatures, new.temperatures, new.seed, sweep
            )
        self._configure(population)
        if new.penalty != old.penalty:
            self._lowest = np.full((2, 2), np.inf)
            self.rows.rescale_open_row(float(old_step / self.team.chains.energy.step))

    def _absorb_best(self, batches: list[Batch], rank_before: int) -> None:
        progress, sweep = self.progress, batches[0].sweep
        for batch in batches:
            if batch.best is not None:
                self._best.offer(batch.best, sweep)
            for copy, lowest in enumerate(batch.lowest):
                if tuple(lowest) < tuple(self._lowest[copy]):
                    self._lowest[copy] = lowest
        now = time.perf_counter()
        spent, self._clock = now - self._clock, now

        def seconds_at(number: float) -> float:
            return progress.seconds + spent * (number - progress.sweep) / (sweep - progress.sweep)

        found = sorted(entry for batch in batches for entry in batch.trace) + self._best.take_trace()
        cost, best_sweep = self._best.cost, sweep
        for number, value in found + ([] if cost is None else [[sweep, float(cost)]]):
            if self._traced_cost is None or value < float(self._traced_cost):
                self._traced_cost, best_sweep = int(value), int(number)
                self.trace.append((best_sweep, seconds_at(number), self._value_of(int(value))))
        self._unshared_best = self._best.rank < rank_before
        if self._unshared_best or not progress.sweep:
            progress.sweeps_to_best, progress.seconds_to_best = best_sweep, seconds_at(best_sweep)
        progress.sweep, progress.seconds, self._elapsed = (
            sweep,
            progress.seconds + spent,
            self._elapsed + spent,
        )

    def _tallies(self, bounds: np.ndarray, sums: np.ndarray) -> Tallies:
        step = self.team.chains.energy.step * self.model.unit * self.tuner.energy_scale
        return Tallies(bounds, sums, float(step), self.tuner.hard_weight)

    def _value_of(self, cost: int) -> float:
        value = float(self.model.base + self.model.unit * cost)
        return 0.0 - value if self.problem.maximize else value
