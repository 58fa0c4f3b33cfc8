"""A small JSON file for each finished instance, so that shards never share a file and a rerun resumes."""

import json
import secrets
from pathlib import Path

from borealis_mpi.analysis.trials import Trial
from borealis_mpi.storage.safe_files import replace_durably

from .experiments import Task


def record_path(folder: Path, task: Task) -> Path:
    return folder / task.experiment / f"{task.variables}-{task.number}.json"


def save(path: Path, trials: list[Trial]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}")  # process ids repeat across nodes
    draft.write_text(json.dumps([trial._asdict() for trial in trials]))
    replace_durably(draft, path)


def read(path: Path) -> list[Trial]:
    return [Trial(**values) for values in json.loads(path.read_text())]
