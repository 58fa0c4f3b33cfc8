"""Whole runs of the program, as a user starts them."""

import json
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any


def run(*arguments: object, ranks: int = 1, env: dict[str, str] | None = None) -> dict[str, Any]:
    """The JSON result, with the process's `wall` seconds and peak `megabytes`."""
    launcher = []
    if ranks > 1:
        beside = shutil.which("mpirun", path=Path(sys.executable).parent) or "mpirun"
        launcher = [*(shlex.split(os.environ.get("BOREALIS_MPIRUN", "")) or [beside]), "-n", str(ranks)]
    with tempfile.TemporaryDirectory() as folder, open(Path(folder, "log"), "w+") as log:
        words = [*map(str, arguments), "--json", "--output", str(Path(folder, "run.h5"))]
        began = time.perf_counter()
        with subprocess.Popen(
            [*launcher, sys.executable, "-m", "borealis_mpi", *words],
            stdout=subprocess.PIPE,
            stderr=log,
            env=os.environ | (env or {}),
        ) as process:
            assert process.stdout
            output = process.stdout.read()
            usage = os.wait4(process.pid, 0)[2]
        wall = time.perf_counter() - began
        if not output:
            log.seek(0)
            sys.exit(f"the solver failed:\n{log.read()}")
    megabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return json.loads(output) | {"wall": wall, "megabytes": megabytes}


def settings(*assignments: str) -> list[str]:
    return [word for assignment in assignments for word in ("--set", assignment)]
