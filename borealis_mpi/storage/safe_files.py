"""Writing files so that a kill or a full disk cannot damage them."""

import hashlib
import io
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import h5py

_DIGEST_BYTES = 32


class _DeferringFile(io.FileIO):
    """Keeps a failed write from HDF5, which after one can neither close the file nor exit cleanly."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        remaining = memoryview(data).cast("B")
        size = len(remaining)
        try:
            while remaining and self.failure is None:
                remaining = remaining[super().write(remaining) :]
        except OSError as error:
            self.failure = error
        return size

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = self.failure or error
            return size or 0


@contextmanager
def editing(path: Path, mode: str) -> Iterator[Any]:
    """An HDF5 file, new ("w") or existing ("r+"), without HDF5's locks. A failed write raises OSError."""
    with _DeferringFile(path, "w+" if mode == "w" else "r+") as raw:
        try:
            with h5py.File(raw, mode) as file:
                yield file
        finally:
            if raw.failure is not None:
                raise raw.failure


def replace_durably(source: Path, target: Path) -> None:
    """After a kill or a power cut the target is whole: the old file or the new."""
    with open(source, "rb") as file:
        os.fsync(file.fileno())
    os.replace(source, target)


def sync_folder(folder: Path) -> None:
    """So that its renames outlast a power cut. Some file systems cannot do it."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def seal(path: Path) -> None:
    """Append a SHA-256 of the file. HDF5 ignores what follows its own end."""
    with open(path, "r+b") as file:
        digest = hashlib.file_digest(file, "sha256").digest()
        file.write(digest)


def is_sealed(path: Path) -> bool:
    digest, remaining = hashlib.sha256(), path.stat().st_size - _DIGEST_BYTES
    with open(path, "rb") as file:
        while remaining > 0 and (block := file.read(min(remaining, 1 << 20))):
            digest.update(block)
            remaining -= len(block)
        return file.read() == digest.digest()
