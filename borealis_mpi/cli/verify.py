"""borealis-mpi verify: recompute the objective and feasibility of a solution."""

import argparse
import json
import math
import os
import sys

from borealis_mpi.errors import InputError
from borealis_mpi.formats.names import FORMATS
from borealis_mpi.formats.read import read_problem
from borealis_mpi.formats.solutions.read import Answer, read_answer
from borealis_mpi.formats.text.decode import HDF5_MAGIC
from borealis_mpi.problems.base import KINDS, Number


def main(argv: list[str]) -> int:
    """Run the command. The exit code is 0 for a feasible solution and 3 for an infeasible one."""
    arguments = _parser().parse_args(argv)
    if arguments.instance == arguments.solution == "-":
        raise InputError("the instance and the solution cannot both come from standard input")
    answer = (
        _stored_answer(arguments.solution)
        if _is_hdf5(arguments.solution)
        else read_answer(arguments.solution)
    )
    kind = arguments.problem or answer.kind
    reading = read_problem(
        arguments.instance, kind, arguments.format, arguments.maximize, arguments.accept_short
    )
    for notice in reading.notices:
        print(f"notice: {notice}", file=sys.stderr)

    problem = reading.problem
    assignment = answer.assignment(problem)
    objective, violations = problem.objective(assignment), problem.violations(assignment)
    claim_holds = None if answer.objective is None else _agree(answer.objective, objective)
    if claim_holds is False:
        print(
            f"warning: {answer.name} claims {answer.objective}, but its objective is {objective}",
            file=sys.stderr,
        )
    if arguments.json:
        verdict = {"problem": problem.kind, "objective": objective, "feasible": not violations}
        claim = {"claimed": answer.objective, "claim_holds": claim_holds}
        print(json.dumps({**verdict, "violations": violations, **claim}))
    else:
        print(f"problem    {problem.describe()}")
        print(f"objective  {objective}")
        print(f"feasible   {f'no; hard constraints broken: {violations}' if violations else 'yes'}")
    return 3 if violations else 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="borealis-mpi verify",
        description="Recompute the objective and feasibility of a solution against an instance.",
        epilog="exit codes: 0 feasible, 3 infeasible, 2 bad input",
    )
    parser.add_argument("instance", help="the instance file, or - for standard input")
    parser.add_argument(
        "solution", help="a --solution file, --json output, a results file, or a log with v lines"
    )
    parser.add_argument("--problem", choices=KINDS, help="default: what the solution or the instance says")
    parser.add_argument("--format", choices=FORMATS, help="where content and name leave it open")
    parser.add_argument("--maximize", action="store_true", help="as for the run; the objective is the same")
    parser.add_argument(
        "--accept-short", action="store_true", help="read an instance shorter than its header says"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    return parser


def _is_hdf5(path: str) -> bool:
    # Looking into a pipe would use up its first bytes.
    if not os.path.isfile(path) or not os.access(path, os.R_OK):
        return False
    with open(path, "rb") as stream:
        return stream.read(len(HDF5_MAGIC)) == HDF5_MAGIC


def _stored_answer(path: str) -> Answer:
    from borealis_mpi.storage.reader import load  # h5py is slow to import and seldom needed here

    run = load(path, statistics=False)
    if run.solution is None:
        raise InputError(f"{path}: holds no solution, because its run found nothing feasible")
    return Answer(path, run.problem, run.objective, list(run.solution))


def _agree(claimed: Number, objective: Number) -> bool:
    """Exactly for integer input. Reals may have been printed with six digits."""
    if isinstance(objective, int):
        return claimed == objective
    return abs(claimed) < 1e300 and math.isclose(claimed, objective, rel_tol=1e-5, abs_tol=1e-12)
