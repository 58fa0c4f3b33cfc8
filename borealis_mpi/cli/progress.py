"""What a run tells its user on standard error."""

import math
import os
import sys
import textwrap
import time
from contextlib import suppress
from dataclasses import replace
from typing import Any

from borealis_mpi.cli.failure import log
from borealis_mpi.cli.signals import StopRequest
from borealis_mpi.config import Settings
from borealis_mpi.parallel.compiling import COMPILING
from borealis_mpi.problems.base import Problem
from borealis_mpi.runs.instance import Instance
from borealis_mpi.runs.watcher import Outcome, Plan, Status, Watcher
from borealis_mpi.storage.run_files import Ladder
from borealis_mpi.trust import bound_and_gap, rows_in_words, trust_in

_REDRAW_SECONDS, _FIRST_LOG_SECONDS, _LONGEST_LOG_SECONDS = 0.2, 5.0, 600.0
_WIDTH = 98
_INFERRED = {
    "answer": "answer (inferred)",
    "chains": "chains (inferred), so no reductions or scouts; --mode answer adds them",
}
_CLEAR_LINE = "\r\x1b[K"


class Reporter(Watcher):
    """A terminal gets one line, redrawn; a log gets plain lines, ever more seldom."""

    def __init__(self, stop: StopRequest) -> None:
        self._stop = stop
        self._is_live = _shows_on_terminal()
        self._has_open_line, self._began, self._due = False, 0.0, math.inf

    def say(self, message: str) -> None:
        log((_CLEAR_LINE if self._has_open_line else "") + message)
        self._has_open_line = False

    def notice(self, message: str) -> None:
        self.say(f"notice: {message}")

    def compiling(self, name: str) -> None:
        self.say(COMPILING)

    def read(self, instance: Instance) -> None:
        self._problem, self._size = instance.problem, instance.problem.size
        problem, form = instance.problem, f" ({instance.format})" if instance.format else ""
        aim = "maximising" if problem.maximize else "minimising"
        self.say(f"{instance.source}{form}: {problem.describe()}; {aim}")
        if problem.fixed is not None:
            self.say(f"fixed variables: {problem.describe_fixed()}")
        for message in instance.notices:
            self.notice(message)

    def began(self, plan: Plan) -> None:
        self._stop.is_searching = True
        self._first_sweep, self._began = plan.sweep, time.monotonic()
        self._due = _REDRAW_SECONDS if self._is_live else _FIRST_LOG_SECONDS
        ladder = _ladder(plan.ladder) if plan.ladder else "ladder being tuned"
        resumed = f"; resuming at sweep {plan.sweep:,}" if plan.sweep else ""
        ranks = _count(plan.ranks, "rank") + f", {plan.scouting_ranks:,} only scouting" * bool(
            plan.scouting_ranks
        )
        self.say(f"seed {plan.seed}; {ranks}; {ladder}; {plan.swap} swaps{resumed}")
        if plan.reduced_size:
            self.say(
                f"reductions leave {plan.reduced_size:,} of {_count(self._size, 'variable')} for the scouts"
            )
        if plan.default_seconds:
            self.say(f"no stopping rule: running until independent rounds agree, or {plan.default_seconds} s")

    def advanced(self, status: Status) -> None:
        elapsed, sweep, value = time.monotonic() - self._began, status.sweep, status.value
        if elapsed < self._due:
            return
        rate = (sweep - self._first_sweep) / elapsed
        ends = [status.seconds_left, (status.last_sweep - sweep) / max(rate, 1e-9)]
        left = f", {_duration(max(min(ends), 0))} left" if min(ends) < math.inf else ""
        best = "nothing feasible yet" if value is None else f"best {value:.15g}"
        line = f"{_duration(elapsed)}: {best}, sweep {sweep:,}, {rate:,.0f} sweeps/s{left}"
        if self._is_live:
            log(_CLEAR_LINE + line[:79], end="")
            self._has_open_line, self._due = True, elapsed + _REDRAW_SECONDS
        else:
            self.say(line)
            self._due = elapsed + min(elapsed, _LONGEST_LOG_SECONDS)

    def ended(self, outcome: Outcome) -> None:
        if self._has_open_line:
            log(_CLEAR_LINE, end="")
            self._has_open_line = False
        if (rows := outcome.result.broken_rows) is not None:
            self.say(_nothing_feasible(rows, self._problem.violations(outcome.assignment) - len(rows)))
        if outcome.tuned:
            self.say(f"tuned ladder: {_ladder(outcome.tuned)}")
        for advice in outcome.advice:
            self.say(f"warning: {advice}")


