"""One rank's part in a run: its incumbents, its portfolio, and what it has to report."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from borealis_mpi.config import Settings
from borealis_mpi.incumbent.incumbent import REDUCTIONS, Incumbent
from borealis_mpi.jit.compile import search_clock
from borealis_mpi.model.evaluator import Evaluator
from borealis_mpi.model.model import Model
from borealis_mpi.parallel.world import World
from borealis_mpi.portfolio.portfolio import Portfolio
from borealis_mpi.portfolio.reports import Offer, Report
from borealis_mpi.portfolio.roles import Roles
from borealis_mpi.portfolio.search import Context
from borealis_mpi.scouts.table import RESCUERS
from borealis_mpi.tempering.chains import Chains
from borealis_mpi.tempering.loading import load_sweep
from borealis_mpi.tempering.parameters import Parameters
from borealis_mpi.tempering.tuning.penalty import Scales
from borealis_mpi.tempering.workspace import Workspace


class Reduced(NamedTuple):
    """A smaller model for the scouts."""

    model: Model
    scales: Scales
    offset: int  # the whole model's cost less this one's
    start: np.ndarray  # the user's, projected, or else all false


class Setup(NamedTuple):
    """What every rank is told at the start."""

    model: Model
    scales: Scales
    settings: Settings
    roles: Roles
    parameters: Parameters
    sweep: int
    reduced: Reduced | None


class Worker:
    chains: Chains  # its share of the recorded ones, if it holds any
    open_row: np.ndarray | None = None  # rank 0's: the statistics that their next batch goes on from

    def __init__(self, world: World, setup: Setup, is_signalled: Callable[[], bool]) -> None:
        """Every rank makes its worker together with the others."""
        self.world, self.setup, self._is_signalled = world, setup, is_signalled
        self.holds_chains = world.rank < setup.roles.chain_ranks
        self.deadline = math.inf  # on the monotonic clock
        self.report, self._has_heard_signal = Report(), False
        if self.holds_chains or not setup.reduced:
            self.whole = self._context(setup.model, setup.scales)
        self.set_up_scouts(setup.reduced)

    def set_up_scouts(self, reduced: Reduced | None) -> None:
        """On a reduced model, or else on the whole one and with the chains' incumbent."""
        self.is_reduced, self.offset = reduced is not None, reduced.offset if reduced else 0
        context = self.scouting = self._context(reduced.model, reduced.scales) if reduced else self.whole
        if reduced:
            context.incumbent.restore(reduced.start, found_by=REDUCTIONS)
            context.whole = self.whole if self.holds_chains else None
        self.incumbents = [each.incumbent for each in (context, context.whole) if each]
        workspace, resumed = context.shared(Workspace), [self.setup.parameters.penalty] * (not reduced)
        for penalty in (context.scales.first_penalty, *resumed):
            load_sweep(self.world, workspace, workspace.weighing(penalty).lane_type)
        self.portfolio = Portfolio(context, RESCUERS, self.setup.roles.scouts)

    @property
    def is_signalled(self) -> bool:
        """On this rank, or on one that has reported to it."""
        return self._has_heard_signal or self._is_signalled()

    def work(self, name: str, amount: float) -> float:
        """A search's turn. Returns the work that it did."""
        incumbent = self.scouting.incumbent
        before, record = incumbent.score, self.portfolio.work(name, amount)
        if record.work:
            self.report.records[name].add(record)
        for each in self.incumbents:
            self.credit(each, name)
        if incumbent.score.violation and incumbent.score < before:  # no find yet, but other ranks ask whose
            incumbent.found_by = name
        return record.work

    @contextmanager
    def recording(self, name: str) -> Iterator[None]:
        """The time of something that is no search, and so counts no work."""
        began = search_clock()
        yield
        self.report.records[name].seconds += search_clock() - began

    def offer(self, assignment: np.ndarray, found_by: str, whole: bool = False) -> None:
        """To the incumbent of the whole model."""
        self.whole.incumbent.offer(assignment, whole)
        self.credit(self.whole.incumbent, found_by)

    def take_in(self, offers: list[Offer]) -> None:
        for offer in offers:
            self.incumbents[offer.place].offer(np.unpackbits(offer.bits))
            self.credit(self.incumbents[offer.place], offer.found_by)

    def absorb(self, report: Report) -> None:
        """Another rank's report becomes part of this one's."""
        self.report.add(report)
        self.scouting.lacking |= report.lacking
        self._has_heard_signal |= report.is_signalled
        self.take_in(report.offers)

    def take_report(self) -> Report:
        report, self.report, context = self.report, Report(), self.scouting
        report.outcomes += [cost if cost is None else cost + self.offset for cost in context.outcomes]
        report.bound = max(report.bound, context.bound + self.offset, (context.whole or context).bound)
        report.lacking, report.is_signalled = context.lacking, self.is_signalled
        report.loading_seconds, context.loading_seconds, context.outcomes = context.loading_seconds, 0.0, []
        return report

    def credit(self, incumbent: Incumbent, found_by: str) -> None:
        """Finds in a reduced model are reported only when rank 0 has lifted them."""
        finds = incumbent.take_finds(found_by)
        if self.holds_chains and incumbent is self.whole.incumbent:
            self.report.finds += finds

    def _context(self, model: Model, scales: Scales) -> Context:
        setup, rank = self.setup, self.world.rank
        incumbent, key = (
            Incumbent(Evaluator(model), setup.settings.recombine),
            [setup.parameters.seed, rank, setup.sweep],
        )
        context = Context(model, incumbent, scales, setup.settings, key, rank, self._seconds_left)
        context.lone_sweep = None if setup.roles.scouts else setup.sweep
        return context

    def _seconds_left(self) -> float:
        return 0.0 if self._is_signalled() else self.deadline - time.monotonic()
