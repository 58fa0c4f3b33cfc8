"""`solve`: the command line's main job as a function."""

import os
import warnings
from collections.abc import Callable, Iterable, Iterator, KeysView, Mapping
from typing import TYPE_CHECKING, Any

from borealis_mpi.config import Origin, flatten
from borealis_mpi.errors import InputError
from borealis_mpi.parallel.world import MpiWorld, World
from borealis_mpi.problems.base import Problem
from borealis_mpi.problems.inputs.containers import refuse_dimod_model
from borealis_mpi.result import Result
from borealis_mpi.runs.known import Known
from borealis_mpi.runs.request import Call, Reply, perform
from borealis_mpi.runs.wording import as_python

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

_KEYWORDS = {
    "problem.kind": "kind",
    "problem.format": "format",
    "problem.maximize": "maximize",
    "problem.self_loops": "self_loops",
    "search.mode": "mode",
    "search.seed": "seed",
    "stop.sweeps": "sweeps",
    "stop.seconds": "time_limit",
    "stop.target": "target",
    "output.file": "output",
    "output.pool": "pool",
    "problem.fix": "fixed",
    "search.start": "start",
}


def solve(
    problem: Problem | str | os.PathLike[str] | None = None,
    *,
    kind: str | None = None,
    format: str | None = None,
    maximize: bool | None = None,
    self_loops: str | None = None,
    mode: str | None = None,
    seed: int | None = None,
    sweeps: int | None = None,
    time_limit: float | str | None = None,
    target: float | None = None,
    start: Iterable[Any] | os.PathLike[str] | None = None,
    fixed: Mapping[Any, Any] | str | os.PathLike[str] | None = None,
    pool: int | None = None,
    output: str | os.PathLike[str] | None = None,
    resume: bool = False,
    overwrite: bool = False,
    options: Mapping[str, Any] | None = None,
    communicator: "Intracomm | None" = None,
    ranks: int | str | None = None,
    callback: Callable[[Result], object] | None = None,
) -> Result:
    """Search for the best solution of a problem.

    With no stopping rule, the run ends at a proof, when independent searches agree, or after 30 s. It
    prints nothing, and writes no file unless one is named. The first call on a machine compiles the
    solver, and later ones use a cache.

    Args:
        problem: A `Problem` from one of the `from_*` functions, or the path of an instance or of a config
            (.toml). It may be left out with `resume`.
        kind: The problem to read a file as, such as "maxcut". By default it is what the file says, and
            "mvc" (vertex cover) for a plain graph.
        format: The file's format, if its content and name leave that open.
        maximize: Whether to maximise a file's "ising" or "qubo" objective.
        self_loops: "keep" puts a file's looped vertices in every cover and in no independent set. The
            default is "drop".
        mode: "answer" seeks the best solution by every search. "chains" runs parallel tempering alone, for
            its statistics. By default it is "chains" given `sweeps`, a whole ladder, samples or the free
            energy, and "answer" otherwise.
        seed: The seed of the random numbers. By default one is drawn, and given in the result.
        sweeps: Stop after this many sweeps, resumed parts included.
        time_limit: Stop after searching for this many seconds, or for a time such as "5m".
        target: Stop at this objective or a better one.
        start: A known solution; the answer is no worse if it is feasible. Give the labels that are true,
            as in `Result.solution`, a dictionary with a value for every label, a NumPy array of bools in
            the order of the labels, or a file. A list of 0s and 1s is read as labels, not as values.
        fixed: A dictionary from some labels to True or False (or 1 and 0, or +1 and -1), or a file.
        pool: The number of distinct solutions to keep in `Result.solutions`.
        output: A results file to write, with a checkpoint beside it. `load` reads it.
        resume: Continue the run in `output` if it exists. With no `problem`, it goes on with its stored
            instance and settings.
        overwrite: Replace `output` if it exists.
        options: Any config keys, dotted or nested, as in `{"ladder.count": 16}`. Keywords win over
            `options`, and both over a config.
        communicator: An mpi4py communicator whose ranks share the run. All must call. Rank 0's arguments
            count, and every rank returns an equal result or raises the same `InputError`.
        ranks: A number of processes to start on this machine, or "all" for one on each core.
        callback: A function that gets the `Result` so far after each turn that improves it, and ends the
            run by returning true. If it raises, the run saves, and `solve` then raises that exception.
            Its time counts against the limit. With a `communicator` it is called on rank 0 alone.

    Returns:
        A `Result`. If the disk fills during the search, `solve` warns and returns the best so far.

    Raises:
        InputError: For a bad file, problem or option. Notices about a file are warnings.
        KeyboardInterrupt: After Ctrl-C, once any `output` is saved. Its `result` is the `Result` so far,
            or None if the search had not begun.

    Examples:
        >>> from borealis_mpi import from_edges, solve
        >>> ring = from_edges([(0, 1), (1, 2), (2, 3), (3, 4), (4, 0)], kind="maxcut")
        >>> solve(ring, time_limit="10s", seed=1).objective
        4
        >>> [each["objective"] for each in solve(ring, fixed={0: True}, pool=6).solutions]
        [4, 4, 4, 4, 4, 2]
    """
    given = locals()
    keywords = {key: given[name] for key, name in _KEYWORDS.items() if given[name] is not None}
    listener = None if callback is None else lambda reply: callback(reply.result)

    def ask() -> Call:
        if not (callback is None or callable(callback)):
            raise InputError(f"callback must be a function, not {callback!r}")
        config, overrides = _sources(problem, _overrides(options, keywords))
        known = Known(_taken_out("problem.fix", overrides), _taken_out("search.start", overrides))
        origins = {key: Origin(_KEYWORDS[key] if key in keywords else key) for key in overrides}
        return Call(
            problem if isinstance(problem, Problem) else None,
            config,
            overrides,
            origins,
            resume,
            overwrite,
            known,
        )

    try:
        if ranks is not None:
            from borealis_mpi.parallel.local import rank_count
            from borealis_mpi.runs.remote_request import perform_on_ranks

            if communicator is not None:
                raise InputError("give ranks or a communicator, not both")
            if (count := rank_count(ranks, "ranks")) > 1:
                return perform_on_ranks(count, ask(), _warn, listener).result
        return perform(_world_of(communicator), ask, _warn, listener).result
    except KeyboardInterrupt as interrupt:
        reply = getattr(interrupt, "result", None)
        interrupt.result = reply.result if isinstance(reply, Reply) else None  # type: ignore[attr-defined]
        raise
    except InputError as error:
        error.args = (as_python(str(error), _KEYWORDS),)
        raise


