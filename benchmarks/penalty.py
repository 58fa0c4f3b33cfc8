"""QUBOs with penalties, on one core with only a time limit. Run as `python -m benchmarks.penalty`."""

import argparse
import os
import statistics
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import borealis_mpi
from benchmarks.annealer import quadratic_model
from benchmarks.penalty_families import FAMILIES, Qubo
from benchmarks.race.sets import indexed
from borealis_mpi.config import scout_names
from borealis_mpi.model.model import build_model
from borealis_mpi.problems.base import Number, Problem

LEFT_OUT = {"Ours": (), "Without `groups`": ("groups",), "Without `tabu`": ("tabu",)}
LEFT_OUT["Without both"] = "groups", "tabu"


def instances(shared: Path) -> Iterator[tuple[str, Problem, Number | None]]:
    """The public files, if they are there, and then the generated families."""
    if (shared / "hard" / "index.tsv").exists():
        for entry in indexed(shared / "hard"):
            if entry.name.startswith("penalty/"):
                yield entry.path.name.partition(".")[0], entry.read(), entry.best
    for name, family in FAMILIES.items():
        yield name, family(Qubo(seed=1)).problem(), None


def ours(problem: Problem, best: Number | None, left_out: tuple[str, ...], seeds: range, limit: float) -> str:
    options = {"search.scouts": [name for name in scout_names() if name not in left_out]} if left_out else {}
    results = [
        borealis_mpi.solve(problem, seed=seed, time_limit=limit, target=best, options=options)
        for seed in seeds
    ]
    median = statistics.median_high(each.objective for each in results)
    seconds = statistics.median(each.seconds_to_best or 0 for each in results if each.objective == median)
    return f"{median:,} ({seconds:.2g} s)"


def tabu_sampler(problem: Problem, seeds: range, limit: float) -> str:
    from dwave.samplers import TabuSampler

    model, objectives = build_model(problem), []
    bqm = quadratic_model(problem, model)
    for seed in seeds:
        sample = TabuSampler().sample(bqm, timeout=round(1000 * limit), seed=seed).first.sample
        assignment = np.array([sample[variable] for variable in range(model.size)], bool)
        objectives.append(problem.objective(model.in_problem_order(assignment)))
    return f"{statistics.median_high(objectives):,}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="the instances to run; by default all")
    parser.add_argument("--shared", type=Path, default=Path(os.environ.get("BOREALIS_SHARED", "../shared")))
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--seconds", type=float, default=10)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    seeds, limit = range(1, arguments.seeds + 1), arguments.seconds
    print("The median objective, which is minimised, and the time at which it was found.\n")
    headings = ["Instance", "Variables", "Optimum", *LEFT_OUT, "`TabuSampler`"]
    print("| " + " | ".join(headings) + " |\n" + "|---" * len(headings) + "|")
    for name, problem, best in instances(arguments.shared):
        if name in arguments.names or not arguments.names:
            cells = [name, f"{problem.size:,}", "" if best is None else f"{best:,}"]
            cells += [ours(problem, best, left_out, seeds, limit) for left_out in LEFT_OUT.values()]
            print("| " + " | ".join([*cells, tabu_sampler(problem, seeds, limit)]) + " |", flush=True)


if __name__ == "__main__":
    main()
