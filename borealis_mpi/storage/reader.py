"""Opening a results file."""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from borealis_mpi.errors import InputError
from borealis_mpi.problems.base import Problem
from borealis_mpi.problems.integers import Columns, answer_of
from borealis_mpi.result import Result, inferred_mode
from borealis_mpi.storage.layout import FORMAT_VERSION, read_dataset, read_values
from borealis_mpi.storage.migration import read_problem, read_searches, read_statistics, read_summary
from borealis_mpi.storage.pieces import LostPiece, read_pieces
from borealis_mpi.storage.samples import Samples

_TRIES = 3
_COLUMN_ARRAYS = Columns().to_arrays().keys()


@dataclass(frozen=True, repr=False)
class Run(Result):
    """A results file: the result and its records. `stopped_by` is None if the run goes on or was killed."""

    variables: int
    maximize: bool
    source: str  # the instance's file, or its generator's settings
    fingerprint: str  # equal for equal instances
    warm_up_sweeps: int
    config: dict[str, Any]  # as given, by dotted key
    resolved: dict[str, Any]  # with automatic values filled in
    versions: dict[str, str]
    temperatures: np.ndarray
    trace: dict[str, np.ndarray]
    statistics: dict[str, np.ndarray]
    fixed_variables: int = field(default=0, kw_only=True)  # how many
    searches: dict[str, np.ndarray] = field(default_factory=dict, kw_only=True)
    free_energy: dict[str, Any] = field(default_factory=dict, kw_only=True)
    energy: str | None = field(default=None, kw_only=True)  # what the chains sample, in words
    sample_sweeps: np.ndarray | None = field(default=None, kw_only=True)

    def instance(self) -> Problem:
        """The problem itself, read from the file."""
        with opened(Path(str(self.output))) as file:
            return read_problem(file)

    def samples(self) -> Samples | None:
        """The thermal samples, read from the file; None unless the run set `output.samples`."""
        for _ in range(_TRIES - 1):  # a run that goes on may have renewed the file and dropped a piece
            with suppress(LostPiece):
                return self._read_samples()
        return self._read_samples()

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
    """Read a results file or a checkpoint, of a finished, running or killed run."""
    with opened(Path(path)) as file:
        summary, problem = read_summary(file), file["problem"].attrs
        run, best = summary["run"], summary["best"]
        feasible = bool(best["feasible"])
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
            fingerprint=problem["fingerprint"],
            warm_up_sweeps=run["warm_up_sweeps"],
            config=json.loads(run["config"]),
            resolved=json.loads(run["resolved"]),
            versions=json.loads(run["versions"]),
            temperatures=file["temperatures"][...],
            trace={name: dataset[...] for name, dataset in file["trace"].items()},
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
