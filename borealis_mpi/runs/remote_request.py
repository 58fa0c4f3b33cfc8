"""A call of `solve` on ranks that are started for it. Run as a program, this is one of those ranks."""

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
from borealis_mpi.problems.integers import answer_of, with_text_names
from borealis_mpi.runs.known import Known
from borealis_mpi.runs.request import Call, Listener, Reply, Warn, perform


def perform_on_ranks(count: int, request: Call, warn: Warn, listener: Listener | None) -> Reply:
    """As `perform`. The listener stays in this process, and rank 0 waits for what it says."""
    problem, ranks, faults = request.problem, LocalRanks(), list[BaseException]()
    if problem is not None:  # its labels may be objects that only this process knows
        fixed, start = request.known
        stand_in = problem if fixed is None else problem.with_fixed(fixed_from(problem, fixed))
        known = Known(start=None if start is None else assignment_from(problem, start))
        request = request._replace(problem=with_text_names(stand_in), known=known)
    paths = [value for value in (request.config, *request.overrides.values()) if isinstance(value, str)]

    def labelled(reply: Reply) -> Reply:
        if problem is None or not (reply.result.feasible or reply.result.nearest):
            return reply
        for member, assignment in zip(
            reply.result.solutions or (), () if reply.pool is None else reply.pool, strict=True
        ):
            member |= answer_of(problem, assignment)
        answer = answer_of(problem, reply.assignment)
        return reply._replace(
            result=replace(reply.result, **(answer if reply.result.feasible else {"nearest": answer}))
        )

    def hear(reply: Reply) -> bool:
        try:
            return bool(listener and listener(labelled(reply)))
        except BaseException as fault:
            faults.append(fault)
            return True

    reply = None
    try:
        with _stopping_on_ctrl_c(ranks):
            job = request, listener is not None
            reply, error, warnings = ranks.run(count, ["-m", __name__], job, descriptors_for(paths), hear)
            for message, category in warnings:
                warn(message, category)
        if faults or error:
            raise (*faults, error)[0]
    except KeyboardInterrupt as interrupt:
        interrupt.result = reply and labelled(reply)  # type: ignore[attr-defined]
        raise
    return labelled(reply)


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
        world, listener = join_world([]), parent.ask if parent.request and parent.request[1] else None
        parent.answer(
            (
                perform(world, lambda: parent.request[0], lambda *each: warnings.append(each), listener),
                None,
                warnings,
            )
        )
    except (InputError, KeyboardInterrupt) as error:
        parent.answer((getattr(error, "result", None), error, warnings))
    except Exception:
        traceback.print_exc()
        os._exit(1)  # the launcher then ends the other ranks


if __name__ == "__main__":
    _serve()
