"""Runs as attempts at a target: which target, whether it was met, when, and with which settings."""

import json
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from borealis_mpi.config import DEFAULTS
from borealis_mpi.problems.base import Number
from borealis_mpi.storage.reader import Run

GIVEN, BEST_FOUND = "given", "best-found"

_REAL_TOLERANCE = 1e-9  # relative; a sum of reals is not exact
_INSTANCE_KEYS = ("file", "generate", "kind", "format", "maximize", "accept_short")
_ENERGY_KEYS = ("problem.penalty", "problem.vertex_cost", "problem.hard_weight", "problem.self_loops")
_NOT_A_VARIANT = ("search.seed", "stop.target", *(f"problem.{key}" for key in _INSTANCE_KEYS))


class Trial(NamedTuple):
    problem: str
    variant: str
    variables: int
    instance: str
    target: Number | None  # None if no run on the instance found anything feasible
    target_kind: str
    reached: bool
    seconds: float  # to the target; for a miss, the run's whole length
    sweeps: int


def trials_of(runs: list[Run], target: Number | None = None) -> list[Trial]:
    """A run's target is `target`, else its own, else the best value of any run on the same instance."""
    best: dict[str, Number] = {}
    for run in runs:
        if run.objective is not None:
            better = max if run.maximize else min
            best[run.fingerprint] = better(run.objective, best.get(run.fingerprint, run.objective))
    problems = _labels([_generator(run) for run in runs], [_kind(run) for run in runs])
    variants = _labels([_settings(run) for run in runs], [""] * len(runs))
    trials = []
    for run, problem, variant in zip(runs, problems, variants, strict=True):
        given = run.config.get("stop.target") if target is None else target
        value, kind = (best.get(run.fingerprint), BEST_FOUND) if given is None else (given, GIVEN)
        arrival = None if value is None else time_to_target(run, value)
        about = problem, variant or "all runs", run.variables, run.fingerprint
        trials.append(Trial(*about, value, kind, arrival is not None, *arrival or (run.seconds, run.sweeps)))
    return trials


def model_labels(runs: list[Run]) -> list[str]:
    """Equal for runs whose instances are drawn and weighed alike, whatever their size and search."""
    tables = [
        _generator(run) | {key: run.config.get(key) or DEFAULTS[key] for key in _ENERGY_KEYS} for run in runs
    ]
    return _labels(tables, [_kind(run) for run in runs])


def foregone_trials(trials: list[Trial]) -> set[Trial]:
    """Those that succeed by definition: the only run on an instance, with its own best value as target."""
    runs_on = Counter(trial.instance for trial in trials)
    lone = (trial for trial in trials if runs_on[trial.instance] == 1)
    return {trial for trial in lone if trial.target_kind == BEST_FOUND and trial.reached}


def meets(objective: Number, target: Number, maximize: bool) -> bool:
    """Exact for an integer objective, however large."""
    slack = 0 if isinstance(objective, int) else _REAL_TOLERANCE * max(abs(target), abs(objective))
    return objective >= target - slack if maximize else objective <= target + slack


def time_to_target(run: Run, target: Number) -> tuple[float, int] | None:
    """The seconds and sweeps after which the run first had this value or better; None if it never did."""
    stopped_there = run.stopped_by == "target" and target == run.config.get("stop.target")
    if run.objective is None or not (stopped_there or meets(run.objective, target, run.maximize)):
        return None
    values = run.trace["objective"]
    if not len(values):
        return run.seconds_to_best or 0.0, run.sweeps_to_best or 0
    entry = len(values) - 1
    if run.objective != target:  # if equal it is the last entry, even where floats cannot tell them apart
        as_given = type(run.objective)
        good = [meets(as_given(value), target, run.maximize) for value in values[:-1].tolist()]
        entry = int(np.argmax([*good, True]))
    return float(run.trace["seconds"][entry]), int(run.trace["sweep"][entry])


def _kind(run: Run) -> str:
    return run.problem + " maximised" * bool(run.config.get("problem.maximize"))


def _generator(run: Run) -> dict[str, Any]:
    table = run.config.get("problem.generate") or {}
    return {key: value for key, value in table.items() if key not in ("size", "seed")}


def _settings(run: Run) -> dict[str, Any]:
    kept = (key for key in run.config if key not in _NOT_A_VARIANT and not key.startswith("output."))
    return {key: run.config[key] for key in kept} | {"ranks": run.ranks}


def _labels(tables: list[dict[str, Any]], names: list[str]) -> list[str]:
    """Each name, followed by the entries in which the tables of that name differ."""
    differing = {}
    for name in set(names):
        alike = [table for table, other in zip(tables, names, strict=True) if other == name]
        keys = sorted({key for table in alike for key in table})
        differing[name] = [key for key in keys if any(table.get(key) != alike[0].get(key) for table in alike)]
    return [
        ", ".join(filter(None, [name, *(f"{key}={_shown(table.get(key))}" for key in differing[name])]))
        for table, name in zip(tables, names, strict=True)
    ]


def _shown(value: Any) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)  # 1.0 and 1 are one setting
    return "default" if value is None else value if isinstance(value, str) else json.dumps(value)
