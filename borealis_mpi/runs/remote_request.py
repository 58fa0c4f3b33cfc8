"""A call of `solve` on ranks that are started for it. Run as a program, this is one of those ranks."""

import copy
import os
import signal
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from borealis_mpi.errors import InputError
from borealis_mpi.parallel.descriptors import descriptors_for
from borealis_mpi.parallel.joining import join_world
from borealis_mpi.parallel.local import LocalRanks, Parent
from borealis_mpi.problems.inputs.assignments import assignment_from, fixed_from
from borealis_mpi.problems.stored import storable
from borealis_mpi.result import Result
from borealis_mpi.runs.known import Known
from borealis_mpi.runs.request import Call, Warn, perform


def perform_on_ranks(count: int, request: Call, warn: Warn) -> Result:
    problem, ranks = request.problem, LocalRanks()
    if problem is not None:  # its labels may be objects that only this process knows
        fixed, start = request.known
        stand_in = copy.copy(problem) if fixed is None else problem.with_fixed(fixed_from(problem, fixed))
        known = Known(start=None if start is None else assignment_from(problem, start))
        stand_in.labels = storable(problem.labels)
        request = request._replace(problem=stand_in, known=known)
    paths = [value for value in (request.config, *request.overrides.values()) if isinstance(value, str)]
    with _stopping_on_ctrl_c(ranks):
        reply, warnings = ranks.run(count, ["-m", __name__], request, descriptors_for(paths))
    for message, category in warnings:
        warn(message, category)
    if isinstance(reply, BaseException):
        raise reply
    if problem is None or not reply.result.feasible:
        return reply.result
    if reply.result.solutions:
        for member, assignment in zip(reply.result.solutions, reply.pool, strict=True):
            member["solution"] = problem.labels[assignment].tolist()
    return replace(reply.result, solution=problem.labels[reply.assignment].tolist())


@contextmanager
def _stopping_on_ctrl_c(ranks: LocalRanks) -> Iterator[None]:
    """As in one process: the first lets the run save, a second never waits, and a caller's handler stays."""
    is_ours = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not is_ours or threading.current_thread() is not threading.main_thread():
        yield
        return

    def stop(*details: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        ranks.stop()

    signal.signal(signal.SIGINT, stop)
    try:
        yield
    finally:
        was_pressed = signal.signal(signal.SIGINT, signal.default_int_handler) is not stop
    if was_pressed:
        raise KeyboardInterrupt


def _serve() -> None:
    warnings: list[tuple[str, type[Warning]]] = []
    signal.signal(signal.SIGINT, signal.default_int_handler)
    parent = Parent(signal.SIGINT)
    try:
        reply = perform(join_world([]), lambda: parent.request, lambda *warning: warnings.append(warning))
        parent.answer((reply, warnings))
    except (InputError, KeyboardInterrupt) as error:
        parent.answer((error, warnings))
    except Exception:
        traceback.print_exc()
        os._exit(1)  # the launcher then ends the other ranks


if __name__ == "__main__":
    _serve()
