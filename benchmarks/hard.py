"""Hard public files on one core, with only a time limit. Run as `python -m benchmarks.hard`."""

import argparse
import math
import os
import statistics
import sys
import warnings
from dataclasses import replace
from fnmatch import fnmatch
from pathlib import Path

import borealis_mpi
from benchmarks.race.runners import meets
from benchmarks.race.sets import Entry, indexed

# Each set's time limit, and its files.
SETS = {
    "mistuned": (10, ["*scpnrg2*", "*scpnrh3*", "*myciel3*", "*c-fat500-10*"]),
    "sparse": (30, ["gset/G70.txt", "gset/G55.txt", "glassy/G61*"]),
    "large": (10, ["large/*", "pace2019/*_007.gr"]),
    "cliques": (10, ["large/*", "networks/*GrQc*"]),
    "glassy": (10, ["glassy/[!G]*"]),
    "records": (10, ["quadratic/*", "gset/G67.txt", "gset/G7[27].txt", "gset/G81.txt"]),
}
_RECORDS = {"gset/G70.txt": 9595}  # better than the index's value


def row(entry: Entry, seeds: int, limit: float, is_known: bool) -> str:
    """A run whose best value is not known goes on until it is proved or its time is up."""
    problem = entry.read()
    target = entry.target(problem) if is_known else None
    results = [
        borealis_mpi.solve(problem, seed=seed, time_limit=limit, target=target)
        for seed in range(1, seeds + 1)
    ]
    are_met = [meets(entry, problem, each.objective) if is_known else each.optimal for each in results]
    seconds = statistics.median(
        (each.seconds_to_best or 0) if met else math.inf for each, met in zip(results, are_met, strict=True)
    )
    worst = (min if problem.maximize else max)(each.objective for each in results if each.feasible)
    cells = [
        Path(entry.name).name,
        entry.best if is_known else "",
        f"{sum(are_met)} of {seeds}",
        f"{seconds:.2g}" if seconds < math.inf else f"> {limit:g}",
        worst,
        "proved" if all(each.optimal for each in results) else results[0].bound,
    ]
    return "| " + " | ".join(map(str, cells)) + " |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shared", type=Path, default=Path(os.environ.get("BOREALIS_SHARED", "../shared")))
    parser.add_argument("--sets", nargs="+", choices=list(SETS), default=list(SETS))
    parser.add_argument("--seeds", type=int, default=5)
    arguments = parser.parse_args()
    if not (arguments.shared / "hard" / "index.tsv").exists():
        sys.exit(f"no public instances in {arguments.shared}; give their folder with --shared")
    warnings.simplefilter("ignore")
    entries = [each for name in ("instances", "hard", "records") for each in indexed(arguments.shared / name)]
    for name in arguments.sets:
        limit, patterns = SETS[name]
        print(
            f"\n### {name}\n\n| File | Best known | Runs that reach it | Median s | Worst value | Bound |\n"
            + "|---" * 6
            + "|"
        )
        for entry in entries:
            if any(fnmatch(entry.name, pattern) for pattern in patterns):
                entry = replace(entry, best=_RECORDS.get(entry.name, entry.best))
                if name == "cliques":
                    entry = replace(entry, options=["--problem", "clique"])
                print(row(entry, arguments.seeds, limit, name != "cliques"), flush=True)


if __name__ == "__main__":
    main()
