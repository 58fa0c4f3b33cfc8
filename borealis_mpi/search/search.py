"""The run loop as rank 0 sees it: a turn for the recorded chains or for a scout, and then the bookkeeping."""

import math
from dataclasses import asdict

import numpy as np

from borealis_mpi.chains.best import CHAINS, Find
from borealis_mpi.config import Settings
from borealis_mpi.model.model import build_model
from borealis_mpi.model.work import SECOND
from borealis_mpi.problems.base import Problem
from borealis_mpi.scouts import breakout
from borealis_mpi.scouts.rounds.fresh import FreshRounds
from borealis_mpi.search.findings import Findings, Offer
from borealis_mpi.search.history import History, Progress
from borealis_mpi.search.member import Brief, Member
from borealis_mpi.search.pace import turn_work
from borealis_mpi.search.recorded import RecordedChains, State
from borealis_mpi.search.schedule import Schedule
from borealis_mpi.search.staffing import Staffing
from borealis_mpi.search.stopping import StopRules
from borealis_mpi.search.team import Team
from borealis_mpi.tuning.penalty import Scales
from borealis_mpi.tuning.tuner import Tuner

_FEWEST_SWEEPS_ALONE, _SWEEPS_ALONE, _WORK_ALONE = 32, 4096, 0.3 * SECOND  # the last two: whichever is less
_PROMISE_OF_CHAINS = 0.5
_SHARE_WHEN_COUNTED = 0.5  # the chains' least, when a stopping rule counts their sweeps


