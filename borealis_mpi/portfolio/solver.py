"""The run loop as rank 0 sees it: a turn for the recorded chains or for a scout, and then the bookkeeping."""

import time
from collections.abc import Callable
from dataclasses import asdict

import numpy as np

from borealis_mpi.config import Settings
from borealis_mpi.jit.compile import LOADING
from borealis_mpi.model.work import SECOND
from borealis_mpi.portfolio.gathering import POOL, Gathering
from borealis_mpi.portfolio.history import History, Progress
from borealis_mpi.portfolio.merging import Merger
from borealis_mpi.portfolio.preparation import REDUCTIONS, Preparation
from borealis_mpi.portfolio.proof import Proof
from borealis_mpi.portfolio.recorded import RecordedChains, State
from borealis_mpi.portfolio.reports import Findings
from borealis_mpi.portfolio.setting_up import brief_for, reduced_for_scouts
from borealis_mpi.portfolio.solutions import Solution
from borealis_mpi.portfolio.stopping import StopRules
from borealis_mpi.portfolio.team import Team
from borealis_mpi.portfolio.turns import Turns
from borealis_mpi.portfolio.worker import Member
from borealis_mpi.problems.base import Number
from borealis_mpi.scouts.base import Effort
from borealis_mpi.scouts.patience import can_walk, loads_in_time
from borealis_mpi.scouts.rounds.fresh import FreshRounds
from borealis_mpi.scouts.weighting import feasibility
from borealis_mpi.tempering.best import CHAINS, START, Find
from borealis_mpi.tempering.tuning.tuner import Tuner

_WORK_BEFORE_BOUND = 0.1 * SECOND  # so that an easy instance does not wait for it
# The chains of a large instance first do as much work as its reductions would take.
_BUILDS_IN_BOUND, _FREE_WORK = 10, 0.2 * SECOND


