"""The scout that drives a SAT solver: it finds a first solution, raises the bound, and improves solutions."""

import math
import threading
from collections import deque

import numpy as np

from borealis_mpi.jit.compile import LOADING
from borealis_mpi.model.clauses import clauses_of, hard_clauses_of, has_soft_clauses, is_covering
from borealis_mpi.model.work import SECOND
from borealis_mpi.portfolio.search import Context, Record, Search
from borealis_mpi.problems.features import WITH_ROWS
from borealis_mpi.problems.ragged import sorted_unique
from borealis_mpi.scouts.sat.climbing import Climber
from borealis_mpi.scouts.sat.encoding import RowEncoder, extent_of
from borealis_mpi.scouts.sat.oracle import Oracle, Task
from borealis_mpi.scouts.sat.relaxation import Relaxation

_TURN_WORK, _LITERAL_WORK = 200e3, 10
_HORIZON, _LEAST_HORIZON = 2, SECOND  # a multiple of the scout's work so far, or this much
_SMALL_SHARE, _USUAL_SHARE, _TRIAL_SHARE = 0.015, 0.15, 0.5
_COVER_PROMISE = 0.03
_SHORT_TRIAL, _LONG_TRIAL, _FEW_CORES = 0.7 * SECOND, 3 * SECOND, 10  # a few cores show no pace yet
_MOST_IN_TRIAL = 400_000  # soft clauses; with more, a trial would end before its first cores
_GAPS_RISEN = 10  # a proof is near once the bound has risen by so many times the gap that is left
_RANKS_A_PROVER = 8  # cores are not shared, so more provers would mostly repeat each other
_CONFLICTS_A_TRY = 1000
# With rows. A larger encoding takes seconds to build, and a longer count makes a single slice too long.
_MOST_LITERALS, _MOST_WEIGHTED, _LONGEST_COUNT = 2_000_000, 400_000, 3000
_FEW_WEIGHTED = 30_000  # clauses; with more the program is made of knapsacks, which a SAT solver is poor at
_SMALL_PROGRAM, _FEW_PRODUCTS, _FEW_PRICES = 300, 2000, 32
_SEEKING_SHARE, _ROWS_TRIAL_SHARE, _ROWS_SHARE, _ROWS_PROMISE = 0.25, 0.25, 0.04, 0.1


