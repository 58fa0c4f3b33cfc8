"""What files of earlier format versions lack, filled in as they are read. The files are not changed."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from borealis_mpi.course import GROUPS, UNKNOWN_FINDER
from borealis_mpi.problems.base import Problem
from borealis_mpi.problems.stored import problem_from_arrays
from borealis_mpi.storage.bits import PackedBits
from borealis_mpi.storage.layout import STATISTICS, read_dataset, read_values
from borealis_mpi.storage.pieces import read_pieces

_ROWS_PER_DOUBLING_IN_1 = 1000
_TALLY_COLUMNS = 31  # version 1 had the first 24


def read_summary(file: Any) -> dict[str, dict[str, Any]]:
    """The groups `run` and `best`."""
    run, best = read_values(file["run"]), read_values(file["best"])
    if file.attrs["format_version"] > 1:
        return {"run": run, "best": best}
    bound = read_problem(file).bound()
    is_optimal = bool(best["feasible"]) and json.loads(best["objective_exact"]) == bound
    added = {
        "hits": best["feasible"],
        "found_by": "chains",
        "bound_exact": json.dumps(bound),
        "optimal": is_optimal,
    }
    return {"run": run, "best": best | added}


def read_searches(file: Any) -> dict[str, Any]:
    if file.attrs["format_version"] > 1:
        return read_values(file["searches"])
    # Version 1 had only the recorded chains.
    run, objectives = read_values(file["run"]), file["trace/objective"][...]
    chains = {
        "work": 0.0,
        "seconds": float(run["seconds"]),
        "sweeps": run["sweeps"],
        "rounds": 0,
        "improvements": len(objectives),
        "gain": float(np.ptp(objectives)) if len(objectives) else 0.0,
    }
    return {"name": np.array(["chains"], object)} | {key: np.array([value]) for key, value in chains.items()}


def read_course(file: Any) -> dict[str, dict[str, np.ndarray]]:
    """The groups `trace` and `bounds`. Versions 1 and 2 kept only the last finder and the last bound."""
    if "bounds" in file:
        return {
            group: {name: read_dataset(file[group][name]) for name in columns}
            for group, columns in GROUPS.items()
        }
    trace = {name: dataset[...] for name, dataset in file["trace"].items()}
    summary, searches = read_summary(file), read_searches(file)
    finders = searches["name"][searches["improvements"] > 0]
    trace["found_by"] = np.full(
        len(trace["sweep"]), finders[0] if len(finders) == 1 else UNKNOWN_FINDER, object
    )
    trace["found_by"][-1:] = summary["best"].get("found_by", UNKNOWN_FINDER)
    bound = {"seconds": summary["run"]["seconds"], "bound": json.loads(summary["best"]["bound_exact"])}
    return {"trace": trace, "bounds": {name: np.array([value], float) for name, value in bound.items()}}


def read_statistics(file: Any) -> dict[str, np.ndarray]:
    """Version 1 lacks the link overlap and the magnetisation, which are then NaN, and the histogram."""
    found = {name: dataset[...] for name, dataset in file["statistics"].items()}
    return found | {
        name: np.full_like(found["energy_mean"], np.nan) for name in STATISTICS if name not in found
    }


def read_problem(file: Any) -> Problem:
    group = file["problem"]
    arrays = {name: value for name, value in read_values(group).items() if name in group}
    return problem_from_arrays(group.attrs["kind"], bool(group.attrs["maximize"]), arrays)


def read_state(file: Any, path: Path) -> dict[str, dict[str, Any]]:
    """All that a search needs from a checkpoint."""
    state: dict[str, Any] = read_values(file["checkpoint"]) | {"searches": read_searches(file)}
    state |= read_course(file)
    if file.attrs["format_version"] == 1:
        state["rows"]["per_doubling"] = _ROWS_PER_DOUBLING_IN_1
        state["best"]["found_by"] = "chains"
    for group, name in (("rows", "open_row"), ("tuning", "seen")):
        if group in state:  # each new sum has its own count, so zeros say that nothing was measured
            tally = state[group][name]
            state[group][name] = np.pad(tally, ((0, 0), (0, _TALLY_COLUMNS - tally.shape[1])))
    if "measurements" in state:
        state["measurements"]["overlap_histogram"] = file["statistics/overlap_histogram"][...]
        if "samples/pieces" in file:
            drawn = read_pieces(file["samples"], path)
            state["measurements"]["samples"] = drawn["assignments"].packed, drawn["energy"]
        elif "samples" in file:
            packed = PackedBits.read(file["samples/assignments"], state["sample_template"]).packed
            state["measurements"]["samples"] = packed, file["samples/energy"][...]
    return state