class Search:
    def __init__(
        self, team: Team, prepared: Preparation, settings: Settings, saved: State | None = None
    ) -> None:
        """`settings.seed` must be set. `saved` is the `state()` of the run to continue, with its searches."""
        self.team, self.prepared, self.problem, self.model = team, prepared, prepared.problem, prepared.model
        brief, tuner = brief_for(prepared, settings, team.world.size, saved)
        self.rules = StopRules(settings, prepared, FreshRounds.name in brief.staffing.scouts)
        team.begin(brief)
        self.chains = RecordedChains(team, tuner, settings.every, saved, keeps_rows=not prepared.is_pruned)
        self.incumbent, self.proof = team.member.incumbent, Proof(prepared, settings.reduce is not False)
        self._is_bound_aside = not settings.reduces
        self._plan_turns()
        self._goal: tuple[int | None, str | None] = None, None  # a standing, and the goal that it meets
        self._has_begun = False

        order, searched = self.model.order, prepared.searched
        if saved:
            self.incumbent.restore(saved["best"]["assignment"][order], saved["best"]["notes"])
        else:
            self.incumbent.offer(searched.repair(np.zeros(searched.size, bool))[order], whole=True)
        self.incumbent.take_finds(CHAINS)
        self.incumbent.found_by = saved["best"]["found_by"] if saved else CHAINS
        self.history = History(self.model, self.problem.maximize, self.incumbent, saved)
        self._first_finds = self._offer_start(saved) + self._offer_found()
        self._pool = Gathering(team, prepared, saved and saved.get("pool")) if prepared.gathers_pool else None
        saved_pool = saved["pool"]["size"] if saved and "pool" in saved else 0
        # Even a run that is over must then take a step, to book them or to fill its pool.
        self._has_news = bool(self._first_finds) or bool(saved and prepared.pool_size > saved_pool)
        if saved and "proof" in saved:
            self.proof.restore(saved["proof"])
            self._follow_proof()
        is_due = saved or prepared.is_unsatisfiable or (prepared.is_solved and self._pool)
        if self.proof.is_pending and is_due and not self._is_bound_aside:
            self._work_out_bound(reduces_first=False)

    @property
    def tuner(self) -> Tuner:
        return self.chains.tuner

    @property
    def progress(self) -> Progress:
        return self.history.progress

    @property
    def stopped_by(self) -> str | None:
        if self._has_news or not self.progress.seconds:
            return None
        goal, cost = None if self._awaits_pool else self._goal_met, self.incumbent.cost
        parameters = self.tuner.parameters
        step_work = parameters.step_work(self.model, self.team.member.workspace.work, parameters.ladders)
        reason = goal or self.rules.limit_met(self.history, self.chains.lowest, cost, step_work)
        return reason or ("signal" if self.team.signalled else None)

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
        """The answer: the incumbent, unless exact objectives, which the model may round, prefer another."""
        ranked = self.solutions if self.prepared.start or self.prepared.pool_size else []
        return ranked[0].assignment if ranked else self._incumbent_as_given()

    @property
    def solutions(self) -> list[Solution]:
        """The answer if it is feasible, and after it the rest of any pool."""
        own = [] if self.incumbent.cost is None else [Solution.of(self.problem, self._incumbent_as_given())]
        return self.prepared.ranked(own + (self._pool.solutions() if self._pool else []))

    def step(self) -> None:
        """One turn. On one rank nothing in it depends on a clock, so a seed fixes the whole run."""
        if self._has_begun or self._begin():
            self._give_turn()
        if self.proof.is_pending:
            self._prove_if_due()
        if (self.team.is_roaming or self._pool) and self.stopped_by:
            self._wind_up()
        self.team.share_incumbent()

    def state(self) -> State:
        """All that a later run needs to go on. Take the finished rows first."""
        history = self.history
        best = {
            "assignment": self.model.in_problem_order(self.incumbent.assignment),
            "notes": self.incumbent.notes,
            "lowest": self.chains.lowest,
        }
        given = self.prepared.state()
        if self._pool:
            given["pool"] |= self._pool.state(self.chains.sweep)
        return (
            self.chains.state()
            | given
            | {
                "progress": asdict(history.progress),
                "agreement": history.agreement.state(),
                "proof": self.proof.state(),
                "best": best | {"found_by": history.found_by},
            }
        )

    @property
    def _goal_met(self) -> str | None:
        if self._goal[0] != (standing := self.incumbent.standing):
            self._goal = standing, self.rules.goal_met(self.incumbent.cost, self._objective)
        return self._goal[1]

    @property
    def _awaits_pool(self) -> bool:
        """A proof is about the best solution alone, so the chains go on for the others."""
        if self._pool is None or self.incumbent.cost is None:
            return False
        return self._goal_met == "optimal" and not self._pool.is_done(self.chains.sweep)

    def _incumbent_as_given(self) -> np.ndarray:
        return self.prepared.as_given(self.model.in_problem_order(self.incumbent.assignment))

    def _gap(self, name: str) -> int:
        return self.incumbent.standing if name == CHAINS else self.team.member.ground.gap

    def _objective(self) -> Number:
        return self.problem.objective(self.assignment)

    def _begin(self) -> bool:
        """The start and the reductions count as the first turn. False if they have ended the run."""
        seconds, had_news = self.prepared.seconds, self._has_news
        self._has_begun, self._has_news, self.team.member.workspace.loading_seconds = True, False, 0.0
        self.history.start_clock(seconds)
        if seconds or had_news:
            self._book([_of(REDUCTIONS, seconds)] if seconds else [], self._first_finds)
        if had_news and self.stopped_by:
            return False
        self.team.send_out(self.rules.seconds - seconds)
        return True

    def _give_turn(self) -> None:
        awaits_pool = self._awaits_pool
        name = CHAINS if awaits_pool else self._turns.next_search(self.chains.sweep)
        before = self._gap(name)
        reports, finds = self._take_turn(name)
        work = reports[0].efforts[name].work
        self._turns.charge(name, work, before - self._gap(name))
        news = self.team.hear()
        self._book(reports + news, finds + self._merger.from_scouts(news, self.chains.sweep))
        if pool := self._pool:
            self._tend_pool(lambda: pool.keep_up(self.chains.sweep, work, name == CHAINS, awaits_pool))
        self.chains.review_if_due()

    def _wind_up(self) -> None:
        if was_roaming := self.team.is_roaming:
            news = self.team.recall()
            self._book(news, self._merger.from_scouts(news, self.chains.sweep))
        if pool := self._pool:
            self._tend_pool(lambda: pool.finish(self.chains.sweep, self.rules.seconds))
        if was_roaming and not self.stopped_by:  # the last news was a gain, which starts the count anew
            self.team.send_out(self.rules.seconds - self.history.elapsed)

    def _tend_pool(self, task: Callable[[], list[Find]]) -> None:
        began = time.perf_counter()
        finds = task()
        self._book([_of(POOL, time.perf_counter() - began)], finds)

    def _take_turn(self, name: str) -> tuple[list[Findings], list[Find]]:
        member, sweep, offer = self.team.member, self.chains.sweep, None
        if member.staffing.crew == 1:  # several ranks must stay in step, so they finish the turn
            target = self.rules.worth_a_look(self.incumbent.cost if sweep or member.is_reduced else None)
            member.scouted.stop_at(target - member.offset)
            self.incumbent.stop_at(target)
        else:
            offer = self._merger.offer_for_crew(self.incumbent if name == CHAINS else member.scouted)
        work = self._turns.work(sweep, self.team.is_roaming)
        if name != CHAINS:
            reports = self.team.call(Member.scout, name, work or 0.0, offer)
            return reports, self._merger.from_scouts(reports, sweep)
        limit = min(self.last_sweep, self._turns.last_sweep(sweep))
        reports = self.chains.advance(
            min(limit, self._pool.last_sweep(sweep)) if self._pool else limit, work, offer
        )
        finds = self._merger.from_chains(reports, self.chains.sweep)
        if feasibility.is_due(self.incumbent, self.chains.sweep):
            finds += self._seek_feasibility()
        return reports, finds

    def _prove_if_due(self) -> None:
        """The bound, and any reductions that were put off, wait until the instance turns out hard."""
        prepared, member, is_over = self.prepared, self.team.member, self.stopped_by
        is_about_to_scout = prepared.is_put_off and self._turns.scouts_have_begun(self.chains.sweep)
        work = self._turns.schedule.total_work
        if not (is_over or is_about_to_scout or work >= _WORK_BEFORE_BOUND):
            return
        if self._is_bound_aside and _BUILDS_IN_BOUND * member.workspace.work.building > max(work, _FREE_WORK):
            return
        began, loading = time.perf_counter(), LOADING.seconds
        reduces_first = prepared.is_put_off and not is_over
        self._work_out_bound(reduces_first)
        if (
            reduces_first
            and member.scouts
            and (reduced := reduced_for_scouts(prepared, member.ground.scales))
        ):
            member.set_up_scouts(reduced)
            self._plan_turns()
        finds = self._offer_found()
        member.workspace.loading_seconds += (loaded := LOADING.seconds - loading)
        self._book([_of(REDUCTIONS, time.perf_counter() - began - loaded)], finds)

    def _work_out_bound(self, reduces_first: bool) -> None:
        if self._is_bound_aside:
            member = self.team.member
            loads_in_time(member.ground, member.workspace, self.proof.work_out_aside)
        else:
            self.proof.work_out(reduces_first, self.team.member.is_signalled)
        self._follow_proof()

    def _follow_proof(self) -> None:
        self.rules.stop_at_proof(self.proof.proving_cost, self.prepared.is_unsatisfiable)
        self._goal = None, None

    def _plan_turns(self) -> None:
        member, step = self.team.member, self.prepared.step
        self._merger = Merger(member, step.lift if step and member.is_reduced else None)
        self._turns = Turns(member, self.rules.counts_sweeps)

    def _offer_start(self, saved: State | None) -> list[Find]:
        """Only the incumbent takes it. The recorded chains begin at random, as ever."""
        start, earlier = self.prepared.start, saved.get("start") if saved else None
        if start is None or (earlier and np.array_equal(earlier["assignment"], start.assignment)):
            return []
        assignment = self.prepared.as_searched(start.assignment)[self.model.order]
        self.incumbent.offer(assignment, self.chains.sweep, whole=bool(start.solution) and not saved)
        return self.incumbent.take_finds(START)

    def _offer_found(self) -> list[Find]:
        if self.prepared.found is None:
            return []
        self.incumbent.offer(self.prepared.found[self.model.order], self.chains.sweep)
        return self.incumbent.take_finds(REDUCTIONS)

    def _seek_feasibility(self) -> list[Find]:
        workspace, ground = self.team.member.workspace, self.team.member.ground
        if self.rules.is_unsatisfiable or not can_walk(ground, workspace):
            return []
        feasibility.seek_feasibility(workspace, self.incumbent, self.tuner.parameters.seed, self.chains.sweep)
        return self.incumbent.take_finds(feasibility.NAME)

    def _book(self, reports: list[Findings], finds: list[Find]) -> None:
        workspace, ground, sweep = self.team.member.workspace, self.team.member.ground, self.chains.sweep
        self.history.leave_out(workspace.loading_seconds, from_limit=True)
        self.history.leave_out(ground.loading_seconds, from_limit=False)
        workspace.loading_seconds = ground.loading_seconds = 0.0
        self.history.absorb(reports, finds, sweep)
        if reports and self.proof.take(max(each.bound for each in reports)):
            self._follow_proof()


def _of(name: str, seconds: float) -> Findings:
    return Findings(efforts={name: Effort(seconds=seconds)})