def _nothing_feasible(rows: list[dict[str, Any]], others: int) -> str:
    parts = [f"{others:,} of the hard clauses or edges"] * bool(others)
    parts += [f"{_count(len(rows), 'row')}: {rows_in_words(rows)}"] * bool(rows)
    return f"nothing feasible; the nearest assignment found breaks {' and '.join(parts)}"


def summary(outcome: Outcome, problem: Problem, settings: Settings) -> str:
    result = outcome.result
    if result.feasible:
        when = f"after {result.seconds_to_best:.3g} s at sweep {result.sweeps_to_best:,}"
        found = f"{result.objective}, found {when}, by {result.found_by}"
    elif outcome.is_unsatisfiable and problem.fixed is not None:
        found = "none: no solution has the fixed values"
    elif outcome.is_unsatisfiable:
        found = "none: the hard constraints are unsatisfiable"
    else:
        found = "none: nothing feasible was found"
    effort = f"{_count(result.sweeps, 'sweep')} in {result.seconds:.3g} s"
    trust = trust_in(
        replace(result, stopped_by="optimal") if outcome.is_unsatisfiable else result, outcome.has_rounds
    )
    rows = {
        "problem": result.problem,
        "fixed": None if problem.fixed is None else problem.describe_fixed(),
        "objective": found,
        "pool": _pool(result.solutions) if result.solutions else None,
        "bound": None if outcome.is_unsatisfiable else bound_and_gap(result),
        "trust": textwrap.fill(
            f"{trust.finding} {trust.advice or ''}",
            _WIDTH,
            subsequent_indent=" " * 12,
            break_on_hyphens=False,
        ),
        "stopped by": f"{result.stopped_by}, after {effort}",
        "mode": _INFERRED[result.mode] if settings.mode == "auto" else None,
        "seed": result.seed,
        "results": result.output,
    }
    return "\n".join(f"{name:12}{value}" for name, value in rows.items() if value is not None)


def _pool(solutions: list[dict[str, Any]]) -> str:
    best, worst = solutions[0]["objective"], solutions[-1]["objective"]
    span = f"of objective {best}" if best == worst else f"from {best} to {worst}"
    return f"{_count(len(solutions), 'solution')} {span}; see --json or the results file"


def _ladder(ladder: Ladder) -> str:
    temperatures, ladders = ladder
    many = f"{ladders} ladders of " if ladders > 1 else ""
    span = f"from {temperatures[0]:.3g} to {temperatures[-1]:.3g}"
    return f"{many}{_count(len(temperatures), 'temperature')} {span}"


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"


def _shows_on_terminal() -> bool:
    """A launcher pipes its ranks' output, so under one it is the launcher's own stream that counts."""
    if os.environ.get("TERM") == "dumb":
        return False
    process, is_live = os.getppid(), sys.stderr.isatty()
    with suppress(OSError, ValueError):
        for _ in range(2):  # mpirun itself, or its proxy and then mpirun
            with open(f"/proc/{process}/stat") as stat:
                name, _, rest = stat.read().partition("(")[2].rpartition(")")
            if name.startswith(("mpirun", "mpiexec", "orterun", "prterun")):
                return os.readlink(f"/proc/{process}/fd/2").startswith(("/dev/pts", "/dev/tty"))
            if not name.startswith("hydra"):
                break
            process = int(rest.split()[1])
    return is_live
