"""The program: choose a command, and turn its faults into one message and an exit code."""

import atexit
import gc
import importlib
import os
import re
import sys
from contextlib import nullcontext
from itertools import pairwise

from borealis_mpi.cli.failure import log, silence_standard_output
from borealis_mpi.cli.signals import handlers_put_back
from borealis_mpi.errors import InputError
from borealis_mpi.parallel.launch import LINE_VARIABLE, ignoring_launcher, launched

COMMANDS = ("solve", "ensemble", "generate", "verify", "report", "init", "compile")
_USE_EVERY_RANK = ("solve", "ensemble", "evaluation")  # the others do their work in each task of a launcher


def main(argv: list[str] | None = None) -> int:
    if argv is None:  # the process is ours, and collecting among numba's imports finds nothing
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    if argv is None and LINE_VARIABLE in os.environ:
        from borealis_mpi.cli.on_ranks import answering_parent

        return answering_parent(lambda: _run(sys.argv[1:], exits_after=True))
    return _run(sys.argv[1:] if argv is None else list(argv), exits_after=argv is None)


def _run(words: list[str], exits_after: bool) -> int:
    command, arguments = _command_of(words)
    # Ranks already fill the cores, and starting idle BLAS threads only slows the import.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    is_alone = command not in _USE_EVERY_RANK or "--alone" in arguments
    with ignoring_launcher() if is_alone else nullcontext():
        try:
            with handlers_put_back(exits_after):
                return _start(command, arguments)
        except InputError as error:
            if launched()[1] == 0:
                log(f"borealis-mpi: error: {(arguments == words and _command_fault(words)) or error}")
            return 2
        except BrokenPipeError:
            silence_standard_output()
            return 0
        except KeyboardInterrupt:
            return 130


def _start(command: str, arguments: list[str]) -> int:
    if command in _USE_EVERY_RANK and any(word.startswith("--ranks") for word in arguments):
        from borealis_mpi.cli.on_ranks import run_on_ranks, take_rank_count

        count, arguments = take_rank_count(arguments)
        if count:
            return run_on_ranks(count, "ensemble" if command == "ensemble" else "solve", arguments)
    return importlib.import_module(f"borealis_mpi.cli.{command}").main(arguments)


def _command_of(words: list[str]) -> tuple[str, list[str]]:
    """The module to run, and its arguments."""
    first = words[0] if words else ""
    name = first if os.path.lexists(first) else first.lower()
    if name == "help" and not os.path.lexists(first):
        return _command_of([*words[1:2], "--help"])
    command, arguments = (name, words[1:]) if name in COMMANDS else ("solve", words)
    is_competing = command == "solve" and {"--maxsat-evaluation", "--pb-competition"} & set(arguments)
    return "evaluation" if is_competing else command, arguments


def _command_fault(words: list[str]) -> str | None:
    """The real cause of an error, if a word that was taken for an instance was meant as a command."""
    import difflib

    first = words[0] if words else ""
    if re.fullmatch(r"[A-Za-z][A-Za-z-]*", first) and not os.path.lexists(first):
        nearest = difflib.get_close_matches(first.lower(), COMMANDS, n=1)
        advice = f"did you mean {nearest[0]}?" if nearest else f"the commands are {', '.join(COMMANDS)}"
        return f"{first}: unknown command, and no such file; {advice}"
    for before, word in pairwise(words):
        could_be_value = before.startswith("--") and before not in ("--json", "--alone")
        if word in COMMANDS and not could_be_value and not os.path.lexists(word):
            return f"the command {word} must come first"
    return None
