"""borealis-mpi --maxsat-evaluation and --pb-competition.

A signal must be answered at once, so this module catches it before it imports anything slow.
"""

import os
import time
from contextlib import suppress
from typing import TYPE_CHECKING

from borealis_mpi.cli.evaluation_lines import EvaluationLines
from borealis_mpi.cli.failure import leave_now
from borealis_mpi.cli.signals import StopRequest, on_stop_signal
from borealis_mpi.errors import InputError
from borealis_mpi.parallel.launch import BACKGROUND_VARIABLE, launched

if TYPE_CHECKING:
    from argparse import Namespace

    from borealis_mpi.portfolio.team import Team

_RANKS_GRACE_SECONDS = 0.4


def main(argv: list[str]) -> int:
    began, answer = time.monotonic(), EvaluationLines()
    os.environ[BACKGROUND_VARIABLE] = "0"  # a harness measures, and waits for, every process
    with on_stop_signal(lambda: _answer_and_exit(answer)):
        stop = StopRequest()
        stop.is_searching = True  # start-up needs no other way out
        from borealis_mpi.cli.solve import direct_ranks

        def direct(team: "Team", arguments: "Namespace") -> int:
            from borealis_mpi.cli.evaluation_run import search_for

            search_for(answer, team, arguments, stop, began)
            return answer.give()

        return direct_ranks(argv, stop, direct)


def _answer_and_exit(answer: EvaluationLines) -> None:
    count, rank = launched()
    if rank:
        return
    code = 2
    with suppress(InputError):
        code = answer.give()
    if count != 1:  # a launcher complains of ranks that do not end together
        time.sleep(_RANKS_GRACE_SECONDS)
    leave_now(code)
