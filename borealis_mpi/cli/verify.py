"""borealis-mpi verify: recompute the objective and feasibility of a solution."""

import argparse
import json
import sys
from dataclasses import asdict

from borealis_mpi.cli.options import overrides_of
from borealis_mpi.config import make_settings
from borealis_mpi.formats.registry import FORMATS
from borealis_mpi.problems.graph import SELF_LOOPS
from borealis_mpi.problems.kinds import KINDS
from borealis_mpi.runs.verification import judge
from borealis_mpi.trust import rows_in_words

_WORD_KEYS = ("problem.kind", "problem.format", "problem.self_loops")


def main(argv: list[str]) -> int:
    """Run the command. The exit code is 0 for a feasible solution and 3 for an infeasible one."""
    arguments = _parser().parse_args(argv)
    given = overrides_of(arguments)
    # read_problem checks the words; a misspelt key must not pass as one that does not matter.
    settings = make_settings({key: value for key, value in given.items() if key not in _WORD_KEYS})
    problem, verdict = judge(arguments.instance, arguments.solution, given, settings.fix, _tell)
    violations = verdict.violations
    if arguments.json:
        print(json.dumps(asdict(verdict)))
    else:
        print(f"problem    {problem.describe()}")
        print(f"objective  {verdict.objective}")
        print(f"feasible   {f'no; hard constraints broken: {violations}' if violations else 'yes'}")
        if verdict.broken_rows:
            print(f"rows       {rows_in_words(verdict.broken_rows)}")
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
    for key, flag, metavar, help in (
        ("kind", "--problem", "KIND", f"{', '.join(KINDS)}; default: what the solution or the instance says"),
        ("format", "--format", "FORMAT", f"{', '.join(FORMATS)}; where content and name leave it open"),
        ("self_loops", "--self-loops", "|".join(SELF_LOOPS), "default: what the solution says, or else drop"),
        ("fix", "--fix", "FILE", "as for the run; each value that differs is a violation"),
    ):
        parser.add_argument(flag, dest=f"problem.{key}", metavar=metavar, help=help)
    for key, flag, help in (
        ("maximize", "--maximize", "as for the run; the objective is the same"),
        ("accept_short", "--accept-short", "read an instance shorter than its header says"),
    ):
        parser.add_argument(flag, dest=f"problem.{key}", action="store_const", const="true", help=help)
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="as for the run; only keys about the instance matter",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    return parser


def _tell(level: str, message: str) -> None:
    print(f"{level}: {message}", file=sys.stderr)
