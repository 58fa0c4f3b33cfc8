"""What to do after a run that asked for the answer, with the command that does it."""

import os
import shlex

from borealis_mpi.analysis.document import Step
from borealis_mpi.analysis.rounding import objective_text, rounded
from borealis_mpi.storage.reader import Run
from borealis_mpi.trust import MANY_HITS

_ROUND_TIMES = {"10s": 10, "30s": 30, "1m": 60, "2m": 120, "5m": 300, "10m": 600, "30m": 1800, "1h": 3600}
# Gains come about evenly in the logarithm of time, so a run that has stalled needs far more to find one.
_WHILE_IMPROVING, _ONCE_STALLED = 3, 10


def next_steps(run: Run) -> list[Step]:
    if run.stopped_by == "optimal" and not run.feasible:
        return [_after_refutation(run)]
    if run.optimal:
        text = "More time cannot improve this answer."
        if run.solutions is not None:
            return [Step(text)]
        return [Step(f"{text} For other solutions that are as good, or nearly:", _going_on(run, "--pool=10"))]
    if run.stopped_by is None:
        return [Step("If the run goes on, let it. If it was killed, continue it:", _going_on(run))]
    return [_more_time(run), *_switched_off(run), _more_ranks(run)]


def _after_refutation(run: Run) -> Step:
    text = "More time cannot help. Relax a hard constraint, or make it a soft one with a price."
    return Step(text + " The fixed variables may be the cause: try without them." * bool(run.fixed_variables))


def _more_time(run: Run) -> Step:
    factor, half = _ONCE_STALLED, run.seconds / 2
    earlier = run.trace["objective"][run.trace["seconds"] <= half]
    earlier_bounds = run.bounds["bound"][run.bounds["seconds"] <= half]
    if not run.feasible:
        text = "If you know a feasible solution, give it with --start. If not, search for longer:"
    elif run.stopped_by == "target":
        factor, text = _WHILE_IMPROVING, "The run stopped at its target. To look for a better value:"
    elif (run.seconds_to_best or 0) > half:
        factor, text = _WHILE_IMPROVING, "The first solution came late"
        if len(earlier):
            gained = abs(run.trace["objective"][-1] - earlier[-1])
            text = f"The later half of the run gained {rounded(gained, 6)}"
        text += ", so more time is likely to pay:"
    elif len(earlier_bounds) and earlier_bounds[-1] != run.bounds["bound"][-1]:
        moved = f"from {objective_text(earlier_bounds[-1])} to {objective_text(run.bound)}"
        factor = _WHILE_IMPROVING
        text = f"The objective has stalled, but the bound went {moved} in the later half. To narrow the gap:"
    elif run.hits >= MANY_HITS:
        text = "The searches agree, so this answer will do for most ends. To be surer, give it far more time:"
    else:
        text = "The search has stalled, so a little more time is unlikely to help. Give it far more:"
    return Step(text, _going_on(run, _time_limit(factor * run.seconds)))


def _switched_off(run: Run) -> list[Step]:
    keys = [
        key for key in ("search.scouts", "search.reduce") if run.config.get(key, "auto") not in ("auto", True)
    ]
    if not keys:
        return []
    text = f"A part of the solver was left out by {' and '.join(keys)}. To use it all:"
    return [Step(text, _going_on(run, _time_limit(run.seconds), *(f"--set={key}=auto" for key in keys)))]


def _more_ranks(run: Run) -> Step:
    limit = _time_limit(run.seconds)
    if run.ranks == 1:
        text = "The run used one core. Each further rank searches on its own and shares what it finds:"
        return Step(text, _going_on(run, limit, "--ranks=all"))
    text = f"The run used {run.ranks:,} ranks. If you have the cores, more of them try more at once:"
    return Step(text, f"mpirun -n {2 * run.ranks} {_going_on(run, limit)}")


def _time_limit(seconds: float) -> str:
    """A round time that is no shorter."""
    fitting = (name for name, length in _ROUND_TIMES.items() if length >= seconds)
    return "--time-limit=" + next(fitting, f"{-(-seconds // 3600):.0f}h")


def _going_on(run: Run, *flags: str) -> str:
    """Without a checkpoint a new run starts from this one's solution, and needs the instance again."""
    output = str(run.output).removesuffix(".checkpoint")
    if os.path.exists(f"{output}.checkpoint"):
        return shlex.join(["borealis-mpi", "--resume", f"--output={output}", *flags])
    return shlex.join(["borealis-mpi", "INSTANCE_AND_OPTIONS", *[f"--start={output}"] * run.feasible, *flags])
