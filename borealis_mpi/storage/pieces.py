"""The samples of a run that goes on, in files that never change, so that each sample is written once.

The pieces lie in a folder beside the results file. Each is named after its SHA-256, and is on the disk before
a file lists it. It is removed when neither the results file nor the checkpoint does any more.
"""

import hashlib
import io
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np

from borealis_mpi.errors import InputError
from borealis_mpi.storage.bits import PackedBits
from borealis_mpi.storage.layout import read_dataset, read_values, write_values
from borealis_mpi.storage.safe_files import editing, replace_durably, sync_folder

_NAME = re.compile(r"[0-9a-f]{64}\.piece")


class LostPiece(InputError):
    """A file lists samples that are not there, or not as they were written."""


class _Piece(NamedTuple):
    name: str
    numbers: range


def pieces_folder(results: Path) -> Path:
    return Path(f"{results}.samples")


class Pieces:
    """Those that this process wrote. A resumed run writes its samples anew, once."""

    def __init__(self, results: Path) -> None:
        self._folder = pieces_folder(results)
        self._origin, self._held = -1, list[_Piece]()
        self._listed: dict[Path, set[str]] = {}  # by the results file and the checkpoint

    def lacking(self, origin: int, numbers: range) -> range:
        """Forget all but these samples, numbered since the sweep `origin`. Which are not yet written?"""
        is_same = origin == self._origin
        self._origin = origin
        self._held = [piece for piece in self._held if is_same and piece.numbers.stop > numbers.start]
        return range(self._held[-1].numbers.stop if self._held else numbers.start, numbers.stop)

    def add(self, numbers: range, samples: dict[str, Any], draft: Path) -> None:
        with editing(draft, "w") as file:
            write_values(
                file, samples["assignments"]._asdict() | {k: samples[k] for k in ("energy", "sweep")}
            )
        with open(draft, "rb") as raw:
            name = hashlib.file_digest(raw, "sha256").hexdigest() + ".piece"
        self._folder.mkdir(exist_ok=True)
        replace_durably(draft, self._folder / name)
        for folder in (self._folder, self._folder.parent):
            sync_folder(folder)
        self._held.append(_Piece(name, numbers))

    @property
    def names(self) -> np.ndarray:
        return np.array([piece.name for piece in self._held], object)

    def release(self, renewed: Path, samples: dict[str, Any]) -> None:
        """After one of the two files was put in place with this group of samples."""
        self._listed[renewed] = set(samples.get("pieces", ()))
        if len(self._listed) < 2:  # the other is an earlier run's
            return
        needed = set().union(*self._listed.values())
        with suppress(OSError):
            unneeded = [
                name for name in os.listdir(self._folder) if _NAME.fullmatch(name) and name not in needed
            ]
            if unneeded:  # or a power cut could bring back a file that lists them
                sync_folder(self._folder.parent)
            for name in unneeded:
                (self._folder / name).unlink()
            self._folder.rmdir()


def read_pieces(group: Any, path: Path) -> dict[str, Any]:
    """The samples that /samples lists in the results file or checkpoint at `path`, oldest first."""
    pieces = [_read_piece(path, name) for name in read_dataset(group["pieces"])]
    packed, energy, sweep = (
        np.concatenate([piece[name] for piece in pieces], axis).swapaxes(0, axis)[-group.attrs["count"] :]
        for name, axis in (("packed", 1), ("energy", 1), ("sweep", 0))
    )
    return {
        "assignments": PackedBits(packed.swapaxes(0, 1), pieces[0]["template"]),
        "energy": energy.T,
        "sweep": sweep,
    }


def _read_piece(path: Path, name: str) -> dict[str, Any]:
    if not _NAME.fullmatch(name):
        raise ValueError(f"{name!r} is not the name of a piece")
    real = os.path.realpath(path)
    folder = pieces_folder(Path(real))
    piece = (folder if folder.is_dir() else pieces_folder(Path(real.removesuffix(".checkpoint")))) / name
    try:
        content = piece.read_bytes()
    except OSError as error:
        raise LostPiece(
            f"{path}: its samples are in {piece}, which cannot be read: {error.strerror}; "
            "the files of an unfinished run need that folder beside them"
        ) from None
    if hashlib.sha256(content).hexdigest() != piece.stem:
        raise LostPiece(f"{path}: its samples in {piece} are damaged: the checksum does not match")
    with h5py.File(io.BytesIO(content), "r") as file:
        return read_values(file)
