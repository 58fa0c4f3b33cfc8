"""borealis-mpi verify: recompute the objective and feasibility of a solution."""

import argparse
import json
import math
import sys
from fractions import Fraction
from typing import Any

from borealis_mpi.config import flatten, make_settings
from borealis_mpi.config_file import parse_assignment
from borealis_mpi.errors import InputError
from borealis_mpi.formats.read import read_problem
from borealis_mpi.formats.registry import FORMATS
from borealis_mpi.formats.solutions.fixings import read_fixings
from borealis_mpi.problems.base import Number
from borealis_mpi.problems.graph import SELF_LOOPS
from borealis_mpi.problems.kinds import KINDS
from borealis_mpi.runs.known import solution_in

# The config keys that say how to read an instance; each ends with the name of an argument of read_problem.
_WORD_KEYS = ("problem.kind", "problem.format", "problem.self_loops")
_READING_KEYS = (*_WORD_KEYS, "problem.maximize", "problem.accept_short")


def main(argv: list[str]) -> int:
    """Run the command. The exit code is 0 for a feasible solution and 3 for an infeasible one."""
    arguments = _parser().parse_args(argv)
    if arguments.instance == arguments.solution == "-":
        raise InputError("the instance and the solution cannot both come from standard input")
    answer = solution_in(arguments.solution)
    stated: dict[str, Any] = {"kind": answer.kind, "self_loops": answer.self_loops or "drop"}
    assigned = _assigned_keys(arguments)
    reading = read_problem(arguments.instance, **stated | _reading_options(arguments, assigned))
    problem = reading.problem
    if (fix := arguments.fix or assigned.get("problem.fix")) is not None:
        problem = problem.with_fixed(read_fixings(fix, problem, reading.notices))
    for notice in reading.notices:
        print(f"notice: {notice}", file=sys.stderr)

    assignment = answer.assignment(problem)
    objective, violations = problem.objective(assignment), problem.violations(assignment)
    if problem.fixed is not None:
        violations += int((problem.fixed == 1 - 2 * assignment).sum())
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
        "solution",
        help="a --solution file, --json output, a results file, or another solver's solution or log",
    )
    parser.add_argument(
        "--problem", dest="kind", help=f"{', '.join(KINDS)}; default: what the solution or the instance says"
    )
    parser.add_argument("--format", help=f"{', '.join(FORMATS)}; where content and name leave it open")
    parser.add_argument(
        "--self-loops", metavar="|".join(SELF_LOOPS), help="default: what the solution says, or else drop"
    )
    parser.add_argument(
        "--fix", metavar="FILE", help="as for the run; each value that differs is a violation"
    )
    parser.add_argument("--maximize", action="store_true", help="as for the run; the objective is the same")
    parser.add_argument(
        "--accept-short", action="store_true", help="read an instance shorter than its header says"
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="as for the run; only keys about the instance matter",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    return parser


def _assigned_keys(arguments: argparse.Namespace) -> dict[str, Any]:
    assigned: dict[str, Any] = {}
    for key, value in map(parse_assignment, arguments.set):
        assigned |= flatten({key: value})
    # read_problem checks the words; a misspelt key must not pass as one that does not matter.
    make_settings({key: value for key, value in assigned.items() if key not in _WORD_KEYS})
    return assigned


def _reading_options(arguments: argparse.Namespace, assigned: dict[str, Any]) -> dict[str, Any]:
    """What the user gave. A flag wins over --set."""
    given = {key.removeprefix("problem."): assigned.get(key) for key in _READING_KEYS}
    given = {name: getattr(arguments, name) or value for name, value in given.items()}
    return {name: value for name, value in given.items() if value is not None}


def _agree(claimed: Number, objective: Number) -> bool:
    """A solver may claim 12.9999999 for 13. Reals may have been printed with six digits."""
    if isinstance(objective, int):
        return abs(claimed) < 1e300 and abs(Fraction(claimed) - objective) < 1e-5
    return abs(claimed) < 1e300 and math.isclose(claimed, objective, rel_tol=1e-5, abs_tol=1e-12)
