"""Filling a run's pool on rank 0, from the incumbent, the recorded chains' copies and their neighbours."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from borealis_mpi.incumbent.incumbent import POOL
from borealis_mpi.incumbent.pool.pool import Pool
from borealis_mpi.incumbent.solutions import Solution
from borealis_mpi.model.work import SECOND
from borealis_mpi.portfolio import batches
from borealis_mpi.portfolio.team import Team
from borealis_mpi.presolve.preparation import Preparation
from borealis_mpi.problems.base import Number

_SHARE, _FIRST_ALLOWANCE = 0.1, 0.02 * SECOND  # of the searches' work
_LAST_WORK = 0.5 * SECOND  # at the end, or the same share of a time limit if that is less
_SHORTEST_BATCH, _LOOKS_A_DOUBLING = 8, 32
_MOST_COPIES = 128  # from a rank at one look
_QUIET_SWEEPS, _LONGEST_WAIT = 4096, 0.5 * SECOND  # after a proof


class Gathering:
    def __init__(self, team: Team, prepared: Preparation, saved: dict[str, Any] | None) -> None:
        self._team, self._prepared, self._model = team, prepared, prepared.model
        self._incumbent = team.worker.whole.incumbent
        complete = prepared.completed if prepared.has_auxiliaries else None
        self._pool = Pool(self._incumbent.evaluator, prepared.pool_size, complete)
        self._allowance, self._seen = _FIRST_ALLOWANCE, 0  # the sweep at which the copies were last looked at
        self._objectives: dict[bytes, Number] = {}
        self._last_change, self._waited = 0, 0.0  # a sweep; the work since the optimum was proved
        if saved and "assignments" in saved:
            for packed in saved["assignments"]:
                self._pool.offer(np.unpackbits(packed).view(bool)[self._model.order])
            if saved["size"] >= prepared.pool_size:
                self._last_change, self._waited = saved["last_change"], saved["waited"]
            else:
                self._last_change = saved["sweep"]

    def last_sweep(self, sweep: int) -> int:
        """Of the chains' next batch. Their copies are seen only between batches."""
        length = max(_SHORTEST_BATCH, (1 << sweep.bit_length()) // (2 * _LOOKS_A_DOUBLING))
        return (sweep // length + 1) * length

    def is_done(self, sweep: int) -> bool:
        """Whether a run whose optimum is proved has looked for the other solutions long enough."""
        is_all_optimal = self._pool.worst_cost == self._incumbent.cost
        return is_all_optimal or sweep >= self._last_change + _QUIET_SWEEPS or self._waited >= _LONGEST_WAIT

    def keep_up(self, sweep: int, work: float, is_proved: bool) -> None:
        """After a turn of so much work."""
        pool, work_before, changes = self._pool, self._pool.work, self._pool.changes
        self._allowance += work * (1 if is_proved else _SHARE)
        with self._trading():
            if sweep > self._seen and self._allowance > 0:
                for packed in np.concatenate(self._team.call(batches.copies_below, pool.bar, _MOST_COPIES)):
                    if pool.work - work_before < self._allowance:
                        pool.offer(np.unpackbits(packed, count=self._model.size).view(bool))
            pool.explore(self._allowance - (pool.work - work_before))
        self._allowance, self._seen = self._allowance - (pool.work - work_before), sweep
        self._waited += (work + pool.work - work_before) * is_proved
        if pool.changes > changes:
            self._last_change = sweep

    def finish(self, time_limit: float) -> None:
        """After a signal only the best member's neighbours are added."""
        with self._trading():
            self._pool.explore(
                1 if self._team.signalled else max(min(_LAST_WORK, _SHARE * time_limit * SECOND), 1)
            )

    def solutions(self) -> list[Solution]:
        prepared, model, solutions, objectives = self._prepared, self._model, [], {}
        sign = -1 if prepared.problem.maximize else 1
        for cost, bits in self._pool.members:
            assignment = prepared.to_model.lift(self._pool.unpacked(bits))
            if bits in self._objectives:
                objectives[bits] = self._objectives[bits]
            elif model.is_real:  # its cost is rounded
                objectives[bits] = prepared.problem.objective(assignment)
            else:
                objectives[bits] = sign * int(model.value_of(cost))
            solutions.append(Solution(objectives[bits], assignment))
        self._objectives = objectives
        return solutions

    def state(self, sweep: int) -> dict[str, Any]:
        packed = np.zeros((len(self._pool.members), math.ceil(self._model.size / 8)), np.uint8)
        for row, (_, bits) in zip(packed, self._pool.members, strict=True):
            row[:] = np.packbits(self._model.in_problem_order(self._pool.unpacked(bits)))
        return {
            "assignments": packed,
            "sweep": sweep,
            "last_change": self._last_change,
            "waited": self._waited,
        }

    @contextmanager
    def _trading(self) -> Iterator[None]:
        """The pool takes the incumbent first, and gives it anything better afterwards."""
        with self._team.worker.recording(POOL):
            if (cost := self._incumbent.cost) is not None:
                self._pool.offer(self._incumbent.assignment, cost)
            yield
            if (best := self._pool.best) and (0, best[0]) < self._incumbent.score:
                self._team.worker.offer(self._pool.unpacked(best[1]), POOL)
