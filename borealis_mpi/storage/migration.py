"""What files of earlier format versions lack, filled in as they are read. The files are not changed."""

from typing import Any

import numpy as np

from borealis_mpi.storage.layout import read_values

_ROWS_PER_DOUBLING_IN_1 = 1000


def read_summary(file: Any) -> dict[str, dict[str, Any]]:
    """The groups `run`, `best` and `searches`."""
    run, best = read_values(file["run"]), read_values(file["best"])
    if file.attrs["format_version"] > 1:
        return {"run": run, "best": best, "searches": read_values(file["searches"])}
    # Version 1 had only the recorded chains.
    objectives = file["trace/objective"][...]
    chains = {
        "work": 0.0,
        "seconds": float(run["seconds"]),
        "sweeps": run["sweeps"],
        "rounds": 0,
        "improvements": len(objectives),
        "gain": float(np.ptp(objectives)) if len(objectives) else 0.0,
    }
    searches = {"name": np.array(["chains"], object)} | {
        key: np.array([value]) for key, value in chains.items()
    }
    return {"run": run, "best": best | {"hits": best["feasible"], "found_by": "chains"}, "searches": searches}


def read_state(file: Any) -> dict[str, dict[str, Any]]:
    """All that a search needs from a checkpoint."""
    state = read_values(file["checkpoint"]) | {"searches": read_summary(file)["searches"]}
    if file.attrs["format_version"] == 1:
        state["rows"]["per_doubling"] = _ROWS_PER_DOUBLING_IN_1
        state["best"]["found_by"] = "chains"
    return state
