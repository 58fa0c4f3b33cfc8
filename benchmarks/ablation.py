"""Each scout switched off in turn, by family of public files. Run as `python -m benchmarks.ablation`."""

import argparse
import os
import sys
import warnings
from fnmatch import fnmatch
from pathlib import Path

import borealis_mpi
from benchmarks.race.runners import meets
from benchmarks.race.sets import FOLDERS, Entry, indexed
from borealis_mpi.config import scout_names


def cell(entry: Entry, without: str | None, arguments: argparse.Namespace) -> str:
    """For each seed, the seconds to the best known value, or how far the run ended from it."""
    problem, words = entry.read(), []
    options = {"search.scouts": [name for name in scout_names() if name != without]}
    for seed in range(1, arguments.seeds + 1):
        rules = {"time_limit": arguments.time_limit, "target": entry.target(problem)}
        result = borealis_mpi.solve(problem, seed=seed, options=options, **rules)
        if meets(entry, problem, result.objective):
            words.append(f"{result.seconds_to_best:.2g} s")
        else:
            words.append(
                "none" if result.objective is None else f"{abs(result.objective - entry.best):g} off"
            )
    return ", ".join(words)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shared", type=Path, default=Path(os.environ.get("BOREALIS_SHARED", "../shared")))
    parser.add_argument("--files", nargs="+", default=["*"], help="patterns, such as 'hard/penalty/*'")
    parser.add_argument("--without", nargs="+", choices=scout_names(), default=scout_names())
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--time-limit", type=float, default=10)
    arguments = parser.parse_args()
    if not (arguments.shared / "instances" / "index.tsv").exists():
        sys.exit(f"no public instances in {arguments.shared}; give their folder with --shared")
    warnings.simplefilter("ignore")
    columns = [None, *arguments.without]
    print("| File | All scouts | " + " | ".join(f"No `{name}`" for name in arguments.without) + " |")
    print("|---" * (1 + len(columns)) + "|")
    for folder in FOLDERS:
        for entry in indexed(arguments.shared / folder):
            if any(fnmatch(f"{folder}/{entry.name}", pattern) for pattern in arguments.files):
                cells = [cell(entry, without, arguments) for without in columns]
                print(f"| {Path(entry.name).name} | " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
