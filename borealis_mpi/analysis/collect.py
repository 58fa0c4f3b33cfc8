"""Finding and loading many results files."""

import os
from pathlib import Path

from borealis_mpi.errors import InputError
from borealis_mpi.storage.reader import Run, load

_ENDINGS = (".h5", ".hdf5")


def results_files(paths: list[Path]) -> list[Path]:
    """The files, and the results files at any depth of the folders; each run once."""
    found: dict[str, Path] = {}
    for path in paths:
        for file in _files_under(path) if os.path.isdir(path) else [path]:
            found.setdefault(os.path.realpath(file), file)
    # `results/*` names each run's checkpoint too.
    checkpoints = {name + ".checkpoint" for name in found}
    return [file for name, file in found.items() if name not in checkpoints]


def load_many(files: list[Path]) -> tuple[list[Run], dict[str, str]]:
    """The runs without their statistics, and the message for each file that cannot be read."""
    runs, unreadable = [], {}
    for file in files:
        try:
            runs.append(load(file, statistics=False))
        except InputError as error:
            unreadable[str(file)] = str(error)
    return runs, unreadable


def _files_under(folder: Path) -> list[Path]:
    return sorted(
        path
        for path in folder.rglob("*")
        if path.suffix in _ENDINGS and not path.name.startswith(".") and not path.is_dir()
    )
