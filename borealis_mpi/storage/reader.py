"""Opening a results file."""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from borealis_mpi.course import Course
from borealis_mpi.errors import InputError
from borealis_mpi.problems.base import Problem
from borealis_mpi.problems.integers import Columns, answer_of
from borealis_mpi.result import Result, inferred_mode
from borealis_mpi.storage.layout import FORMAT_VERSION, read_dataset, read_values
from borealis_mpi.storage.migration import (
    read_course,
    read_problem,
    read_searches,
    read_statistics,
    read_summary,
)
from borealis_mpi.storage.pieces import LostPiece, read_pieces
from borealis_mpi.storage.samples import Samples

_TRIES = 3
_COLUMN_ARRAYS = Columns().to_arrays().keys()


@dataclass(frozen=True, repr=False)
class Run(Result):
    """A results file, as `load` returns it: a `Result`, with the records of its run.

    It has every field and method of `Result`. Its `stopped_by` is None if the run goes on or was killed.
    A file stores labels other than integers as text.

    Attributes:
        trace: Arrays with an entry for each improvement: its `sweep`, its `seconds`, the new `objective`,
            and the search that it was `found_by`. Files of format 2 may say "not recorded" for that.
        bounds: Arrays with an entry for each time that the bound tightened: the `seconds` by which it was
            known, and the `bound`. Files of formats 1 and 2 have only the last.
        searches: Arrays with an entry for each search: its `name`, its `seconds` summed over the ranks,
            its `work`, `sweeps` and finished `rounds`, its `improvements`, and their total `gain`. Work is
            a count of elementary steps, for comparing searches; it is not a time.
        temperatures: The ladder, ascending. It is empty if the reductions ended the run.
        statistics: Arrays by name, such as `energy_mean` and `swap_acceptance`. Most have the shape
            (rows, ladders, temperatures), where a row sums up the `length` sweeps that end at `sweep`.
        energy: The energy that the recorded chains sample, in words; None in files of formats 1 and 2.
        free_energy: With `output.free_energy`, the sums from which `borealis-mpi report` works out ln Z.
        sample_sweeps: The sweep of each stored sample, or None if the run stores none.
        warm_up_sweeps: The sweeps that tuned the ladder, and so have no statistics.
        variables: The number of variables.
        fixed_variables: How many of them were fixed.
        maximize: Whether a higher objective is better.
        source: The instance's file, or its generator's settings.
        description: The instance's name and sizes, in words.
        fingerprint: A SHA-256 that is equal for equal instances.
        config: The settings as they were given, by dotted key; None is automatic, or no such rule.
        resolved: The same with automatic values filled in.
        versions: The versions of this package, Python and the libraries that made the file.
    """

    variables: int
    maximize: bool
    source: str
    fingerprint: str
    warm_up_sweeps: int
    config: dict[str, Any]
    resolved: dict[str, Any]
    versions: dict[str, str]
    temperatures: np.ndarray
    trace: dict[str, np.ndarray]
    statistics: dict[str, np.ndarray]
    fixed_variables: int = field(default=0, kw_only=True)
    description: str = field(default="", kw_only=True)
    bounds: dict[str, np.ndarray] = field(default_factory=dict, kw_only=True)
    searches: dict[str, np.ndarray] = field(default_factory=dict, kw_only=True)
    free_energy: dict[str, Any] = field(default_factory=dict, kw_only=True)
    energy: str | None = field(default=None, kw_only=True)
    sample_sweeps: np.ndarray | None = field(default=None, kw_only=True)

    def instance(self) -> Problem:
        """The `Problem` itself, read from the file. It keeps the run's fixed variables."""
        with opened(Path(str(self.output))) as file:
            return read_problem(file)

    def samples(self) -> Samples | None:
        """The thermal `Samples`, read from the file; None unless the run set `output.samples`."""
        for _ in range(_TRIES - 1):  # a run that goes on may have renewed the file and dropped a piece
            with suppress(LostPiece):
                return self._read_samples()
        return self._read_samples()

    def _known_course(self) -> Course:
        return Course.of(self.maximize, {"trace": self.trace, "bounds": self.bounds})

    def _read_samples(self) -> Samples | None:
        with opened(path := Path(str(self.output))) as file:
            if "samples" not in file:
                return None
            drawn, run = read_values(file["samples"]), file["run"].attrs
            if "pieces" in drawn:
                drawn |= read_pieces(file["samples"], path)
                drawn["assignments"] = drawn["assignments"].unpacked()
            return Samples(
                assignments=drawn["assignments"],
                energy=drawn["energy"],
                temperatures=file["temperatures"][...],
                labels=read_dataset(file["problem/labels"]),
                hard_weight=drawn["hard_weight"],
                seed=int(run["seed"]),
                sweeps=int(run["sweeps"]),
            )


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    """One of our HDF5 files, for reading. Any fault in it is an InputError."""
    try:
        # Through Python's own file, so that HDF5 takes no lock.
        with open(path, "rb") as raw, h5py.File(raw, "r") as file:
            version = file.attrs.get("format_version")
            if not isinstance(version, np.integer | int):
                raise InputError(f"{path}: not a borealis-mpi results file: it has no format_version")
            if version > FORMAT_VERSION:
                raise InputError(
                    f"{path}: format version {version} is newer than this release's ({FORMAT_VERSION}); "
                    "upgrade borealis-mpi"
                )
            yield file
    except InputError:
        raise
    except (OSError, KeyError, ValueError, RuntimeError, TypeError, OverflowError) as error:
        cause = getattr(error, "strerror", None) or f"damaged, or not a results file ({error})"
        raise InputError(f"{path}: cannot be read: {cause}") from None


