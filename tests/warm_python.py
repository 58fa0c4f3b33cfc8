"""A stand-in for `python -m` and `python -c` that saves most of the second which a start takes.

A server imports the package and loads the chains' kernels, but not MPI. The stand-in hands it its streams,
environment and line to the launcher, and a fork of the server goes on as the real process or rank.
Signals are not passed on, but the fork dies with the stand-in.
"""

import marshal
import os
import socket
import sys


def stand_in(address, *arguments):
    with socket.socket(socket.AF_UNIX) as line:
        line.connect(address)
        to_launcher = [int(os.environ["PMI_FD"])] if "PMI_FD" in os.environ else []
        socket.send_fds(line, [b"."], [0, 1, 2, *to_launcher])
        line.sendall(marshal.dumps((list(arguments), dict(os.environ), os.getcwd())))
        (code,) = line.recv(1)
    return code


def warm_up():
    import gc
    import tempfile

    import borealis_mpi.cli.solve
    import borealis_mpi.runs.run

    with tempfile.TemporaryDirectory() as folder:
        borealis_mpi.solve(borealis_mpi.from_edges([(0, 1), (1, 2)]), sweeps=1, output=f"{folder}/run.h5")
    gc.freeze()


def next_line(listener):
    """Returns in a fork for each stand-in. The server itself ends with its standard input."""
    import select

    while listener in select.select([listener, sys.stdin], [], [])[0]:
        line, _ = listener.accept()
        if not os.fork():
            listener.close()
            return line
        line.close()
    sys.exit()


def fork_and_report(line):
    """Returns in a fork, whose exit code this process sends back."""
    import signal
    import threading

    if not (child := os.fork()):
        return line.close()

    def end_with_the_stand_in():
        line.recv(1)
        os.kill(child, signal.SIGKILL)

    try:
        threading.Thread(target=end_with_the_stand_in).start()
        code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        line.sendall(bytes([code if code >= 0 else 128 - code]))
    finally:
        os._exit(0)


def serve(listener):
    import runpy

    warm_up()
    line = next_line(listener)
    _, descriptors, _, _ = socket.recv_fds(line, 1, 4)
    with line.makefile("rb") as request:
        (flag, program, *arguments), environment, folder = marshal.load(request)
    fork_and_report(line)
    for number, descriptor in enumerate(descriptors[:3]):
        os.dup2(descriptor, number)
        os.close(descriptor)
    sys.stdin = os.fdopen(0, closefd=False)  # the old objects remember what kind of file they had
    sys.stdout = os.fdopen(1, "w", closefd=False)
    sys.stderr = os.fdopen(2, "w", 1, errors="backslashreplace", closefd=False)
    os.environ.clear()
    os.environ.update(environment | ({"PMI_FD": str(descriptors[3])} if descriptors[3:] else {}))
    os.chdir(folder)
    sys.argv[:], sys.path[0] = [flag, *arguments], folder
    if flag == "-m":
        runpy.run_module(program, run_name="__main__", alter_sys=True)
    else:
        exec(program, {"__name__": "__main__"})


if __name__ == "__main__":
    sys.exit(stand_in(*sys.argv[1:]) if sys.argv[2:] else serve(socket.socket(fileno=int(sys.argv[1]))))