class CoreSearch(Search):
    handles = WITH_ROWS

    @classmethod
    def applies(cls, context: Context) -> bool:
        if context.model.rows.size:
            plain, weighted, longest = context.shared(extent_of)
            return plain <= _MOST_LITERALS and weighted <= _MOST_WEIGHTED and longest <= _LONGEST_COUNT
        return context.model.has_constraints or has_soft_clauses(context.model)

    @staticmethod
    def load_kernels() -> None:
        with LOADING.timed():
            import pysat.card
            import pysat.solvers  # noqa: F401

    def __init__(self, context: Context, random: np.random.Generator) -> None:
        """In a cover nothing is hard to satisfy, and flips are far cheaper than calls."""
        super().__init__(context, random)
        self._is_prover, self._is_covering = context.rank % _RANKS_A_PROVER == 0, is_covering(context.model)
        self._has_hard_part = context.model.has_constraints and not self._is_covering
        self._promise = 1.0 if self._has_hard_part else _COVER_PROMISE
        is_wanted = self._has_hard_part or (self._is_prover and not self._is_covering)
        self._share = _USUAL_SHARE if is_wanted else _SMALL_SHARE
        self._optimises, self._has_knapsacks = True, False
        if context.model.rows.size:
            self._plan_for_rows()
        self._task: Task[None] | None = None
        self._relaxation: Relaxation | None = None
        self._course: deque[tuple[float, int]] = deque()  # the work and the bound after recent turns
        self._is_finished = False

    def _plan_for_rows(self) -> None:
        """Cores need an objective of few products, and succeed mostly where it has few prices."""
        model = self.context.model
        prices, is_small = np.abs(model.soft[: model.size]), model.size <= _SMALL_PROGRAM
        self._has_knapsacks = self.context.shared(extent_of).weighted > _FEW_WEIGHTED
        has_few_products = np.count_nonzero(model.soft[model.size :]) <= _FEW_PRODUCTS
        self._optimises = bool(has_few_products) and not self._has_knapsacks
        self._deserves_trial = self._optimises and (is_small or len(sorted_unique(prices)) <= _FEW_PRICES)
        self._share = _ROWS_TRIAL_SHARE if self._deserves_trial and self._is_prover else _SMALL_SHARE
        self._promise = _ROWS_PROMISE if self._deserves_trial else _COVER_PROMISE

    @property
    def _is_idle(self) -> bool:
        return not self._optimises and self.context.incumbent.cost is not None

    @property
    def promise(self) -> float:  # type: ignore[override]
        return 0.0 if self._is_idle else self._promise

    @property
    def least_share(self) -> float:  # type: ignore[override]
        if self.context.model.rows.size and self.context.incumbent.cost is None:
            is_fresh = self._task is None or self._oracle.work < _SHORT_TRIAL
            return _ROWS_SHARE if self._has_knapsacks else _SEEKING_SHARE if is_fresh else _USUAL_SHARE
        return 0.0 if self._is_idle else self._share

    def work(self, amount: float) -> Record:
        """In a thread, because on the main one PySAT takes Ctrl-C for itself and jumps out of its call."""
        if self._is_finished:
            return Record()
        if (
            threading.current_thread() is not threading.main_thread()
        ):  # which may have ended, and pools with it
            return self._take_turn(amount)
        from concurrent.futures import ThreadPoolExecutor

        with ThreadPoolExecutor(1) as thread:
            return thread.submit(self._take_turn, amount).result()

    def _take_turn(self, amount: float) -> Record:
        context, record = self.context, Record(_TURN_WORK)
        if self._task is None:
            self._oracle = Oracle(
                context.shared(clauses_of if self._optimises else hard_clauses_of),
                context.model.rows.size > 0,
            )
            self._climber, self._task = Climber(self._oracle, self.random, self._offer), self._run()
            record.work += context.incumbent.work.weighing
        oracle, before, passes = self._oracle, self._oracle.work, self._climber.passes
        for _ in self._task:
            if (
                oracle.work - before >= amount
                or context.incumbent.meets_target
                or context.seconds_left() <= 0
            ):
                break
        else:
            self._is_finished = True
        record.work, record.rounds = record.work + oracle.work - before, self._climber.passes - passes
        self._share = self._planned_share()
        if self._relaxation:
            context.bound = max(context.bound, self._relaxation.bound)
            if (cost := context.incumbent.cost) is not None:
                context.bound_gain += self._useful_rise(int(self._relaxation.bound), cost)
        return record

    def _run(self) -> Task[None]:
        oracle, rank = self._oracle, self.context.rank
        yield from oracle.load()
        if (rows := self.context.model.rows).size:
            encoder = RowEncoder(oracle, rows)
            yield from encoder.load()
            self._has_knapsacks |= encoder.has_adders
        if rank:  # so that ranks look for a first solution in different places
            self._climber.prefer_at_random()
        while self.context.incumbent.cost is None:
            if (answer := (yield from oracle.solve([], oracle.conflicts + _CONFLICTS_A_TRY))) is False:
                self.context.bound = math.inf
                return
            if answer:
                self._climber.take_solution()
        if not self._optimises:
            return
        self._relaxation, count = Relaxation(oracle, self._climber, self._incumbent), len(oracle.wishes)
        yield from self._relaxation.run(self.random.permutation(count) if rank else np.arange(count))

    def _offer(self, assignment: np.ndarray) -> int:
        incumbent = self.context.incumbent
        self._oracle.work += _LITERAL_WORK * incumbent.evaluator.cost_literals + incumbent.work.comparison
        incumbent.offer(assignment)
        return incumbent.evaluator.cost(assignment)

    def _incumbent(self) -> tuple[float, np.ndarray]:
        incumbent = self.context.incumbent
        return math.inf if incumbent.cost is None else incumbent.cost, incumbent.assignment

    def _planned_share(self) -> float:
        """Where cores succeed they mostly do so early, and give the optimum at one stroke."""
        oracle, relaxation = self._oracle, self._relaxation
        is_stuck, cores = (relaxation.open_calls > 0, relaxation.cores) if relaxation else (False, 0)
        is_on_trial = self._is_prover and oracle.work < (_LONG_TRIAL if cores < _FEW_CORES else _SHORT_TRIAL)
        if self.context.model.rows.size:
            if not (self._deserves_trial and self._is_prover):
                return _SMALL_SHARE
            return _ROWS_TRIAL_SHARE if is_on_trial and not is_stuck else _ROWS_SHARE
        if self._is_covering:
            return _USUAL_SHARE if is_on_trial and self._is_near_proof() else _SMALL_SHARE
        if not self._has_hard_part and (is_stuck or not self._is_prover):
            return _SMALL_SHARE
        is_on_trial &= not is_stuck and len(oracle.clauses.prices) <= _MOST_IN_TRIAL
        return _TRIAL_SHARE if is_on_trial else _USUAL_SHARE

    def _is_near_proof(self) -> bool:
        if self._relaxation is None:
            return False
        cost, bound = self._incumbent()[0], self._relaxation.bound
        return _GAPS_RISEN * (cost - bound) <= bound - self._oracle.clauses.constant

    def _useful_rise(self, bound: int, cost: int) -> int:
        """This turn's, if the pace over the later half of the work would soon end in a proof."""
        work, course = self._oracle.work, self._course
        rise = bound - course[-1][1] if course else 0
        while len(course) > 1 and course[1][0] <= work / 2:
            course.popleft()
        course.append((work, bound))
        periods = max(_HORIZON * work, _LEAST_HORIZON) / max(work - course[0][0], 1)
        return rise if (bound - course[0][1]) * periods >= cost - bound else 0
