"""Trials grouped by problem, variant and size."""

import math
from collections import Counter, defaultdict
from typing import Any, NamedTuple

import numpy as np

from borealis_mpi.analysis.document import Table
from borealis_mpi.analysis.rounding import MISSING, rounded, with_error
from borealis_mpi.analysis.time_to_solution import Estimate, TimeToSolution, time_to_solution
from borealis_mpi.analysis.trials import Trial, foregone_trials

UNITS = ("seconds", "sweeps")


class Group(NamedTuple):
    problem: str
    variant: str
    variables: int
    runs: int
    instances: int
    successes: int
    targets: dict[str, int]  # runs for each kind of target
    times: dict[str, TimeToSolution]  # for each of UNITS
    foregone: int = 0  # of the successes, those that hold by definition

    def as_row(self) -> dict[str, Any]:
        row = {
            name: getattr(self, name) for name in self._fields if name not in ("targets", "times", "foregone")
        }
        row |= {"success_rate": self.successes / self.runs, "targets": self.describe_targets()}
        for unit, times in self.times.items():
            for name, (value, error, is_bound) in times._asdict().items():
                key = f"{name}_{unit}"
                # A bound has a column of its own, so that no script takes it for a measurement.
                row[key], row[f"{key}_error"] = None if is_bound else value, error
                row[f"{key}_above"] = value if is_bound else None
        return row | {"successes_by_definition": self.foregone}

    @property
    def tested_rate(self) -> float:
        """The share of successes among the runs that could have missed; NaN if there are none."""
        tested = self.runs - self.foregone
        return (self.successes - self.foregone) / tested if tested else math.nan

    def describe_successes(self) -> str:
        if self.foregone == self.runs:
            return MISSING
        return f"{self.successes - self.foregone}/{self.runs - self.foregone} ({self.tested_rate:.0%})"

    def describe_targets(self) -> str:
        if len(self.targets) == 1:
            return next(iter(self.targets))
        return ", ".join(f"{count} {kind}" for kind, count in sorted(self.targets.items()))


def grouped(trials: list[Trial]) -> list[Group]:
    """Problems and variants in the order of their first trials, sizes ascending."""
    members: dict[tuple[str, str], dict[int, list[Trial]]] = defaultdict(lambda: defaultdict(list))
    for trial in trials:
        members[trial.problem, trial.variant][trial.variables].append(trial)
    foregone = foregone_trials(trials)
    return [_group(by_size[size], foregone) for by_size in members.values() for size in sorted(by_size)]


def scaling_table(title: str, groups: list[Group], unit: str) -> Table:
    header = ["Variant", "N", "Solved", "Targets", "Mean", "Median", "TTS99"]
    rows = [
        [
            group.variant,
            f"{group.variables:,}",
            group.describe_successes(),
            group.describe_targets(),
            *map(describe_estimate, group.times[unit]),
        ]
        for group in groups
    ]
    return Table(title, header, rows)


def describe_estimate(estimate: Estimate) -> str:
    if estimate.is_lower_bound or np.isnan(estimate.error):
        return ("> " if estimate.is_lower_bound else "~ ") + rounded(estimate.value)
    return with_error(estimate.value, estimate.error)


def _group(trials: list[Trial], foregone: set[Trial]) -> Group:
    first, reached = trials[0], np.array([trial.reached for trial in trials])
    instances, units = np.unique([trial.instance for trial in trials], return_inverse=True)
    if len(instances) == 1:  # then the seeds are all that varies
        units = np.arange(len(trials))
    times = {
        unit: time_to_solution(np.array([getattr(trial, unit) for trial in trials]), reached, units)
        for unit in UNITS
    }
    targets = dict(Counter(trial.target_kind for trial in trials))
    counts = len(trials), len(instances), int(reached.sum())
    about = first.problem, first.variant, first.variables
    return Group(*about, *counts, targets, times, len(foregone.intersection(trials)))
