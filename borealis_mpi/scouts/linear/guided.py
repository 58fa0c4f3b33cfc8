"""What the scouts that follow the relaxation have in common."""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from borealis_mpi.model.matrix import matrix_of
from borealis_mpi.model.model import Model
from borealis_mpi.model.work import SECOND
from borealis_mpi.portfolio.schedule import Schedule
from borealis_mpi.portfolio.search import Context, Record, Search
from borealis_mpi.problems.features import WITH_ROWS
from borealis_mpi.scouts.linear.linearising import count_products
from borealis_mpi.scouts.linear.neighbourhoods import View
from borealis_mpi.scouts.linear.program import Program, Task
from borealis_mpi.scouts.linear.relaxed import Relaxed

WAITING = 0.0  # a task yields this while another process works for it
_NEXT_TO_NOTHING = 1e-300  # work that is no pass, and yet changes no sum
_MOST_PRODUCTS = 2000  # or as many as the variables; with more, the relaxation is large and weak
_FIRST_STEPS = 600  # of the relaxation, before anything follows it
_TRIAL_WORK, _USEFUL_GAP = SECOND, 0.3  # of the cost
_LEAST_WORTH = 0.06
_JOB_WORK, _SETUP_WORK, _VIEW_WORK = 30e3, 60, 12  # the last two for each entry


@dataclass(eq=False)
class Method:
    """One of the things that a scout does, a job at a time."""

    job: Callable[["Method"], Task[None]]
    promise: float = 1.0
    least_share: float = 0.05
    size: float = 0.0  # of its next part

    def retire(self) -> None:
        self.promise = self.least_share = 0.0


def is_worth_relaxing(model: Model) -> bool:
    """A parity has no linear form of any use."""
    has_parities = model.structure.term_is_parity.any() or model.constraints.kind.any()
    return not has_parities and model.size > 0 and count_products(model) <= max(_MOST_PRODUCTS, model.size)


class GuidedSearch(Search):
    handles, usual_share = WITH_ROWS, 0.25

    def __init__(self, context: Context, random: np.random.Generator) -> None:
        super().__init__(context, random)
        self.relaxed, self._task = context.shared(Relaxed), self._run()
        self.total_work = self._unpaid = 0.0
        self._narrowed: tuple[bytes, View, np.ndarray] | None = None
        self._plan_share()

    @abstractmethod
    def begin(self) -> Task[list[Method]]:
        """It must relax the program first."""

    def work(self, amount: float) -> Record:
        """A turn that has to wait is split. Its first pieces count as next to nothing, so the schedule asks
        again at once: the run stays the same whatever the clock does, yet hears of signals and other ranks.
        """
        context, score = self.context, self.context.incumbent.score
        for work in self._task:
            if work == WAITING:
                return Record(_NEXT_TO_NOTHING)
            self._unpaid, self.total_work = self._unpaid + work, self.total_work + work
            is_over = context.bound > self.wanted or context.seconds_left() <= 0
            if self._unpaid >= amount or context.incumbent.score != score or is_over:
                break
        record, self._unpaid = Record(self._unpaid), 0.0
        self._plan_share()
        return record

    @property
    def cost(self) -> float:
        cost = self.context.incumbent.cost
        return math.inf if cost is None else cost

    @property
    def wanted(self) -> float:
        """A better solution costs no more."""
        return self.cost - 1

    def offer(self, part: Program, values: np.ndarray) -> Task[None]:
        assignment, incumbent = np.zeros(self.relaxed.program.shape[1], bool), self.context.incumbent
        assignment[part.ones] = assignment[part.columns[values]] = True
        incumbent.offer(assignment, whole=True)
        yield _JOB_WORK + incumbent.work.comparison

    def resize(self, method: Method, factor: float) -> None:
        method.size = min(max(method.size * factor, 1), self.context.model.size)

    def prove(self, bound: float) -> None:
        self.context.bound = max(self.context.bound, bound)

    def relax(self, steps: float = _FIRST_STEPS) -> Task[None]:
        """Go on until the approximate relaxation has had so many steps."""
        relaxed = self.relaxed
        if (solver := relaxed.first_order) is None:
            solver = relaxed.set_up(self.context.shared(matrix_of))
            yield _SETUP_WORK * relaxed.program.entries
        while solver.steps < steps and not (solver.has_converged or relaxed.is_solved):
            yield from solver.epoch()
            if not relaxed.is_solved:
                relaxed.take(solver.values, solver.duals)
                self.prove(relaxed.bound)

    def view(self) -> View:
        relaxed, incumbent = self.relaxed, self.context.incumbent
        assert relaxed.values is not None and relaxed.reduced is not None
        best = relaxed.values > 0.5 if incumbent.cost is None else relaxed.columns_of(incumbent.assignment)
        is_product = relaxed.program.columns >= self.context.model.size
        return View(relaxed.program, relaxed.values, relaxed.reduced, best, is_product)

    def narrow_view(self) -> Task[View]:
        view, relaxed = self.view(), self.relaxed
        key = view.best.tobytes()
        if not self._narrowed or self._narrowed[0] != key or self._narrowed[2] is not view.reduced:
            narrow = view.narrowed(relaxed.program.fixed_by(relaxed.prices, self.cost)[1])
            self._narrowed = key, narrow, view.reduced
            yield _VIEW_WORK * (narrow.program.entries + len(key))
        return self._narrowed[1]

    def _run(self) -> Task[None]:
        schedule, incumbent = Schedule((yield from self.begin())), self.context.incumbent
        while self.context.bound < self.cost and (method := schedule.choose()):
            before, gain, score = self.total_work, 0, incumbent.score
            for work in method.job(method):
                gain += incumbent.score.gain_over(score)
                yield work
                score = incumbent.score  # what came between turns is another search's
            schedule.charge(method, self.total_work - before, gain)
            yield _JOB_WORK

    @cached_property
    def _is_linear(self) -> bool:
        """Or nearly so."""
        return count_products(self.context.model) <= self.context.model.size / 2

    def _plan_share(self) -> None:
        cost, bound = self.cost, self.relaxed.bound
        is_close = cost < math.inf and cost - bound <= _USEFUL_GAP * abs(cost)
        is_useful = is_close or cost == math.inf or self.total_work < _TRIAL_WORK
        worth = 1.0 if is_useful and self._is_linear else _LEAST_WORTH
        self.promise, self.least_share = worth, worth * self.usual_share
