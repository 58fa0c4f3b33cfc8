"""The files of one run.

Rows stream into a hidden working file. The results file and the checkpoint are copies of it with the
run's summary added, each put in place by a rename. So a reader always sees a whole file, a kill can
damage only the working file, and the checkpoint, with any pieces of samples that it lists, is enough to
rebuild the other two.
"""

import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from borealis_mpi.errors import InputError
from borealis_mpi.storage import layout
from borealis_mpi.storage.migration import read_state
from borealis_mpi.storage.output_lock import OutputLock
from borealis_mpi.storage.pieces import Pieces
from borealis_mpi.storage.reader import Run, load, opened
from borealis_mpi.storage.safe_files import editing, is_sealed, replace_durably, seal

Columns = dict[str, np.ndarray]


class Ladder(NamedTuple):
    temperatures: np.ndarray
    ladders: int


class Saved(NamedTuple):
    """What a checkpoint holds beyond the records."""

    run: dict[str, Any]
    problem: dict[str, Any]  # its kind, source, description and fingerprint, and whether it is maximised
    state: dict[str, Any]


class WriteError(InputError):
    """The disk is full or the path cannot be written."""


def checkpoint_path(results: str | Path) -> Path:
    return Path(f"{Path(results)}.checkpoint")


def load_checkpoint(results: str | Path) -> Run:
    """The run as `--resume` would find it."""
    path = _followed(Path(results))
    _check_checkpoint(path)
    return load(checkpoint_path(path), statistics=False)


class RunFiles:
    """A context manager that holds the output's lock."""

    def __init__(self, path: Path, notice: Callable[[str], None] = lambda message: None) -> None:
        if os.path.exists(path) and not path.is_file():
            raise InputError(f"{path}: the output must be a regular file")
        self.path = _followed(path)
        self.checkpoint = checkpoint_path(self.path)
        self._lock = OutputLock(self.path, notice)
        self._work, self._draft = self._scraps(self._lock.token)
        self._pieces = Pieces(self.path)

    def __enter__(self) -> "RunFiles":
        """Clears up after the runs that died holding the lock."""
        with self._writing():
            if not os.path.lexists(self.path.parent):
                self.path.parent.mkdir(parents=True, exist_ok=True)
            self._lock.acquire(self._remove_scraps)
        return self

    def __exit__(self, *exception: object) -> None:
        self._remove_scraps(self._lock.token)
        self._lock.release()

    @property
    def exists(self) -> bool:
        return os.path.lexists(self.path) or os.path.lexists(self.checkpoint)

    def read_checkpoint(self) -> Saved:
        _check_checkpoint(self.path)
        with opened(self.checkpoint) as file:
            state = read_state(file, self.checkpoint)
            return Saved(layout.read_values(file["run"]), dict(file["problem"].attrs), state)

    def begin(self, problem: dict[str, Any]) -> None:
        with self._writing():
            with editing(self._work, "w") as file:
                layout.write_values(file, {"format_version": layout.FORMAT_VERSION, "problem": problem})
            self._lock.check_held()
            self.path.unlink(missing_ok=True)  # an overwritten run must not sit beside the new checkpoint

    def resume(self, saved: Saved) -> Path | None:
        """Go back to the checkpoint. A results file that is not this run's is set aside, and returned."""
        with self._writing():
            shutil.copyfile(self.checkpoint, self._work)
            with editing(self._work, "r+") as file:
                layout.remove_summary(file)
                file.attrs["format_version"] = layout.FORMAT_VERSION
                if not len(file["statistics/sweep"]):  # the ladder may change yet
                    del file["statistics"], file["temperatures"]
                else:
                    layout.complete_statistics(file["statistics"])
            if not self.path.exists() or self._is_same_run(saved):
                return None
            names = (
                self.path.with_name(f"{self.path.name}.set-aside-{number}") for number in range(1, 10**6)
            )
            return self.path.rename(next(name for name in names if not name.exists()))

    def append(self, ladder: Ladder, rows: Columns) -> None:
        with self._writing(), editing(self._work, "r+") as file:
            _append_rows(file, ladder, rows)

    def store_samples(
        self, origin: int, numbers: range, samples: Callable[[range], dict[str, Any]]
    ) -> dict[str, Any]:
        """Write those that are new as a piece. Returns what stands for them all in a summary."""
        if new := self._pieces.lacking(origin, numbers):
            with self._writing():
                self._lock.check_held()
                self._pieces.add(new, samples(new), self._draft)
        return {"pieces": self._pieces.names, "count": len(numbers)}

    def publish(self, ladder: Ladder, summary: dict[str, Any], last_row: Columns | None = None) -> None:
        with self._writing():
            self._write_draft(ladder, summary, last_row)
            self._put_in_place(self.path, summary)

    def save_checkpoint(self, ladder: Ladder, summary: dict[str, Any], state: dict[str, Any]) -> None:
        if "assignments" in summary.get("samples", ()):
            state = state | {"sample_template": summary["samples"]["assignments"].template}
        with self._writing():
            self._write_draft(ladder, summary | {"checkpoint": state}, None)
            seal(self._draft)
            self._put_in_place(self.checkpoint, summary)

    def _put_in_place(self, target: Path, summary: dict[str, Any]) -> None:
        self._lock.check_held()
        replace_durably(self._draft, target)
        self._pieces.release(target, summary.get("samples", {}))

    def _scraps(self, token: str) -> list[Path]:
        return [self.path.with_name(f".{self.path.name}.{token}.{ending}") for ending in ("work", "draft")]

    def _remove_scraps(self, token: str) -> None:
        for scrap in self._scraps(token):
            with suppress(OSError):
                scrap.unlink()

    def _write_draft(self, ladder: Ladder, summary: dict[str, Any], last_row: Columns | None) -> None:
        shutil.copyfile(self._work, self._draft)
        with editing(self._draft, "r+") as file:
            _append_rows(file, ladder, last_row or {})
            layout.write_summary(file, summary)

    def _is_same_run(self, saved: Saved) -> bool:
        try:
            run = load(self.path, statistics=False)
        except InputError:
            return False
        return (run.fingerprint, run.seed) == (saved.problem["fingerprint"], saved.run["seed"])

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            cause = "another run has taken it over" if self._lock.is_lost() else error.strerror or error
            kept = (
                f"; the last good checkpoint is {self.checkpoint}" if os.path.exists(self.checkpoint) else ""
            )
            raise WriteError(f"{self.path}: cannot be written: {cause}{kept}") from None


def _followed(path: Path) -> Path:
    return Path(os.path.realpath(path)) if os.path.islink(path) else path


def _check_checkpoint(results: Path) -> None:
    checkpoint = checkpoint_path(results)
    if not os.path.lexists(checkpoint):
        raise InputError(
            f"{results}: cannot be resumed, because its checkpoint {checkpoint} is missing; "
            "give --overwrite to start again, or another --output"
        )
    with opened(checkpoint):  # first, since a later format may be sealed in another way
        if not is_sealed(checkpoint):
            raise InputError(f"{checkpoint}: the checkpoint is damaged: its checksum does not match")


def _append_rows(file: Any, ladder: Ladder, rows: Columns) -> None:
    if "statistics" not in file:
        layout.create_statistics(file, *ladder)
    layout.append(file["statistics"], rows)
