"""Starting the program as its users do: alone, or under a real mpirun."""

import atexit
import os
import shlex
import shutil
import socket
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

# Open MPI refuses root, and more ranks than cores, unless told. Other launchers ignore these.
_OPEN_MPI_SWITCHES = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    # One machine needs only shared memory and loopback.
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_oob_tcp_if_include": "127.0.0.0/8",
}
for _name, _value in _OPEN_MPI_SWITCHES.items():
    os.environ.setdefault(_name, _value)


def mpirun_command(ranks):
    """$BOREALIS_MPIRUN, or else the mpirun beside this Python, or else the one on PATH."""
    launcher = shlex.split(os.environ.get("BOREALIS_MPIRUN", ""))
    if not launcher:
        found = shutil.which("mpirun", path=Path(sys.executable).parent) or shutil.which("mpirun")
        if found is None:
            raise FileNotFoundError("no mpirun: install the `mpich` extra, or set BOREALIS_MPIRUN")
        launcher = [found]
    return [*launcher, "-n", str(ranks)]


@cache
def _warm_python():
    program, folder = str(Path(__file__).with_name("warm_python.py")), tempfile.mkdtemp()
    atexit.register(shutil.rmtree, folder)
    with socket.create_server(f"{folder}/line", family=socket.AF_UNIX) as listener:
        command = [sys.executable, program, str(listener.fileno())]
        atexit.register(end, start(command, stdin=subprocess.PIPE, stderr=None, pass_fds=[listener.fileno()]))
    return [sys.executable, "-S", program, f"{folder}/line"]


def python_command(*arguments, ranks=1, warm=False):
    """`warm` is for tests that care for neither imports nor signals. Under another launcher it is ignored."""
    python = _warm_python() if warm and "BOREALIS_MPIRUN" not in os.environ else [sys.executable]
    return [*(mpirun_command(ranks) if ranks > 1 else []), *python, *map(str, arguments)]


def start(command, cwd=None, env=None, **details):
    """A process with text pipes. `env` adds to the environment."""
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, cwd=cwd, env=os.environ | (env or {}), text=True, **pipes | details)


def finish(process, stdin=None, timeout=120):
    try:
        output, errors = process.communicate(stdin, timeout)
    finally:
        end(process)
    return subprocess.CompletedProcess(process.args, process.returncode, output, errors)


def end(process):
    """Politely at first, so that a launcher takes its ranks with it."""
    process.terminate()
    try:
        process.wait(10)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


def run_python(*arguments, ranks=1, cwd=None, stdin=None, env=None, timeout=120, warm=False):
    """One rank runs without a launcher. `stdin` is text."""
    source = subprocess.DEVNULL if stdin is None else subprocess.PIPE
    command = python_command(*arguments, ranks=ranks, warm=warm)
    return finish(start(command, cwd, env, stdin=source), stdin, timeout)


def run_cli(*arguments, env=None, **details):
    """Warm, unless there is an environment, which may be meant for the imports."""
    return run_python("-m", "borealis_mpi", *arguments, env=env, **{"warm": not env} | details)
