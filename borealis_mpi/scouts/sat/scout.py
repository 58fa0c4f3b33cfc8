"""The two scouts that drive a SAT solver: one improves solutions, and one raises the bound."""

import math
import threading
import time
from collections import deque
from typing import ClassVar

import numpy as np

from borealis_mpi.model.clauses import has_soft_clauses, is_covering
from borealis_mpi.model.work import SECOND
from borealis_mpi.scouts.base import Effort, Ground
from borealis_mpi.scouts.clause_form import ClauseForm
from borealis_mpi.scouts.sat.climbing import Climber
from borealis_mpi.scouts.sat.oracle import Oracle, Task
from borealis_mpi.scouts.sat.relaxation import Relaxation

_TURN_WORK, _LITERAL_WORK = 200e3, 10
_HORIZON, _LEAST_HORIZON = 2, SECOND  # a multiple of the scout's work so far, or this much
_SMALL_SHARE, _USUAL_SHARE, _TRIAL_SHARE = 0.015, 0.1, 0.5
_SHORT_TRIAL, _LONG_TRIAL, _FEW_CORES = 0.7 * SECOND, 3 * SECOND, 10  # a few cores show no pace yet
_MOST_IN_TRIAL = 400_000  # soft clauses; with more, a trial would end before its first cores
_GAPS_RISEN = 10  # a proof is near once the bound has risen by so many times the gap that is left
_FIRST_PATIENCE, _MORE_PATIENCE = 12, 2  # passes without a gain
_RANKS_A_PROVER = 8  # cores are not shared, so more provers would mostly repeat each other


class Lead:
    """Whether `cores` is on trial, or improves solutions on its rewritten clauses."""

    def __init__(self, ground: Ground) -> None:
        self.is_with_cores = False


class _SolverScout:
    """Runs a long task in turns."""

    name: ClassVar[str]
    _stream: ClassVar[int]

    def __init__(self, ground: Ground) -> None:
        self._ground, self._random = ground, np.random.default_rng([*ground.key, self._stream])
        self._task: Task[None] | None = None
        self._is_finished = False
        self._oracle: Oracle
        self._climber: Climber

    def work(self, amount: float) -> Effort:
        """In a thread, because on the main one PySAT takes Ctrl-C for itself and jumps out of its call."""
        if self._is_finished:
            return Effort()
        if (
            threading.current_thread() is not threading.main_thread()
        ):  # which may have ended, and pools with it
            return self._take_turn(amount)
        from concurrent.futures import ThreadPoolExecutor

        with ThreadPoolExecutor(1) as thread:
            return thread.submit(self._take_turn, amount).result()

    def _take_turn(self, amount: float) -> Effort:
        effort = Effort(_TURN_WORK)
        if self._task is None:
            began = time.perf_counter()
            import pysat.card
            import pysat.solvers  # noqa: F401

            self._ground.loading_seconds += time.perf_counter() - began
            self._oracle = Oracle(self._ground.shared(ClauseForm).clauses)
            self._climber, self._task = Climber(self._oracle, self._random, self._offer), self._run()
            effort.work += self._ground.workspace.work.weighing
        oracle, incumbent = self._oracle, self._ground.incumbent
        before, passes = oracle.work, self._climber.passes
        for _ in self._task:
            is_met = incumbent.cost is not None and incumbent.cost <= incumbent.arrays.target
            if oracle.work - before >= amount or is_met or self._ground.seconds_left() <= 0:
                break
        else:
            self._is_finished = True
        effort.work, effort.rounds = effort.work + oracle.work - before, self._climber.passes - passes
        return effort

    def _run(self) -> Task[None]:
        raise NotImplementedError

    def _offer(self, assignment: np.ndarray) -> int:
        soft, work = self._ground.shared(ClauseForm).soft, self._ground.workspace.work
        self._oracle.work += _LITERAL_WORK * len(soft.literals) + work.comparison
        self._ground.incumbent.offer(assignment)
        return soft.cost_of(assignment)

    def _incumbent(self) -> tuple[float, np.ndarray]:
        incumbent = self._ground.incumbent
        return math.inf if incumbent.cost is None else incumbent.cost, incumbent.assignment


