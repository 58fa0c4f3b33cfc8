"""One instance: find its target, then time each variant to it."""

from borealis_mpi import Problem, Result, solve
from borealis_mpi.analysis.trials import BEST_FOUND, Trial, meets
from borealis_mpi.problems.base import Number
from borealis_mpi.problems.generators import generate

from .exact import proven_optimum
from .experiments import DEFAULTS, EXPERIMENTS, MOST_SWEEPS, PAPER, Experiment, Limits, Size, Task

EXACT = "exact"
_REFERENCE_SEEDS = 2**32  # never a timed run's seed, or that run would be sure to meet its target


def measure(task: Task, size: Size) -> list[Trial]:
    experiment, limits = EXPERIMENTS[task.experiment], size.limits
    problem = generate(experiment.kind, experiment.generator | {"size": task.variables, "seed": task.number})
    target, kind = None, EXACT
    if task.variables <= size.exact_up_to.get(task.experiment, 0):
        target = proven_optimum(problem, limits.exact_seconds)
    if target is None:
        target, kind = _best_found(problem, experiment, limits, task.number), BEST_FOUND
    while True:
        results = {
            variant: solve(
                problem,
                seed=task.number,
                target=target,
                sweeps=MOST_SWEEPS,
                time_limit=limits.run_seconds,
                options=options,
            )
            for variant, options in experiment.variants().items()
        }
        best = min(map(_objective, results.values()))
        if meets(target, best, maximize=False):
            break
        if kind == EXACT:
            raise RuntimeError(f"{task}: a run reached {best}, below the proven optimum {target}")
        target = best  # the others stopped too soon, so all run again
    trials = []
    for variant, result in results.items():
        about = experiment.title, variant, task.variables, str(task.number), target, kind
        # A run ends at the sweep that meets its target, so its length is the time for a success and a miss.
        trials.append(Trial(*about, result.stopped_by == "target", result.seconds, result.sweeps))
    return trials


def _best_found(problem: Problem, experiment: Experiment, limits: Limits, number: int) -> Number:
    """From both ladders, so that the target does not depend on one of them suiting the instance."""
    variants = experiment.variants()
    results = (
        solve(
            problem,
            seed=_REFERENCE_SEEDS + number,
            time_limit=2 * limits.run_seconds,
            options=variants[variant] | {"search.recombine": True, "stop.patience": limits.patience},
        )
        for variant in (PAPER, DEFAULTS)
    )
    return min(map(_objective, results))


def _objective(result: Result) -> Number:
    assert result.objective is not None, "every family here has feasible assignments from the start"
    return result.objective
