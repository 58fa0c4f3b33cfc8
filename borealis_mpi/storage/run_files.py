"""The files of one run.

Rows stream into a hidden working file. The results file and the checkpoint are copies of it with the
run's summary added, each put in place by a rename. So a reader always sees a whole file, a kill can
damage only the working file, and the checkpoint alone is enough to rebuild the other two.
"""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from borealis_mpi.errors import InputError
from borealis_mpi.storage import layout
from borealis_mpi.storage.reader import load, opened
from borealis_mpi.storage.safe_files import editing, is_sealed, locked, replace_durably, seal

Columns = dict[str, np.ndarray]


class Ladder(NamedTuple):
    temperatures: np.ndarray
    ladders: int


class Saved(NamedTuple):
    """What a checkpoint holds beyond the records."""

    run: dict[str, Any]
    fingerprint: str
    source: str
    state: dict[str, Any]


class WriteError(InputError):
    """The disk is full or the path cannot be written."""


def checkpoint_path(results: str | Path) -> Path:
    return Path(f"{Path(results)}.checkpoint")


class RunFiles:
    """A context manager that holds the output's lock."""

    def __init__(self, path: Path) -> None:
        if os.path.exists(path) and not path.is_file():
            raise InputError(f"{path}: the output must be a regular file")
        self.path = Path(os.path.realpath(path)) if os.path.islink(path) else path
        self.checkpoint = checkpoint_path(self.path)
        self._token = secrets.token_hex(4)
        self._work, self._draft = self._scraps(self._token)

    def __enter__(self) -> "RunFiles":
        """The lock file names its holder's scraps, and the next holder removes them.

        That clears up after a kill. It also ends a run on another node, where locks do not reach so
        far, with an error; had the two shared a working file, they would have damaged the checkpoint.
        """
        lock = self.path.with_name(f".{self.path.name}.lock")
        with self._writing(), ExitStack() as held:
            if not os.path.lexists(self.path.parent):
                self.path.parent.mkdir(parents=True, exist_ok=True)
            file, self.has_lock = held.enter_context(locked(lock, self.path))
            if (earlier := file.read(len(self._token))).isalnum():
                self._remove_scraps(earlier.decode())
            file.truncate(0)
            file.write(self._token.encode())
            os.fsync(file.fileno())
            self._held = held.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        self._remove_scraps(self._token)
        self._held.close()

    @property
    def exists(self) -> bool:
        return os.path.lexists(self.path) or os.path.lexists(self.checkpoint)

    def read_checkpoint(self) -> Saved:
        if not os.path.lexists(self.checkpoint):
            raise InputError(
                f"{self.path}: cannot be resumed, because its checkpoint {self.checkpoint} is missing; "
                "give --overwrite to start again, or another --output"
            )
        with opened(self.checkpoint) as file:
            if not is_sealed(self.checkpoint):
                raise InputError(f"{self.checkpoint}: the checkpoint is damaged: its checksum does not match")
            problem = file["problem"].attrs
            state = layout.read_values(file["checkpoint"])
            return Saved(layout.read_values(file["run"]), problem["fingerprint"], problem["source"], state)

    def begin(self, problem: dict[str, Any]) -> None:
        with self._writing():
            with editing(self._work, "w") as file:
                layout.write_values(file, {"format_version": layout.FORMAT_VERSION, "problem": problem})
                layout.create_trace(file)
            self.path.unlink(missing_ok=True)  # an overwritten run must not sit beside the new checkpoint

    def resume(self, saved: Saved) -> Path | None:
        """Go back to the checkpoint. A results file that is not this run's is set aside, and returned."""
        with self._writing():
            shutil.copyfile(self.checkpoint, self._work)
            with editing(self._work, "r+") as file:
                for name in ("checkpoint", "run", "best"):
                    del file[name]
                if not len(file["statistics/sweep"]):  # the ladder may change yet
                    del file["statistics"], file["temperatures"]
            if not self.path.exists() or self._is_same_run(saved):
                return None
            names = (
                self.path.with_name(f"{self.path.name}.set-aside-{number}") for number in range(1, 10**6)
            )
            return self.path.rename(next(name for name in names if not name.exists()))

    def append(self, ladder: Ladder, rows: Columns | None, trace: Columns) -> None:
        with self._writing(), editing(self._work, "r+") as file:
            layout.append(file["trace"], trace)
            if rows is not None:
                _append_rows(file, ladder, rows)

    def publish(self, ladder: Ladder, summary: dict[str, Any], last_row: Columns | None = None) -> None:
        with self._writing():
            self._write_draft(ladder, summary, last_row)
            replace_durably(self._draft, self.path)

    def save_checkpoint(self, ladder: Ladder, summary: dict[str, Any], state: dict[str, Any]) -> None:
        with self._writing():
            self._write_draft(ladder, summary | {"checkpoint": state}, None)
            seal(self._draft)
            replace_durably(self._draft, self.checkpoint)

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
            layout.write_values(file, summary)

    def _is_same_run(self, saved: Saved) -> bool:
        try:
            run = load(self.path, statistics=False)
        except InputError:
            return False
        return (run.fingerprint, run.seed) == (saved.fingerprint, saved.run["seed"])

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            kept = (
                f"; the last good checkpoint is {self.checkpoint}" if os.path.exists(self.checkpoint) else ""
            )
            raise WriteError(f"{self.path}: cannot be written: {error.strerror or error}{kept}") from None


def _append_rows(file: Any, ladder: Ladder, rows: Columns) -> None:
    if "statistics" not in file:
        layout.create_statistics(file, *ladder)
    layout.append(file["statistics"], rows)
