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
    """Solve a problem from one of the `from_*` functions, an instance file, or a config (.toml).

    The keywords mean what the command line's flags do; `kind` is `--problem`. `options` sets any config
    key, as in {"ladder.count": 16}. No file is written unless one is named. With `resume` and no
    problem, the run in `output` goes on with its stored instance and settings.

    `mode` is "answer", for the best solution by every search, or "chains", for parallel tempering alone.
    By default it is "chains" given `sweeps` or a whole ladder, and "answer" otherwise.

    `callback` gets the `Result` so far after each improvement, and ends the run by returning true. After
    Ctrl-C, the KeyboardInterrupt has the result so far as its `result`, or None if the search had not begun.

    `start` is a known solution, as `Result.solution` gives it, and the answer is no worse if it is feasible.
    `fixed` maps some labels to True or False. Either may be a file instead. With `pool`, the result's
    `solutions` are that many of the best distinct solutions.

    `ranks` is a number of processes to use on this machine, or "all" for one on each core.

    With an mpi4py `communicator`, all its ranks must call; rank 0's arguments count, and every rank
    returns the same result or raises the same InputError.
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
