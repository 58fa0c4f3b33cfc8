"""The main loop, as rank 0 sees it."""

import math
from functools import partial

import numpy as np

from borealis_mpi.config import Settings
from borealis_mpi.incumbent.incumbent import CHAINS, REDUCTIONS, START
from borealis_mpi.incumbent.solutions import Answer, Solution
from borealis_mpi.model.evaluator import Score
from borealis_mpi.model.work import SECOND
from borealis_mpi.portfolio.gathering import Gathering
from borealis_mpi.portfolio.history import History
from borealis_mpi.portfolio.recorded import RecordedChains, State
from borealis_mpi.portfolio.setting_up import reduced_for_scouts, setup_for
from borealis_mpi.portfolio.stopping import StopRules
from borealis_mpi.portfolio.team import Team
from borealis_mpi.presolve.preparation import Preparation
from borealis_mpi.presolve.proof import Proof
from borealis_mpi.problems.base import Number

_WORK_BEFORE_BOUND = 0.1 * SECOND  # so that an easy instance does not wait for it


class Solver:
    def step(self) -> None:
        """One turn. On one rank nothing in it depends on a clock, so a seed fixes the whole run."""
        if self._has_begun or self._begin():
            team, portfolio = self.team, self.worker.portfolio
            name = portfolio.choose() or CHAINS
            work = team.work(name, portfolio.turn_work(team.is_scouting))  # it offers what it finds
            team.share()
            if self._pool:
                self._pool.keep_up(self.chains.sweep, work, self._awaits_pool)
            self._book()
            self._conclude()

    def __init__(
        self, team: Team, prepared: Preparation, settings: Settings, saved: State | None = None
    ) -> None:
        """`settings.seed` must be set. `saved` is the `state()` of the run to continue."""
        self.team, self.prepared, self.model = team, prepared, prepared.model
        setup, self.tuner = setup_for(prepared, settings, team.world.size, saved)
        self.proof = Proof(prepared, settings, saved.get("proof") if saved else None)
        self.rules = StopRules(settings, prepared, self.proof, setup.roles.gives_hits)
        team.begin(setup)
        self.worker, self.incumbent = team.worker, team.worker.whole.incumbent
        self.chains = RecordedChains(team, self.tuner, saved, self._last_sweep, not prepared.is_pruned)
        self.chains.is_counted = self.rules.counts_sweeps
        self.worker.portfolio.add({CHAINS: self.chains})
        if saved:
            best = saved["best"]
            self.incumbent.restore(best["assignment"][self.model.order], best["notes"], best["found_by"])
        else:
            searched = prepared.searched
            self.incumbent.restore(searched.repair(np.zeros(searched.size, bool))[self.model.order])
        self.history = History(self.model, prepared.problem.maximize, self.incumbent, saved)
        self._offer_start(saved)
        self._offer_found()
        self._pool = Gathering(team, prepared, saved and saved.get("pool")) if prepared.gathers_pool else None
        # Even a run that is over must take a step to book a better start, or to fill a larger pool.
        has_larger_pool = saved and prepared.pool_size > saved.get("pool", {}).get("size", 0)
        self._has_news, self._has_begun = bool(self.worker.report.finds or has_larger_pool), False
        self._lifted: Score | None = None  # the score in the reduced model that was last lifted
        self._exact: tuple[Score | None, Number] = None, 0  # the objective of the incumbent with this score
        self._completed: Score | None = None  # the incumbent's, when its auxiliary variables were last set
        self._asked: str | None = None
        self.stopped_by = (
            self.reason_to_stop() if self.history.progress.seconds and not self._has_news else None
        )

    def count_earlier_time(self) -> None:
        """Against the time limit, which otherwise begins anew with a resume."""
        self.rules.seconds -= self.history.progress.seconds
        self.stopped_by = self.stopped_by or (None if self._has_news else self.reason_to_stop())

    def stop(self, reason: str) -> None:
        """At the caller's wish."""
        self._asked = reason
        self._conclude()

    def reason_to_stop(self) -> str | None:
        goal = None if self._awaits_pool else self.rules.goal_met(self.incumbent.cost, self._objective)
        limit = partial(self.rules.limit_met, self.history, self.chains.lowest, self.chains.ladder_work)
        return self._asked or goal or limit() or ("signal" if self.team.signalled else None)

    @property
    def last_sweep(self) -> float:
        """Where a rule that counts sweeps ends the run, if nothing improves."""
        return self.rules.last_sweep(self.history, self.chains.lowest)

    @property
    def assignment(self) -> np.ndarray:
        """The answer: the incumbent, unless exact objectives, which the model may round, prefer another."""
        return self.answer().assignment

    def answer(self) -> Answer:
        own = self.prepared.to_model.lift(self.incumbent.assignment)
        found = [] if self.incumbent.cost is None else [Solution.of(self.prepared.problem, own)]
        ranked = self.prepared.ranked(found + (self._pool.solutions() if self._pool else []))
        is_proved = bool(ranked) and self.proof.proves(self.incumbent.cost, ranked[0].objective)
        history, assignment = self.history, ranked[0].assignment if ranked else own
        return Answer(assignment, ranked, self.proof.bound(), is_proved, history.hits, history.found_by)

    def state(self) -> State:
        """All that a later run needs to go on. Take the finished rows first."""
        best = {
            "assignment": self.model.in_problem_order(self.incumbent.assignment),
            "notes": self.incumbent.notes,
            "lowest": self.chains.lowest,
            "found_by": self.history.found_by,
        }
        given = self.prepared.state()
        if self._pool:
            given["pool"] |= self._pool.state(self.chains.sweep)
        return (
            self.chains.state() | given | self.history.state() | {"proof": self.proof.state(), "best": best}
        )

    def _begin(self) -> bool:
        """The start and the reductions count as the first turn. False if they have ended the run."""
        self._has_begun = True
        self.history.start_clock(seconds := self.prepared.seconds)
        if seconds:
            self.worker.report.records[REDUCTIONS].seconds = seconds
        if seconds or self._has_news:
            self._book()
        self.history.note_bound(float(self.proof.bound()))
        if self._has_news:
            self._conclude()
        else:
            self._go_on()
        return not self.stopped_by

    def _book(self) -> None:
        """Lift what the scouts found in a reduced model, and enter the turn in the history."""
        scouting = self.worker.scouting
        score = scouting.incumbent.score
        is_wanted = not score.violation or self.model.rows.size  # the nearest one's broken rows are named
        if self.worker.is_reduced and self.prepared.reduced and is_wanted and score != self._lifted:
            self._lifted, lift = score, self.prepared.reduced.lift
            self.worker.offer(lift(scouting.incumbent.assignment), scouting.incumbent.found_by)
        if self.prepared.has_auxiliaries and self.incumbent.score != self._completed:
            self.worker.offer(self.prepared.completed(self.incumbent.assignment), self.incumbent.found_by)
            self._completed = self.incumbent.score
        report = self.worker.take_report()
        self.history.absorb(report, self.chains.sweep)
        self.proof.take(report.bound)
        self.history.note_bound(float(self.proof.bound()))

    def _conclude(self) -> None:
        """Ask whether to stop. What is left to do at the end can bring a gain, and so undo the answer."""
        if self.proof.is_pending:
            self._presolve_if_due()
        self.stopped_by = self.reason_to_stop()
        if self.stopped_by and (self.team.is_scouting or self._pool):
            self.team.recall()
            if self._pool:
                self._book()
                self._pool.finish(self.rules.seconds)
            self._book()
            self.stopped_by = self.reason_to_stop()
        if self.stopped_by == "optimal" and self.incumbent.cost is None:
            nearest = self.prepared.nearest(self.assignment)
            self.worker.offer(self.prepared.to_model.project(nearest), REDUCTIONS, whole=True)
        if not self.stopped_by:
            self._go_on()

    def _go_on(self) -> None:
        worker, is_swept = self.worker, self.chains.sweep > 0
        self.team.send_out(self.rules.seconds - self.history.elapsed)
        self.chains.keeps_the_turn = self._awaits_pool
        if worker.setup.roles.chain_ranks == 1:  # several ranks must stay in step, so they finish each turn
            target = self.rules.worth_a_look(self.incumbent.cost if is_swept or worker.is_reduced else None)
            worker.scouting.incumbent.stop_at(target - worker.offset)
            self.incumbent.stop_at(target)

    def _presolve_if_due(self) -> None:
        """The bound, and any reductions that were put off, wait until the instance turns out hard."""
        prepared, worker, work = self.prepared, self.worker, self.worker.scouting.work_so_far
        is_about_to_scout = prepared.is_put_off and not self.chains.has_head_start
        is_over = self.reason_to_stop()
        is_due = is_over or is_about_to_scout or prepared.is_solved or work >= _WORK_BEFORE_BOUND
        if not (is_due and self.proof.is_affordable(work)):
            return
        reduces_first = prepared.is_put_off and not is_over
        with worker.recording(REDUCTIONS):
            self.proof.work_out(reduces_first, lambda: worker.is_signalled, worker.scouting.can_load)
            may_move = reduces_first and worker.setup.roles.scouts
            if may_move and (reduced := reduced_for_scouts(prepared, worker.whole.scales)):
                worker.set_up_scouts(reduced)
                worker.portfolio.add({CHAINS: self.chains})
            self._offer_found()
        self._book()

    @property
    def _awaits_pool(self) -> bool:
        """A proof is about the best solution alone, so the chains go on for the others."""
        if self._pool is None or (cost := self.incumbent.cost) is None:
            return False
        is_proved = self.rules.goal_met(cost, self._objective) == "optimal"
        return is_proved and not self._pool.is_done(self.chains.sweep)

    def _last_sweep(self) -> float:
        """Of the chains' next batch."""
        return min(self.last_sweep, self._pool.last_sweep(self.chains.sweep) if self._pool else math.inf)

    def _objective(self) -> Number:
        if self._exact[0] != self.incumbent.score:
            self._exact = self.incumbent.score, self.answer().solutions[0].objective
        return self._exact[1]

    def _offer_start(self, saved: State | None) -> None:
        """Only the incumbent takes it. The recorded chains begin at random, as ever."""
        start, earlier = self.prepared.start, saved.get("start") if saved else None
        if start and not (earlier and np.array_equal(earlier["assignment"], start.assignment)):
            assignment = self.prepared.to_model.project(start.assignment)
            self.worker.offer(assignment, START, whole=bool(start.solution) and not saved)

    def _offer_found(self) -> None:
        if self.prepared.found is not None:
            self.worker.offer(self.prepared.to_model.project(self.prepared.found), REDUCTIONS)
