"""--ranks: running the same command on several ranks of this machine, as if it were one process."""

import os
import signal
from collections.abc import Callable

from borealis_mpi.cli.failure import before_leaving, log
from borealis_mpi.cli.signals import STOP_SIGNALS
from borealis_mpi.errors import InputError
from borealis_mpi.parallel.descriptors import descriptors_for, open_descriptors
from borealis_mpi.parallel.launch import launched
from borealis_mpi.parallel.local import LaunchFailure, LocalRanks, Parent, rank_count


def take_rank_count(arguments: list[str]) -> tuple[int | None, list[str]]:
    """How many ranks to start, if more than this process; and the arguments without the flag."""
    given, rest, words = None, [], iter(arguments)
    for word in words:
        if word == "--":
            rest += [word, *words]
        elif word.partition("=")[0] == "--ranks":
            given = word.partition("=")[2] if "=" in word else next(words, "")
        else:
            rest.append(word)
    if given is None:
        return None, rest
    count, started = rank_count(given, "--ranks"), launched()[0]
    if started not in (1, None, count) and given.lower() != "all":
        raise InputError(
            f"--ranks {given} starts its own ranks, but a launcher has started {started}. "
            "Leave out one of the two, or add --alone for each process to start its own"
        )
    return count if started == 1 and count > 1 and not {"-h", "--help", "--help-all", "--version"} & set(
        rest
    ) else None, rest


def run_on_ranks(count: int, command: str, arguments: list[str]) -> int:
    ranks = LocalRanks()
    for number in STOP_SIGNALS:
        signal.signal(number, lambda *details: ranks.stop())
    # A shell's <(...) is a file that only this process has open. A config may name an inherited one too.
    streams = descriptors_for(word.rpartition("=")[2] for word in arguments)
    streams |= set(filter(os.get_inheritable, open_descriptors()))
    words = [command, *(word for word in arguments if word != "--alone")]
    try:
        return ranks.run(count, ["-m", "borealis_mpi", *words], streams=streams)
    except LaunchFailure as failure:
        log(f"borealis-mpi: the ranks ended without an answer\n{failure}")
        return 1


def answering_parent(run: Callable[[], int]) -> int:
    """In a rank that `run_on_ranks` started. The launcher sees only success, and so keeps quiet."""
    parent = Parent(signal.SIGTERM)
    before_leaving.append(parent.answer)
    parent.answer(run())
    return os.EX_OK
