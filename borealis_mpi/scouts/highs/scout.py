"""The scout `highs`. Nothing that HiGHS says is taken on trust: solutions are evaluated, and duals priced."""

import math
from functools import partial
from typing import Any

import numpy as np

from borealis_mpi.model.work import SECOND
from borealis_mpi.portfolio.search import Context, Record
from borealis_mpi.scouts.highs.process import Job, Report, Unavailable
from borealis_mpi.scouts.linear.first_order import promising
from borealis_mpi.scouts.linear.guided import WAITING, GuidedSearch, Method, is_worth_relaxing
from borealis_mpi.scouts.linear.neighbourhoods import Order, around, by_nearness, by_rows, core
from borealis_mpi.scouts.linear.program import Program, Task
from borealis_mpi.scouts.linear.scout import load_kernels

_HEAD_START = 0.15 * SECOND  # of the other searches, so that an easy program starts no process
_LARGEST_NUMBER = 2**20  # in a row or the costs; larger ones are scaled, since HiGHS's tolerances are fixed
_MOST_RELAXED_ROWS, _MOST_SIFTINGS, _RELAXING_WORK = 10_000, 5, 2 * SECOND
_SMALL_PROGRAM = 15_000  # entries
_RANKS_A_WHOLE, _WHOLE_AGAIN = 4, 0.1  # its promise and least share after a try has failed
_LEAST_JOB_WORK, _JOBS_SO_FAR, _SHORT_JOB = SECOND, 3, 0.2
_FIRST_SIZE, _GROWTH, _BREADTH = 30, 1.5, 5
# The work of each thing that HiGHS counts: by itself, and for each entry of the program.
_PIVOT, _ROUND, _CHECK = (20e3, 2), (5e6, 700), (200e3, 100)
_JOB_WORK, _PIVOT_IN_SEARCH, _ENTRY_PASSED, _ENTRY_PRESOLVED = 2e6, 100e3, 100, 10e3
_LONG_ROW = 200  # entries on average; presolve then takes seconds, and finds little
_OPTIONS = {"mip_rel_gap": 0.0, "mip_pscost_minreliable": 0}
_BY_COLUMN = _MINIMISE = 1


