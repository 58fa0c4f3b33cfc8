"""Whole runs of the program, as a user starts them."""

import json
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

# A child's peak memory starts at its parent's, so a small process stands between.
_MEASURE = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:])
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, sep="\\n")
"""
_REPEAT = """
import json, sys
from mpi4py import MPI
import borealis_mpi
for keywords in json.loads(sys.argv[1]):
    result = borealis_mpi.solve(**keywords, communicator=MPI.COMM_WORLD)
    if MPI.COMM_WORLD.rank == 0:
        print(json.dumps(result.as_dict() | {"solution": None}), flush=True)
"""


def mpirun(ranks: int) -> list[str]:
    """$BOREALIS_MPIRUN, or else the mpirun beside this Python. One rank needs none."""
    beside = shutil.which("mpirun", path=Path(sys.executable).parent) or "mpirun"
    return [*(shlex.split(os.environ.get("BOREALIS_MPIRUN", "")) or [beside]), "-n", str(ranks)] * (ranks > 1)


def repeated(arguments: list[dict[str, Any]], ranks: int) -> list[dict[str, Any]]:
    """The results of `solve` for each set of keywords, from one start of the ranks."""
    command = [*mpirun(ranks), sys.executable, "-c", _REPEAT, json.dumps(arguments)]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"the solver failed:\n{done.stderr}")
    return [*map(json.loads, done.stdout.splitlines())]


def run(*arguments: object, ranks: int = 1, env: dict[str, str] | None = None) -> dict[str, Any]:
    """The JSON result, with the process's `wall` seconds and peak `megabytes`."""
    launcher = mpirun(ranks)
    with tempfile.TemporaryDirectory() as folder:
        words = [*map(str, arguments), "--json", "--output", str(Path(folder, "run.h5"))]
        command = [sys.executable, "-c", _MEASURE, *launcher, sys.executable, "-m", "borealis_mpi", *words]
        done = subprocess.run(command, capture_output=True, text=True, env=os.environ | (env or {}))
    *output, wall, peak = done.stdout.splitlines()
    if not output:
        sys.exit(f"the solver failed:\n{done.stderr}")
    megabytes = int(peak) * (1 if sys.platform == "darwin" else 1024) / 1e6
    return json.loads(output[0]) | {"wall": float(wall), "megabytes": megabytes}


def settings(*assignments: str) -> list[str]:
    return [word for assignment in assignments for word in ("--set", assignment)]
