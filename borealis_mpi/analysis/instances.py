"""What many runs found on each instance."""

from collections import defaultdict
from typing import NamedTuple

from borealis_mpi.analysis.document import Table
from borealis_mpi.analysis.trials import meets
from borealis_mpi.problems.base import Number
from borealis_mpi.storage.reader import Run


class InstanceBest(NamedTuple):
    source: str
    problem: str
    maximize: bool
    variables: int
    best: Number | None  # None if no run found anything feasible
    hits: int  # the runs that reached it
    runs: int
    output: str | None  # the results file of the run that reached it soonest
    instance: str  # the fingerprint


def best_by_instance(runs: list[Run]) -> list[InstanceBest]:
    """Runs are on one instance if their problems are equal, whatever the files were called."""
    by_instance: dict[str, list[Run]] = defaultdict(list)
    for run in runs:
        by_instance[run.fingerprint].append(run)
    return sorted(
        map(_best_of, by_instance.values()), key=lambda row: (row.problem, row.variables, row.source)
    )


def instance_table(instances: list[InstanceBest]) -> Table:
    rows = [
        [
            row.source,
            row.problem,
            f"{row.variables:,}",
            "none feasible" if row.best is None else str(row.best),
            f"{row.hits}/{row.runs}",
            row.output or "",
        ]
        for row in instances
    ]
    return Table("By instance", ["Instance", "Problem", "N", "Best", "Hits", "File"], rows)


def _best_of(runs: list[Run]) -> InstanceBest:
    first = runs[0]
    found = [(run.objective, run) for run in runs if run.objective is not None]
    about = first.source, first.problem, first.maximize, first.variables
    if not found:
        return InstanceBest(*about, None, 0, len(runs), None, first.fingerprint)
    best = (max if first.maximize else min)(value for value, _ in found)
    hits = sum(meets(value, best, first.maximize) for value, _ in found)
    soonest = min((run for value, run in found if value == best), key=lambda run: run.seconds_to_best or 0)
    return InstanceBest(*about, best, hits, len(runs), soonest.output, first.fingerprint)
