"""What makes two runs the same run: the instance, and the settings that shape the chains and rows."""

import hashlib
import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from borealis_mpi.config import DEFAULTS, OPTIONS, Settings
from borealis_mpi.errors import InputError
from borealis_mpi.problems.base import Problem
from borealis_mpi.problems.kinds import problem_name
from borealis_mpi.runs.instance import Instance, with_known
from borealis_mpi.runs.known import Known
from borealis_mpi.storage.run_files import Saved

_KNOWN_KEYS = "problem.fix", "search.start"


def fingerprint(problem: Problem) -> str:
    digest = hashlib.sha256(f"{problem.kind} {bool(problem.maximize)}".encode())
    for name, array in sorted(problem.stored_arrays().items()):
        digest.update(f" {name} {array.shape} ".encode())
        if array.dtype.kind in "OU":
            digest.update(json.dumps([*map(str, array)]).encode())
        else:  # one width, so that a reader may choose narrower types
            digest.update(np.ascontiguousarray(array, "<f8" if array.dtype.kind == "f" else "<i8").data)
    return digest.hexdigest()


def resumed_settings(
    settings: Settings, instance: Instance, digest: str, saved: Saved, path: Path
) -> Settings:
    """The settings with the saved seed, if they continue the saved run. `digest` is the fingerprint."""
    if digest != saved.problem["fingerprint"]:
        raise other_problem(path, _difference(settings, instance, saved))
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


def resumed_instance(stored: Instance, settings: Settings, known: Known | None = None) -> Instance:
    """An instance from a run's files, with what is given anew. The files that the run named are not read."""
    fix, start = (settings.by_key()[key] if key in settings.origins else None for key in _KNOWN_KEYS)
    instance = with_known(stored, replace(settings, fix=fix, start=start), known)
    was, now = stored.problem, instance.problem
    if not np.array_equal(np.asarray(was.fixed), np.asarray(now.fixed)):
        raise other_problem(str(settings.output), _other_fixings(was.describe_fixed(), now))
    return instance


def identity_of(instance: Instance, digest: str) -> dict[str, Any]:
    """What a run's files say of their instance, besides its arrays."""
    problem = instance.problem
    about = {"kind": problem.kind, "maximize": int(problem.maximize), "description": problem.describe()}
    if problem.fixed is not None:
        about |= {
            "fixings": problem.describe_fixed(),
            "unfixed_fingerprint": fingerprint(problem.with_fixed(None)),
        }
    return about | {"source": instance.source, "fingerprint": digest}


def other_problem(path: str | Path, difference: str) -> InputError:
    return InputError(f"{path}: cannot be resumed with another instance or problem: {difference}")


def _difference(settings: Settings, instance: Instance, saved: Saved) -> str:
    held, problem = saved.problem, instance.problem
    was, now = problem_name(held["kind"], held["maximize"]), problem_name(problem.kind, problem.maximize)
    if was != now:
        return f"it holds {was}, not {now}"
    if held.get("unfixed_fingerprint", held["fingerprint"]) == fingerprint(problem.with_fixed(None)):
        return _other_fixings(held.get("fixings", "none"), problem)
    if held["source"] != instance.source:
        return f"it holds {held['source']}, not {instance.source}"
    before, given = json.loads(saved.run["config"]), settings.by_key()
    for key in ("problem.self_loops", "problem.format"):
        if (earlier := before.get(key, DEFAULTS[key])) != given[key]:
            return f"{key} was {_shown(earlier)} and is now {_shown(given[key])}"
    if held["description"] != problem.describe():
        return f"the instance ({instance.source}) was {held['description']} and is now {problem.describe()}"
    return f"the instance ({instance.source}) has changed since the run began"


def _other_fixings(were: str, problem: Problem) -> str:
    now = problem.describe_fixed()
    change = f"were {were}, and are now {now}" if were != now else "or their values have changed"
    return f"the fixed variables {change}; to keep the stored ones, give neither --fix nor the instance"


def _shown(value: object) -> str:
    return "automatic" if value is None else json.dumps(value)