class Search:
    def __init__(self, team: Team, problem: Problem, settings: Settings, saved: State | None = None) -> None:
        """`settings.seed` must be set. `saved` is the `state()` of the run to continue, with its searches."""
        self.team, self.problem, self.model = team, problem, build_model(problem)
        scales, ladders = (
            Scales.of(problem, self.model, settings),
            saved["tuning"]["ladders"] if saved else settings.ladders,
        )
        staffing = Staffing.of(settings, self.model, team.world.size, ladders)
        self.rules = StopRules(settings, problem, self.model, FreshRounds.name in staffing.scouts)
        tuner = Tuner(self.model, scales, settings, staffing.ranks_to_fill, saved and saved["tuning"])
        sweep = saved["progress"]["sweep"] if saved else 0
        team.begin(Brief(self.model, scales, settings, staffing, tuner.parameters, sweep))
        self.chains = RecordedChains(team, tuner, settings.every, saved)

        self.incumbent, order = team.member.incumbent, self.model.order
        if saved:
            self.incumbent.restore(saved["best"]["assignment"][order], saved["best"]["notes"])
        else:
            self.incumbent.offer(problem.repair(np.zeros(problem.size, bool))[order], whole=True)
        self.incumbent.take_finds(CHAINS)
        self.history = History(self.model, problem.maximize, self.incumbent, saved)

        promises = {CHAINS: _PROMISE_OF_CHAINS} | {
            name: scout.promise for name, scout in team.member.scouts.items()
        }
        self._schedule = Schedule(
            promises, {CHAINS: _SHARE_WHEN_COUNTED} if self.rules.counts_sweeps else None
        )
        self._has_begun, self._crew_lacks_incumbent = False, True
        self._goal: tuple[int | None, str | None] = None, None  # a standing, and the goal that it meets
        self._recalled_by: str | None = None

    @property
    def tuner(self) -> Tuner:
        return self.chains.tuner

    @property
    def progress(self) -> Progress:
        return self.history.progress

    @property
    def stopped_by(self) -> str | None:
        if not self.progress.sweep:
            return None
        standing, cost = self.incumbent.standing, self.incumbent.cost
        if self._goal[0] != standing:
            self._goal = standing, self.rules.goal_met(cost, lambda: self.problem.objective(self.assignment))
        parameters = self.tuner.parameters
        step_work = parameters.step_work(self.model, self.team.member.workspace.work, parameters.ladders)
        reason = self._goal[1] or self.rules.limit_met(self.history, self.chains.lowest, cost, step_work)
        return reason or ("signal" if self.team.signalled else self._recalled_by)

    @property
    def last_sweep(self) -> float:
        """Where a rule that counts sweeps ends the run, if nothing improves."""
        return self.rules.last_sweep(self.progress, self.chains.lowest, self.incumbent.cost)

    @property
    def best_value(self) -> float | None:
        """From the model, for display; the objective that is reported comes from `assignment`."""
        cost = self.incumbent.cost
        return None if cost is None else self.history.value_of(cost)

    @property
    def assignment(self) -> np.ndarray:
        return self.model.in_problem_order(self.incumbent.assignment)

    def step(self) -> None:
        """One turn. On one rank nothing in it depends on a clock, so a seed fixes the whole run."""
        if not self._has_begun:
            self._has_begun = True
            self.team.member.workspace.loading_seconds = 0.0
            self.history.start_clock()
            self.team.send_out(self.rules.seconds)
        name, before = self._whose_turn(), self.incumbent.standing
        reports = self._take_turn(name)
        finds = sorted(
            (find for findings in reports for find in findings.finds),
            key=lambda find: (find.sweep, -find.cost),
        )
        finds += self._merge(reports)
        if name == CHAINS and breakout.is_due(self.incumbent, self.chains.sweep):
            finds += self._seek_feasibility()
        self._schedule.charge(name, reports[0].efforts[name].work, before - self.incumbent.standing)

        news = self.team.hear()
        self._book(reports + news, finds + self._merge(news))
        self.chains.review_if_due()
        if self.team.is_roaming and (reason := self.stopped_by):
            self._recalled_by, news = reason, self.team.recall()
            self._book(news, self._merge(news))
        self.team.share_incumbent()

    def state(self) -> State:
        """All that a later run needs to go on. Take the finished rows first."""
        history = self.history
        best = {"assignment": self.assignment, "notes": self.incumbent.notes, "lowest": self.chains.lowest}
        return self.chains.state() | {
            "progress": asdict(history.progress),
            "agreement": history.agreement.state(),
            "best": best | {"found_by": history.found_by},
        }

    @property
    def _scouts_have_begun(self) -> bool:
        """The chains start alone, so an easy instance costs no more than without scouts."""
        sweep, work = self.chains.sweep, self._schedule.total_work
        return work > 0 and (
            sweep >= _SWEEPS_ALONE or (sweep >= _FEWEST_SWEEPS_ALONE and work >= _WORK_ALONE)
        )

    def _whose_turn(self) -> str:
        if self._scouts_have_begun:
            return self._schedule.next_search()
        self._schedule.level_clocks()
        return CHAINS

    def _take_turn(self, name: str) -> list[Findings]:
        member, offer, work = self.team.member, None, None
        if member.staffing.crew == 1:  # several ranks must stay in step, so they finish the turn
            self.incumbent.stop_at(
                self.rules.worth_a_look(self.incumbent.cost if self.chains.sweep else None)
            )
        elif self._crew_lacks_incumbent:
            offer, self._crew_lacks_incumbent = Offer.of(self.incumbent), False
        if self.team.is_roaming or (member.scouts and self._scouts_have_begun):
            work = turn_work(member.workspace, self._schedule.total_work, self.team.is_roaming)
        if name == CHAINS:
            is_alone = member.scouts and self.chains.sweep < _SWEEPS_ALONE
            return self.chains.advance(
                min(self.last_sweep, _SWEEPS_ALONE if is_alone else math.inf), work, offer
            )
        return self.team.call(Member.scout, name, work or 0.0, offer)

    def _merge(self, reports: list[Findings]) -> list[Find]:
        """Recombine the incumbent with the other ranks'."""
        offers = [findings.offer for findings in reports if findings.offer]
        return [find for offer in offers for find in offer.make_to(self.incumbent, self.chains.sweep)]

    def _seek_feasibility(self) -> list[Find]:
        if self.rules.is_unsatisfiable:
            return []
        workspace = self.team.member.workspace
        breakout.load_breakout(workspace)
        breakout.seek_feasibility(workspace, self.incumbent, self.tuner.parameters.seed, self.chains.sweep)
        return self.incumbent.take_finds(breakout.NAME)

    def _book(self, reports: list[Findings], finds: list[Find]) -> None:
        workspace, ground, sweep = self.team.member.workspace, self.team.member.ground, self.chains.sweep
        self.history.leave_out(workspace.loading_seconds, from_limit=True)
        self.history.leave_out(ground.loading_seconds, from_limit=False)
        workspace.loading_seconds = ground.loading_seconds = 0.0
        finds = [find._replace(sweep=find.sweep or sweep) for find in finds]  # a scout's have no sweep
        self._crew_lacks_incumbent |= self.history.absorb(reports, finds, sweep)
