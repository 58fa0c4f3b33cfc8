"""The MaxSAT Evaluation's score on public files, on one core. Run as `python -m benchmarks.maxsat`."""

import argparse
import csv
import os
import statistics
import sys
import warnings
from pathlib import Path

import borealis_mpi
from benchmarks.race.sets import Entry, indexed
from borealis_mpi.config import scout_names
from borealis_mpi.result import Result

_PARTS = [*scout_names(), "recombine", "reduce"]


def score(entry: Entry, cost: float | None) -> float:
    return 0.0 if cost is None else min((entry.best + 1) / (cost + 1), 1.0)


def options_without(parts: list[str]) -> dict[str, object]:
    options: dict[str, object] = {f"search.{part}": False for part in parts if part not in scout_names()}
    return options | (
        {"search.scouts": [name for name in scout_names() if name not in parts]} if parts else {}
    )


def runs(entry: Entry, arguments: argparse.Namespace) -> list[Result]:
    """The best value is given as a target only with --score-only, where it changes no score."""
    problem, target = entry.read(), entry.best if arguments.score_only else None
    options = options_without(arguments.without)
    return [
        borealis_mpi.solve(
            problem, seed=seed, time_limit=arguments.time_limit, target=target, options=options
        )
        for seed in range(arguments.first_seed, arguments.first_seed + arguments.seeds)
    ]


def print_peers(entries: list[Entry], table: Path) -> None:
    with open(table, newline="") as file:
        costs = {row.pop("file"): row for row in csv.DictReader(file, delimiter="\t")}
    for peer in next(iter(costs.values())):
        scores = [score(entry, int(costs[entry.name][peer])) for entry in entries]
        print(f"{peer} (tabled): score {statistics.mean(scores):.3f}, {scores.count(1)} at the best value")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shared", type=Path, default=Path(os.environ.get("BOREALIS_SHARED", "../shared")))
    parser.add_argument("--files", nargs="+", default=[""], help="only those with one of these in the name")
    parser.add_argument("--without", nargs="+", choices=_PARTS, default=[], help="switch these parts off")
    parser.add_argument("--score-only", action="store_true", help="stop at the best known value, unproved")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--time-limit", type=float, default=10)
    arguments = parser.parse_args()
    folder = arguments.shared / "hard"
    if not (folder / "index.tsv").exists():
        sys.exit(f"no public instances in {arguments.shared}; give their folder with --shared")
    warnings.simplefilter("ignore")
    entries = [
        entry
        for entry in indexed(folder)
        if entry.name.startswith("maxsat/") and any(part in entry.name for part in arguments.files)
    ]
    scores, results = [], []
    print("| File | Best known | Cost | Bound | Seconds to it | Found by |\n" + "|---" * 6 + "|")
    for entry in entries:
        for result in runs(entry, arguments):
            scores.append(score(entry, result.objective))
            results.append(result)
            bound = f"proved in {result.seconds:.2g} s" if result.optimal else result.bound
            cells = Path(entry.name).name, entry.best, result.objective, bound
            print(
                "|",
                *(f"{cell} |" for cell in cells),
                f"{result.seconds_to_best or 0:.2g} |",
                f"{result.found_by} |",
                flush=True,
            )
    feasible, proved = (sum(getattr(each, name) for each in results) for name in ("feasible", "optimal"))
    print(f"\nScore {statistics.mean(scores):.3f}. Of {len(results)} runs, {feasible} are feasible, ", end="")
    print(f"{scores.count(1)} at the best value and {proved} proved.")
    print_peers(entries, folder / "peer_costs.tsv")


if __name__ == "__main__":
    main()
