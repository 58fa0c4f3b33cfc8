"""What makes two runs the same run: the instance, and the settings that shape the chains and rows."""

import hashlib
import json
from dataclasses import replace
from pathlib import Path

import numpy as np

from borealis_mpi.config import OPTIONS, Settings
from borealis_mpi.errors import InputError
from borealis_mpi.problems.base import Problem
from borealis_mpi.storage.run_files import Saved


def fingerprint(problem: Problem) -> str:
    digest = hashlib.sha256(f"{problem.kind} {bool(problem.maximize)}".encode())
    for name, array in sorted(problem.to_arrays().items()):
        digest.update(f" {name} {array.shape} ".encode())
        if array.dtype.kind in "OU":
            digest.update(json.dumps([*map(str, array)]).encode())
        else:  # one width, so that a reader may choose narrower types
            digest.update(np.ascontiguousarray(array, "<f8" if array.dtype.kind == "f" else "<i8").data)
    return digest.hexdigest()


def resumed_settings(settings: Settings, instance: str, saved: Saved, path: Path) -> Settings:
    """The settings with the saved seed, if they continue the saved run."""
    if instance != saved.fingerprint:
        raise InputError(
            f"{path}: cannot be resumed with another instance or problem: it holds {saved.source}"
        )
    settings = replace(settings, seed=saved.run["seed"] if settings.seed is None else settings.seed)
    before, resolved = json.loads(saved.run["config"]), json.loads(saved.run["resolved"])
    before["search.seed"] = saved.run["seed"]
    differences = []
    for key, now in settings.by_key().items():
        if not OPTIONS[key].shapes_run or now == before.get(key, now):
            continue
        was = before[key]
        if key in ("search.swap", "search.ladders"):  # these may have followed the first rank count
            was = resolved[key]
            if now in ("auto", was):
                continue
        differences.append(f"{key} was {_shown(was)} and is now {_shown(now)}")
    if differences:
        raise InputError(
            f"{path}: cannot be resumed with settings that change the run: {'; '.join(differences)}"
        )
    return settings


def _shown(value: object) -> str:
    return "automatic" if value is None else json.dumps(value)
