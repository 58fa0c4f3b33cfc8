"""Median seconds to the best known value, with nothing set but the target and the time limit."""

import argparse
import csv
import importlib.util
import math
import os
import statistics
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.race.runners import meets, run_annealer, run_borealis, run_peer
from benchmarks.race.sets import GENERATED, SETS, Entry, entries

_LISTED_FILES = 16  # a larger set lists only its slowest

Times = dict[str, float | None]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.race", description=__doc__)
    parser.add_argument("--shared", type=Path, default=Path(os.environ.get("BOREALIS_SHARED", "../shared")))
    parser.add_argument("--sets", nargs="+", choices=list(SETS), metavar="SET")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--pair", action="store_true", help="also run with pair swaps")
    parser.add_argument("--no-dwave", action="store_true", help="leave out dwave-samplers")
    parser.add_argument(
        "--peer",
        nargs=3,
        action="append",
        default=[],
        metavar=("NAME", "SET,SET", "COMMAND"),
        help="a program that prints `o VALUE [SECONDS]`; it may take {file} {seed} {target} {seconds}",
    )
    arguments = parser.parse_args()
    has_public = (arguments.shared / "instances" / "index.tsv").exists()
    if not has_public:
        missing = f"no public instances in {arguments.shared}; give their folder with --shared"
        if set(arguments.sets or ()) - set(GENERATED):
            sys.exit(missing)
        print(f"{missing}. Only generated sets are run.", file=sys.stderr)
    if not arguments.no_dwave and importlib.util.find_spec("dwave") is None:
        sys.exit("dwave-samplers is missing: install the `benchmark` extra, or give --no-dwave")
    with tempfile.TemporaryDirectory() as scratch:
        for name in arguments.sets or (SETS if has_public else GENERATED):
            rows = {
                entry.name: race(entry, name, arguments)
                for entry in entries(name, arguments.shared, Path(scratch))
            }
            print_set(name, rows, arguments.time_limit)


def race(entry: Entry, set_name: str, arguments: argparse.Namespace) -> tuple[Times, str]:
    """Each solver's median, and what borealis reached if it missed."""
    problem, limit, missed = entry.read(), arguments.time_limit, []

    def borealis(swap: str, seed: int) -> float:
        result = run_borealis(entry, problem, seed, limit, swap)
        if meets(entry, problem, result.objective):
            return result.seconds_to_best or 0.0
        if swap == "auto":
            missed.append(math.inf if result.objective is None else abs(result.objective - entry.best))
        return math.inf

    solvers: dict[str, Callable[[int], float | None]] = {"borealis": partial(borealis, "auto")}
    if arguments.pair:
        solvers["pair swaps"] = partial(borealis, "pair")
    if not arguments.no_dwave:
        solvers["dwave-samplers"] = lambda seed: run_annealer(entry, problem, seed, limit)
    for name, sets, command in arguments.peer:
        if set_name in sets.split(","):
            solvers[name] = partial(run_peer, command, entry, problem, limit=limit)
    times = {name: median_time(solver, arguments.seeds) for name, solver in solvers.items()}
    if (tabled := tabled_times(arguments.shared).get(entry.name)) is not None:
        times[f"{tabled[0]} (tabled)"] = tabled[1]
    print(entry.name, times, file=sys.stderr, flush=True)
    return times, f"{len(missed)}, gap {statistics.median(missed):.6g}" if missed else ""


def median_time(solver: Callable[[int], float | None], seeds: int) -> float | None:
    times: list[float] = []
    for seed in range(1, seeds + 1):
        if (seconds := solver(seed)) is None:
            return None
        times.append(seconds)
        if 2 * times.count(math.inf) > seeds:  # the other seeds cannot change the median
            return math.inf
    return statistics.median(times)


def tabled_times(shared: Path) -> dict[str, tuple[str, float]]:
    if not (table := shared / "instances" / "peer_times.tsv").exists():
        return {}
    with open(table, newline="") as file:
        rows = reversed(list(csv.reader(file, delimiter="\t"))[1:])
        return {name: (peer, math.inf if time.startswith(">") else float(time)) for name, peer, time in rows}


def print_set(name: str, rows: dict[str, tuple[Times, str]], limit: float) -> None:
    solvers = list(
        dict.fromkeys(solver for times, _ in rows.values() for solver in times if times[solver] is not None)
    )
    listed = list(rows)
    if len(listed) > _LISTED_FILES:
        listed = sorted(listed, key=lambda file: -(rows[file][0]["borealis"] or 0))[:5]

    def shown(seconds: float | None) -> str:
        return "" if seconds is None else f"> {limit:g}" if seconds == math.inf else f"{seconds:.2g}"

    print(f"\n### {name}: {len(rows)} files{'' if len(listed) == len(rows) else ', the slowest listed'}\n")
    print("| File | " + " | ".join(solvers) + " | Runs missed |\n" + "|---" * (len(solvers) + 2) + "|")
    for file in listed:
        times, missed = rows[file]
        print(f"| {file} | " + " | ".join(shown(times.get(solver)) for solver in solvers) + f" | {missed} |")
    solved, ratios = [], []
    for solver in solvers:
        pairs = [
            (own, other)
            for times, _ in rows.values()
            if (other := times.get(solver)) is not None
            if (own := times["borealis"])
        ]
        solved.append(f"{sum(other < math.inf for _, other in pairs)} of {len(pairs)}")
        ratios.append(
            f"{statistics.geometric_mean(min(other, limit) / min(own, limit) for own, other in pairs):.3g}"
        )
    print("| Files solved | " + " | ".join(solved) + " | |")
    print(
        "| Geometric mean of time / borealis's (a miss counts as the limit) | " + " | ".join(ratios) + " | |",
        flush=True,
    )


if __name__ == "__main__":
    main()
