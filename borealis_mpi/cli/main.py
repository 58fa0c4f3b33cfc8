"""The program: choose a command, and turn its faults into one message and an exit code."""

import atexit
import gc
import importlib
import os
import sys

from borealis_mpi.errors import InputError

COMMANDS = ("generate", "verify", "report", "ensemble")
_USE_EVERY_RANK = ("solve", "ensemble")


def main(argv: list[str] | None = None) -> int:
    if argv is None:  # the process is ours, and collecting among numba's imports finds nothing
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    arguments = sys.argv[1:] if argv is None else list(argv)
    command = arguments.pop(0) if arguments and arguments[0] in COMMANDS else "solve"
    # Ranks already fill the cores, and starting idle BLAS threads only slows the import.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    from borealis_mpi.cli.failure import log, silence_standard_output
    from borealis_mpi.cli.signals import handlers_put_back
    from borealis_mpi.ranks.launch import launched

    is_first = launched()[1] == 0
    if not is_first and command not in _USE_EVERY_RANK:
        return 0
    try:
        with handlers_put_back(exits_after=argv is None):
            return importlib.import_module(f"borealis_mpi.cli.{command}").main(arguments)
    except InputError as error:
        if is_first:
            log(f"borealis-mpi: error: {error}")
        return 2
    except BrokenPipeError:
        silence_standard_output()
        return 0
    except KeyboardInterrupt:
        return 130
