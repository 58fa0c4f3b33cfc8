"""Finding the launcher that belongs to the MPI library which mpi4py loads.

Run as a program, this prints the library's vendor and path. It runs apart because importing MPI in the
caller's process would either start MPI or keep the caller from starting it later.
"""

import ctypes
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from borealis_mpi.errors import InputError

_EXTRA = 'install the `mpich` extra (pip install "borealis-mpi[mpich]"), or load your cluster\'s MPI module'
_OPEN_MPI_NAMES = ("mpiexec.openmpi", "mpiexec", "mpirun")
_HYDRA_NAMES = ("mpiexec.hydra", "mpiexec.mpich", "mpiexec", "mpirun")
_FOLDERS_ABOVE = 4  # from the library, in which to look for bin/


def launcher(environment: dict[str, str]) -> list[str]:
    """The command that starts ranks on this machine alone, up to its `-n`."""
    probe = subprocess.run(
        [sys.executable, "-P", "-m", __name__],
        env=environment,
        capture_output=True,
        text=True,
        stdin=subprocess.DEVNULL,
    )
    if probe.returncode:
        raise InputError(f"several ranks need an MPI library, and none could be loaded: {_EXTRA}")
    vendor, library = probe.stdout.splitlines()[-2:]
    is_open_mpi = vendor == "Open MPI"
    folders = [str(folder / "bin") for folder in Path(library).resolve().parents[:_FOLDERS_ABOVE]]
    for folder in [*folders, environment.get("PATH", os.defpath)]:
        for name in _OPEN_MPI_NAMES if is_open_mpi else _HYDRA_NAMES:
            if (found := shutil.which(name, path=folder)) and _is_from_open_mpi(found) == is_open_mpi:
                options = ["--oversubscribe", "--bind-to", "none", "--allow-run-as-root"]
                return [found, *(options if is_open_mpi else ["-launcher", "fork"])]
    raise InputError(f"several ranks need the mpiexec of {vendor} ({library}), which was not found: {_EXTRA}")


def _is_from_open_mpi(program: str) -> bool | None:
    """None if it does not run."""
    try:
        done = subprocess.run(
            [program, "--version"], capture_output=True, text=True, stdin=subprocess.DEVNULL
        )
    except OSError:
        return None
    return None if done.returncode else bool(re.search(r"open[- ]?(mpi|rte)", done.stdout, re.IGNORECASE))


def _describe_library() -> None:
    import mpi4py

    mpi4py.rc.initialize = False
    from mpi4py import MPI

    details = (ctypes.c_char_p * 4)()  # a Dl_info, which begins with the file's name
    ctypes.CDLL(None).dladdr(ctypes.CDLL(MPI.__file__).MPI_Start, details)
    print(MPI.get_vendor()[0], os.fsdecode(details[0] or b""), sep="\n")


if __name__ == "__main__":
    _describe_library()
