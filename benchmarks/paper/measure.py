"""One instance: find its target, then time each variant to it."""

from functools import cache

from borealis_mpi import Problem, Result, solve
from borealis_mpi.analysis.trials import BEST_FOUND, Trial, meets
from borealis_mpi.problems.base import Number
from borealis_mpi.problems.generators import generate

from .exact import proven_optimum
from .experiments import EXPERIMENTS, NO_REDUCTIONS, PAPER, WHOLE, Experiment, Limits, Size, Task

EXACT = "exact"
_REFERENCE_SEEDS = 2**32  # never a timed run's seed, or that run would be sure to meet its target
_WARM_UP_SWEEPS = 2000  # the scouts get turns within so many, on all but the smallest instances


def measure(task: Task, size: Size) -> list[Trial]:
    experiment, limits, problem = EXPERIMENTS[task.experiment], size.limits, _instance(task)
    _warm_up(task._replace(number=0))
    target, kind = None, EXACT
    if task.variables <= size.exact_up_to.get(task.experiment, 0):
        target = proven_optimum(problem, limits.exact_seconds)
    if target is None:
        target, kind = _best_found(problem, experiment, limits, task.number), BEST_FOUND
    results: dict[str, Result] = {}
    while True:
        for variant, options in experiment.variants().items():
            if variant not in results or results[variant].stopped_by == "target":  # a miss stays one
                results[variant] = solve(
                    problem, seed=task.number, target=target, time_limit=limits.run_seconds, options=options
                )
        best = min(map(_objective, results.values()))
        if meets(target, best, maximize=False):
            break
        if kind == EXACT:
            raise RuntimeError(f"{task}: a run reached {best}, below the proven optimum {target}")
        target = best  # the others stopped too soon, so they run again
    trials = []
    for variant, result in results.items():
        about = experiment.title, variant, task.variables, str(task.number), target, kind
        reached = meets(_objective(result), target, maximize=False)
        # After meeting its target a run may still work out a bound, which is no part of the time to solution.
        seconds = result.seconds_to_best if reached else result.seconds
        trials.append(Trial(*about, reached, seconds, result.sweeps))
    return trials


def _instance(task: Task) -> Problem:
    experiment = EXPERIMENTS[task.experiment]
    return generate(experiment.kind, experiment.generator | {"size": task.variables, "seed": task.number})


@cache
def _warm_up(task: Task) -> None:
    """With no time limit, since a short one makes a run leave out the scouts that are not yet compiled."""
    for variant in (WHOLE, NO_REDUCTIONS):
        options = EXPERIMENTS[task.experiment].variants()[variant]
        solve(_instance(task), mode="answer", sweeps=_WARM_UP_SWEEPS, seed=_REFERENCE_SEEDS, options=options)


def _best_found(problem: Problem, experiment: Experiment, limits: Limits, number: int) -> Number:
    """From both ladders, so that the target does not depend on one of them suiting the instance."""
    variants = experiment.variants()
    helps = {"search.clusters": "auto", "search.recombine": True, "stop.patience": limits.patience}
    results = (
        solve(
            problem,
            seed=_REFERENCE_SEEDS + number,
            time_limit=2 * limits.run_seconds,
            options=variants[variant] | helps,
        )
        for variant in (PAPER, WHOLE)
    )
    return min(map(_objective, results))


def _objective(result: Result) -> Number:
    assert result.objective is not None, "every family here has feasible assignments from the start"
    return result.objective