class SatSearch(_SolverScout):
    name, _stream = "sat", 4
    promise, least_share = 0.8, 0.08

    @classmethod
    def applies(cls, ground: Ground) -> bool:
        """In a cover nothing is hard to satisfy, and flips are far cheaper than calls."""
        return ground.workspace.model.has_constraints and not is_covering(ground.workspace.model)

    def work(self, amount: float) -> Effort:
        """It passes while `cores` leads: its quick gains would draw that better climb into a poor valley."""
        if self._ground.shared(Lead).is_with_cores and self._ground.incumbent.cost is not None:
            return Effort()
        return super().work(amount)

    def _run(self) -> Task[None]:
        oracle, climber = self._oracle, self._climber
        yield from oracle.load()
        if self._ground.rank:  # so that ranks look for a first solution in different places
            climber.prefer_at_random()
        while self._incumbent()[0] == math.inf:
            answer = yield from oracle.solve([], oracle.conflicts + 1000)
            if answer is False:
                self._ground.bound = math.inf
                return
            if answer:
                climber.take_solution()
        prices, patience, is_apart = oracle.clauses.prices.astype(float), _FIRST_PATIENCE, False
        while (best := self._incumbent())[0] > oracle.clauses.constant:
            # A climb that stalls gives way to one from scratch, and that in turn to one from the incumbent.
            if climber.passes_in_vain >= patience and (is_apart or best[0] >= climber.cost):
                is_apart, patience, climber.passes_in_vain = not is_apart, patience + _MORE_PATIENCE, 0
                if is_apart:
                    yield from climber.start_afresh()
            if not is_apart and best[0] < climber.cost:
                yield from climber.move_to(best[1], oracle.wishes)
            yield from climber.climb(oracle.wishes, prices)
            yield
        self._ground.bound = oracle.clauses.constant


class CoreSearch(_SolverScout):
    name, _stream = "cores", 5

    @classmethod
    def applies(cls, ground: Ground) -> bool:
        model = ground.workspace.model
        return model.has_constraints or has_soft_clauses(model)

    def __init__(self, ground: Ground) -> None:
        super().__init__(ground)
        model = ground.workspace.model
        self._is_prover, self._is_covering = ground.rank % _RANKS_A_PROVER == 0, is_covering(model)
        is_sidelined = self._is_covering or not self._is_prover
        self.promise = 0.6 if model.has_constraints and not is_sidelined else 0.03
        self.least_share = _SMALL_SHARE if is_sidelined else _USUAL_SHARE
        self._lead = ground.shared(Lead)
        self._lead.is_with_cores = not is_sidelined
        self._relaxation: Relaxation | None = None
        self._course: deque[tuple[float, int]] = deque()  # the work and the bound after recent turns

    def _plan_share(self) -> None:
        """Where cores succeed they mostly do so early, and give the optimum at one stroke."""
        oracle, relaxation = self._oracle, self._relaxation
        is_stuck, cores = (relaxation.open_calls > 0, relaxation.cores) if relaxation else (False, 0)
        is_on_trial = oracle.work < (_LONG_TRIAL if cores < _FEW_CORES else _SHORT_TRIAL)
        if not self._is_prover or (is_stuck and not oracle.clauses.hard_count):
            self.least_share = _SMALL_SHARE
        elif self._is_covering:
            self.least_share = _USUAL_SHARE if is_on_trial and self._is_near_proof() else _SMALL_SHARE
        elif is_on_trial and not is_stuck and len(oracle.clauses.prices) <= _MOST_IN_TRIAL:
            self.least_share = _TRIAL_SHARE
        else:
            self.least_share = _USUAL_SHARE
        self._lead.is_with_cores = self._is_prover and (is_stuck or self.least_share == _TRIAL_SHARE)

    def _is_near_proof(self) -> bool:
        if self._relaxation is None:
            return False
        cost, bound = self._incumbent()[0], self._relaxation.bound
        return _GAPS_RISEN * (cost - bound) <= bound - self._oracle.clauses.constant

    def work(self, amount: float) -> Effort:
        effort = super().work(amount)
        self._plan_share()
        if self._relaxation:
            self._ground.bound = max(self._ground.bound, self._relaxation.bound)
            if (cost := self._ground.incumbent.cost) is not None:
                self._ground.bound_gain += self._useful_rise(int(self._relaxation.bound), cost)
        return effort

    def _useful_rise(self, bound: int, cost: int) -> int:
        """This turn's, if the pace over the later half of the work would soon end in a proof."""
        work, course = self._oracle.work, self._course
        rise = bound - course[-1][1] if course else 0
        while len(course) > 1 and course[1][0] <= work / 2:
            course.popleft()
        course.append((work, bound))
        periods = max(_HORIZON * work, _LEAST_HORIZON) / max(work - course[0][0], 1)
        return rise if (bound - course[0][1]) * periods >= cost - bound else 0

    def _run(self) -> Task[None]:
        yield from self._oracle.load()
        count = len(self._oracle.wishes)
        order = self._random.permutation(count) if self._ground.rank else np.arange(count)
        self._relaxation = Relaxation(self._oracle, self._climber, self._incumbent)
        yield from self._relaxation.run(order)