def load(path: str | Path, statistics: bool = True) -> Run:
    """Read a results file or a checkpoint, of a finished, running or killed run.

    It needs neither numba nor MPI, and opens the files of every earlier release.

    Args:
        path: The file that `output` or `--output` named, or its checkpoint.
        statistics: False leaves out `statistics`, `free_energy` and `sample_sweeps`, which is quicker.

    Returns:
        A `Run`.

    Raises:
        InputError: If the file is missing, damaged, not a results file, or of a later format.

    Examples:
        >>> from borealis_mpi import from_edges, load, solve
        >>> result = solve(from_edges([(1, 2), (2, 3)]), output="cover.h5")
        >>> run = load("cover.h5")
        >>> run.objective, run.variables
        (1, 3)
    """
    with opened(Path(path)) as file:
        summary, problem = read_summary(file), file["problem"].attrs
        run, best = summary["run"], summary["best"]
        feasible, course = bool(best["feasible"]), read_course(file)
        return Run(
            problem=problem["kind"],
            objective=json.loads(best["objective_exact"]) if feasible else None,
            feasible=feasible,
            solution=best["solution"].tolist() if feasible else None,
            integers=_read_integers(file) if "integers" in best else None,
            sweeps=run["sweeps"],
            seed=run["seed"],
            ranks=run["ranks"],
            output=str(path),
            seconds=run["seconds"],
            seconds_to_best=best["seconds"] if feasible else None,
            sweeps_to_best=best["sweep"] if feasible else None,
            stopped_by=run.get("stopped_by"),
            bound=json.loads(best["bound_exact"]),
            optimal=bool(best["optimal"]),
            hits=best["hits"],
            mode=inferred_mode(json.loads(run["config"])),
            found_by=best["found_by"] if feasible else None,
            searches=read_searches(file),
            variables=len(best["assignment"]),
            fixed_variables=int(np.count_nonzero(file["problem"].get("fixed", 0))),
            maximize=bool(problem["maximize"]),
            source=problem["source"],
            description=problem["description"],
            fingerprint=problem["fingerprint"],
            warm_up_sweeps=run["warm_up_sweeps"],
            config=json.loads(run["config"]),
            resolved=json.loads(run["resolved"]),
            versions=json.loads(run["versions"]),
            temperatures=file["temperatures"][...],
            trace=course["trace"],
            bounds=course["bounds"],
            statistics=read_statistics(file) if statistics else {},
            free_energy=read_values(file["free_energy"]) if statistics and "free_energy" in file else {},
            sample_sweeps=_sample_sweeps(file["samples"], Path(path))
            if statistics and "samples" in file
            else None,
            solutions=_read_pool(file) if "pool" in file else None,
            energy=run.get("energy"),
            **_nearest(file, best),
        )


def _sample_sweeps(group: Any, path: Path) -> np.ndarray | None:
    if "pieces" not in group:
        return group["sweep"][...]
    with suppress(LostPiece):  # the rest of the file is of use without them
        return read_pieces(group, path)["sweep"]
    return None


def _nearest(file: Any, best: dict[str, Any]) -> dict[str, Any]:
    if "broken_rows" not in best:
        return {}
    nearest = answer_of(read_problem(file), best["assignment"].astype(bool))
    return {"nearest": nearest, "broken_rows": json.loads(best["broken_rows"][0])}


def _read_integers(file: Any) -> dict[str, int]:
    names, values = (read_dataset(file[path]).tolist() for path in ("problem/integer_names", "best/integers"))
    return dict(zip(names, values, strict=True))


def _read_pool(file: Any) -> list[dict[str, Any]]:
    pool, labels = read_values(file["pool"]), read_dataset(file["problem/labels"])
    arrays = {name: read_dataset(each) for name, each in file["problem"].items() if name in _COLUMN_ARRAYS}
    columns = Columns.restored(arrays) if arrays else Columns()
    return [
        {"objective": json.loads(objective)} | columns.answer(labels, assignment.astype(bool))
        for objective, assignment in zip(pool["objective_exact"], pool["assignments"], strict=True)
    ]
