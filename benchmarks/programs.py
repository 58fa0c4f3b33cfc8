"""0/1 programs beside CP-SAT, SCIP and HiGHS, on one core each. Run as `python -m benchmarks.programs`.

The peers get each program with its products linearised, and reading is timed for no one. A peer that is not
run has the value in the index's column of its name, if there is one. Every answer is checked.
"""

import argparse
import csv
import math
import multiprocessing
import os
import statistics
import sys
import warnings
from fnmatch import fnmatch
from importlib.util import find_spec
from pathlib import Path

import numpy as np

import borealis_mpi
from benchmarks.program_peers import PEERS
from borealis_mpi.formats.read import read_problem
from borealis_mpi.model.matrix import matrix_of
from borealis_mpi.model.model import build_model
from borealis_mpi.problems.base import Problem
from borealis_mpi.scouts.linear.linearising import linearised

OURS = "borealis"
_TIE = 1e-8  # relative; the index rounds its values
_GRACE_SECONDS = 60  # for a peer to be handed the program, and to overrun its limit


def checked(problem: Problem, assignment: np.ndarray | None) -> float:
    """The objective, to be minimised; infinite unless every constraint holds."""
    if assignment is None or problem.violations(assignment):
        return math.inf
    return float(problem.objective(assignment)) * (-1 if problem.maximize else 1)


def peer_answer(name: str, problem: Problem, seconds: float, seed: int) -> np.ndarray | None:
    """In a new process, since two of the libraries each bring their own HiGHS."""
    model = build_model(problem)
    program = linearised(model, matrix_of(model))[0]
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            values = pool.apply_async(PEERS[name][1], (program, seconds, seed)).get(seconds + _GRACE_SECONDS)
        except multiprocessing.TimeoutError:
            return None
    return None if values is None else model.in_problem_order(np.array(values[: model.size]) > 0.5)


def values_for(entry: dict[str, str], arguments: argparse.Namespace) -> dict[str, float]:
    """Of each solver that has one, and the best known; all to be minimised."""
    problem = read_problem(arguments.folder / entry["file"]).problem
    sign, seconds, seed = -1 if problem.maximize else 1, arguments.seconds, arguments.seed
    values = {
        name: math.inf if entry[name] == "none" else sign * float(entry[name])
        for name in ("best", *PEERS)
        if entry.get(name)
    }
    result = borealis_mpi.solve(problem, seed=seed, time_limit=seconds)
    verdict = borealis_mpi.verify(problem, result) if result.feasible else None
    values[OURS] = sign * float(verdict.objective) if verdict and verdict.feasible else math.inf
    for name in arguments.peers:
        values[name] = checked(problem, peer_answer(name, problem, seconds, seed))
    return values


def compared(value: float, other: float) -> int:
    return 0 if math.isclose(value, other, rel_tol=_TIE) else -1 if value < other else 1


def summary(results: list[dict[str, float]]) -> list[str]:
    """Wins, ties and losses are ours against that solver."""
    lines = ["| Solver | Files | Wins | Ties | Losses | At the best known | Median gap |", "|---" * 7 + "|"]
    for each in results:
        each["the best peer"] = min((each[name] for name in PEERS if name in each), default=math.inf)
    for name in (OURS, *PEERS, "the best peer"):
        if rows := [each for each in results if name in each]:
            outcomes = [compared(each[OURS], each[name]) for each in rows]
            gap = statistics.median((each[name] - each["best"]) / max(abs(each["best"]), 1) for each in rows)
            cells = [name, len(rows), *("" if name == OURS else outcomes.count(way) for way in (-1, 0, 1))]
            cells += [sum(compared(each[name], each["best"]) <= 0 for each in rows), f"{gap:.2%}"]
            lines.append("| " + " | ".join(map(str, cells)) + " |")
    return lines


def main() -> None:
    installed = [name for name, (library, _) in PEERS.items() if find_spec(library)]
    shared = Path(os.environ.get("BOREALIS_SHARED", "../shared"))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, default=shared / "programs", help="with an index.tsv")
    parser.add_argument("--files", nargs="+", default=["*"], metavar="PATTERN")
    parser.add_argument("--peers", nargs="*", choices=installed, default=installed, help="those to run")
    parser.add_argument("--seconds", type=float, default=10.0)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    if not (index := arguments.folder / "index.tsv").exists():
        sys.exit(f"there is no {index}; give the programs' folder with --folder")
    warnings.simplefilter("ignore")
    names, by_degree = ("best", OURS, *PEERS), {}
    print(f"Run here: {', '.join([OURS, *arguments.peers])}. Other values are the index's.\n")
    print("| File | " + " | ".join(names) + " |\n" + "|---" * (len(names) + 1) + "|")
    for entry in csv.DictReader(index.read_text("utf-8").splitlines(), delimiter="\t"):
        if any(fnmatch(entry["file"], pattern) for pattern in arguments.files):
            values, sign = values_for(entry, arguments), -1 if entry["sense"] == "max" else 1
            by_degree.setdefault(entry["degree"], []).append(values)
            shown = {
                name: "none" if each == math.inf else f"{sign * each:.10g}" for name, each in values.items()
            }
            cells = [Path(entry["file"]).name, *(shown.get(name, "") for name in names)]
            print("| " + " | ".join(cells) + " |", flush=True)
    for degree, results in sorted(by_degree.items()):
        print(f"\n### {degree}\n", *summary(results), sep="\n")


if __name__ == "__main__":
    main()