def _warn(message: str, category: type[Warning]) -> None:
    warnings.warn(as_python(message, _KEYWORDS), category, stacklevel=1)


def _world_of(communicator: "Intracomm | None") -> World:
    if communicator is None:
        return World()
    if not hasattr(communicator, "Dup") or not communicator:
        raise InputError(f"communicator must be an mpi4py communicator, not {communicator!r}")
    return MpiWorld(communicator) if communicator.size > 1 else World()


def _overrides(options: Mapping[str, Any] | None, keywords: dict[str, Any]) -> dict[str, Any]:
    options = {} if options is None else options
    if not isinstance(options, Mapping) or not all(isinstance(key, str) for key in options):
        raise InputError('options must map config keys to values, as in {"ladder.count": 16}')
    given = flatten(options) | keywords
    return {
        key: os.fspath(value) if isinstance(value, os.PathLike) else value for key, value in given.items()
    }


def _taken_out(key: str, overrides: dict[str, Any]) -> Any:
    """A value that is no path. None is left in its place, so that it still displaces a config's file."""
    if isinstance(value := overrides.get(key), str | None):
        return None
    overrides[key] = None
    return list(value) if isinstance(value, Iterator | KeysView) else value  # other ranks need it pickled


def _sources(problem: object, overrides: dict[str, Any]) -> tuple[str | None, dict[str, Any]]:
    """The config, if that is what `problem` names, and the overrides with any instance file."""
    if isinstance(problem, str | os.PathLike):
        path = os.fsdecode(problem)
        is_config = path.lower().endswith(".toml")
        return (path, overrides) if is_config else (None, overrides | {"problem.file": path})
    if not isinstance(problem, Problem | None):
        refuse_dimod_model(problem)
        raise InputError(
            f"expected a path, or a problem from one of the from_* functions, not {type(problem).__name__}"
        )
    return None, overrides