class Highs(GuidedSearch):
    usual_share, load_kernels = 0.2, staticmethod(load_kernels)

    @classmethod
    def applies(cls, context: Context) -> bool:
        return context.model.rows.size > 0 and is_worth_relaxing(context.model)

    def work(self, amount: float) -> Record:
        if self.context.work_so_far < _HEAD_START:
            return Record()
        try:
            return super().work(amount)
        except Unavailable as error:
            self.context.notices.add(f"the search went on without HiGHS: {error}")
            return Record()

    def begin(self) -> Task[list[Method]]:
        yield from self.relax()
        rows = self.relaxed.program.shape[0]
        if rows <= _MOST_RELAXED_ROWS:
            yield from self._sift()
        is_small = self.relaxed.program.entries <= _SMALL_PROGRAM and self.context.rank % _RANKS_A_WHOLE == 0
        return [
            *([Method(self._search_whole, 4, 0.5, size=0.5)] if is_small else []),
            Method(self._search_core, 2, 0.3, max(rows, _FIRST_SIZE)),
            *(
                Method(partial(self._search_around, each), size=_FIRST_SIZE)
                for each in (by_nearness, by_rows)
            ),
        ]

    def _sift(self) -> Task[None]:
        """Solve the relaxation over the promising columns, and add any others that then look cheap."""
        relaxed, view = self.relaxed, self.view()
        program, kept = view.program, promising(view.program, view.relaxed, view.reduced)
        for _ in range(_MOST_SIFTINGS):
            part = program.with_columns(kept)
            report, (costs, rows) = (yield from self._ask(part, _RELAXING_WORK)), _scales(part)
            if "ray" in report and len(kept) < program.shape[1]:
                kept = program.columns
                continue
            if len(report.get("ray", ())) == len(rows):
                relaxed.try_ray(np.asarray(report["ray"]) * rows)
                self.prove(relaxed.bound)
            if report.get("status") != "kOptimal":
                return
            values = np.zeros(program.shape[1])
            values[kept] = report["values"]
            duals = np.asarray(report["duals"]) * rows / costs * 2.0 ** (part.shift - program.shift)
            reduced, relaxed.is_solved = relaxed.take(values, duals), True
            self.prove(relaxed.bound)
            yield from self.offer(program, values > 0.5)
            if not len(np.setdiff1d(np.flatnonzero(reduced < -1e-6 / costs), kept)):
                return
            kept = np.union1d(kept, promising(program, values, reduced))

    def _search_whole(self, method: Method) -> Task[None]:
        """Its cuts close some programs at once. Each try takes longer than the last."""
        program, method.size = self.relaxed.program, 2 * method.size
        part = yield from program.part(*program.fixed_by(self.relaxed.prices, self.cost))
        if (yield from self._search(part, method.size)):
            method.retire()
        else:
            method.promise = method.least_share = _WHOLE_AGAIN

    def _search_core(self, method: Method) -> Task[None]:
        was_whole = method.size >= self.context.model.size
        is_easy = yield from self._search((yield from core(self.view(), method.size, self.random)), 1)
        self.resize(method, 2 if is_easy else 1 / _GROWTH)
        if is_easy and was_whole:
            method.retire()

    def _search_around(self, order: Order, method: Method) -> Task[None]:
        if self.cost < math.inf:
            view = yield from self.narrow_view()
            part = yield from around(view, order, method.size, _BREADTH, self.random)
            self.resize(method, _GROWTH if (yield from self._search(part, _SHORT_JOB)) else 1 / _GROWTH)

    def _search(self, part: Program | None, length: float) -> Task[bool]:
        """True if HiGHS got to the end."""
        if part and not part.shape[1]:
            yield from self.offer(part, np.zeros(0, bool))
        if part is None or not part.shape[1]:
            return True
        start = self.view().best[part.columns] * 1.0 if self.cost < math.inf else None
        allowed = length * max(_LEAST_JOB_WORK, self.total_work / _JOBS_SO_FAR)
        if _ENTRY_PRESOLVED * part.entries > allowed:
            return False
        report = yield from self._ask(part, allowed, True, start)
        return report.get("status") in ("kOptimal", "kInfeasible")

    def _ask(
        self, part: Program, allowed: float, is_whole: bool = False, start: np.ndarray | None = None
    ) -> Task[Report]:
        """Returns the last report."""
        presolves = is_whole and len(part.rows) <= _LONG_ROW * part.shape[0]
        options = {
            "presolve": "on" if presolves else "off",
            "random_seed": int(self.random.integers(2**31 - 1)),
        }
        order = {
            "model": as_passed(part, is_whole),
            "options": _OPTIONS | options,
            "is_whole": is_whole,
            "start": start,
        }
        job, last, paid = Job(order, lambda: self.context.seconds_left()), {}, 0.0
        setup = _JOB_WORK + part.entries * (_ENTRY_PRESOLVED if presolves else _ENTRY_PASSED)
        for report in job.reports():
            if report is None:
                yield WAITING
                continue
            if "solution" in report:
                yield from self.offer(part, np.asarray(report["solution"], bool))
            last, work = report, max(setup + _work_of(report, part.entries), paid + 1)
            yield work - paid
            if (paid := work) >= setup + allowed:
                job.stop()
        yield 1 + job.lost_seconds * SECOND
        return last


def _work_of(report: Report, entries: int) -> float:
    """So far. A search tells its pivots only at its end, and until then how often it looked at its limits."""
    pivot, each_round, check = (fixed + each * entries for fixed, each in (_PIVOT, _ROUND, _CHECK))
    looking = each_round * report.get("rounds", 0) + check * report.get("checks", 0)
    return max((pivot + _PIVOT_IN_SEARCH * ("rounds" in report)) * report.get("pivots", 0), looking)


def _scales(program: Program) -> tuple[float, np.ndarray]:
    """The factors on the weights and on each row."""
    sizes = np.append(program.largest, np.abs(program.whole.weights).max(initial=1))
    factors = 2.0 ** -np.maximum(np.ceil(np.log2(sizes / _LARGEST_NUMBER)), 0)
    return float(factors[-1]), factors[:-1]


def as_passed(program: Program, is_whole: bool) -> tuple[Any, ...]:
    """The arguments of `passModel`."""
    (rows, columns), (cost_scale, scales) = program.shape, _scales(program)
    return (
        *(columns, rows, len(program.rows), _BY_COLUMN, _MINIMISE, 0.0),
        *(program.whole.weights * cost_scale, np.zeros(columns), np.ones(columns)),
        *(limits * scales for limits in program.limits),
        *(program.start.astype(np.int32), program.rows.astype(np.int32)),
        program.coefficients * scales[program.rows],
        np.full(columns, is_whole, np.int32),
    )
