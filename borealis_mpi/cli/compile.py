"""borealis-mpi compile: fill the cache of kernels, so that no later run has to."""

import time
from functools import partial

from borealis_mpi.cli.failure import emit, log
from borealis_mpi.cli.options import Parser
from borealis_mpi.errors import InputError


def main(argv: list[str]) -> int:
    Parser(
        prog="borealis-mpi compile",
        description="Compile every kernel for this kind of processor, so that no later run has to.\n"
        "The code is kept under $NUMBA_CACHE_DIR, or else under ~/.cache.",
    ).parse_args(argv)
    from borealis_mpi.jit.compile import cache_folder
    from borealis_mpi.parallel.compiling import announcing_compiles
    from borealis_mpi.portfolio.precompile import compile_steps

    if cache_folder() is None:
        raise InputError("there is nowhere to keep the kernels; set NUMBA_CACHE_DIR to a writable folder")
    began, steps = time.monotonic(), list(compile_steps())
    for number, (purpose, _, load) in enumerate(steps, 1):
        with announcing_compiles(partial(_announce, f"[{number}/{len(steps)}] compiling for {purpose}")):
            load()
    emit(f"all kernels are ready in {cache_folder()}, after {time.monotonic() - began:.0f} s")
    return 0


def _announce(line: str, kernels: str) -> None:
    log(line)
