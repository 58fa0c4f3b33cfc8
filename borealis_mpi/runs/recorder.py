"""Writing a search to its files as it goes."""

import json
import platform
import sys
import time
from typing import Any

import numpy as np

from borealis_mpi.config import Settings
from borealis_mpi.result import Result
from borealis_mpi.search.search import Search
from borealis_mpi.storage.layout import TRACE, as_json
from borealis_mpi.storage.run_files import Ladder, RunFiles
from borealis_mpi.version import __version__

_MOST_WAITING_BYTES = 8 << 20
_FIRST_PUBLICATION_SECONDS = 1.0
_QUICK_SAVE_SECONDS, _SEARCH_PER_SAVE = 0.1, 19  # slower checkpoints take a twentieth of the time at most


class Recorder:
    def __init__(self, files: RunFiles, search: Search, settings: Settings, config: str) -> None:
        """`config` is the JSON of the settings as they were given."""
        self._files, self._search, self._settings, self._config = files, search, settings, config
        self._last_save = 0.0  # its seconds
        self._began = now = time.monotonic()
        self._checkpoint_due = now + settings.checkpoint_seconds
        self._publication_due = now + _FIRST_PUBLICATION_SECONDS

    def keep_up(self) -> None:
        """Called after each batch: write whatever is due."""
        now = time.monotonic()
        if now >= self._checkpoint_due:
            self.save(None)
        elif now >= self._publication_due:
            self._append()
            self._files.publish(self._ladder, self._summary(None))
            self._postpone_publication(now)
        elif sum(part.sums.nbytes for part in self._search.chains.rows.waiting) > _MOST_WAITING_BYTES:
            self._append()

    def save(self, stopped_by: str | None) -> None:
        """The checkpoint first, so that results never exist without one."""
        began = time.monotonic()
        self._append()
        summary = self._summary(stopped_by)
        self._files.save_checkpoint(self._ladder, summary, self._search.state())
        self._files.publish(
            self._ladder, summary, self._search.chains.take_rows(with_open_row=stopped_by is not None)
        )
        now = time.monotonic()
        usual, self._last_save = min(self._last_save, now - began), now - began  # one slow save may be chance
        pause = _SEARCH_PER_SAVE * usual if usual > _QUICK_SAVE_SECONDS else 0
        self._checkpoint_due = now + max(self._settings.checkpoint_seconds, pause)
        self._postpone_publication(began)

    @property
    def _ladder(self) -> Ladder:
        return Ladder(self._search.tuner.temperatures, self._search.tuner.parameters.ladders)

    def _postpone_publication(self, began: float) -> None:
        """Less often as the run ages, and never for more than a fortieth of its time."""
        now = time.monotonic()
        self._publication_due = now + max(
            _FIRST_PUBLICATION_SECONDS, (now - self._began) / 10, 40 * (now - began)
        )

    def _append(self) -> None:
        history = self._search.history
        rows, entries, history.trace = self._search.chains.take_rows(), history.trace, []
        if entries or rows:
            trace = dict(zip(TRACE, np.array(entries).reshape(-1, len(TRACE)).T, strict=True))
            self._files.append(self._ladder, rows, trace)

    def _summary(self, stopped_by: str | None) -> dict[str, Any]:
        search, tuner = self._search, self._search.tuner
        result, assignment = result_of(search, None, stopped_by), search.assignment
        resolved = self._settings.by_key() | {
            "problem.kind": search.problem.kind,
            "ladder.values": tuner.temperatures.tolist(),
            "search.swap": tuner.parameters.swap,
            "search.ladders": tuner.parameters.ladders,
            "search.clusters": int(tuner.parameters.cluster_rungs.sum()),
            "search.scouts": search.team.member.staffing.all_scouts,
            "stop.patience": search.rules.patience,
            "stop.seconds": self._settings.seconds
            or (search.rules.seconds if search.rules.awaits_rounds else None),
            "output.file": str(self._files.path),
        }
        run = {
            "config": self._config,
            "resolved": as_json(resolved),
            "versions": as_json(_versions()),
            "seed": result.seed,
            "ranks": result.ranks,
            "sweeps": result.sweeps,
            "seconds": result.seconds,
            "warm_up_sweeps": min(tuner.warm_up, result.sweeps),
            "stopped_by": stopped_by,
        }
        best = {
            "feasible": int(result.feasible),
            "objective": None if result.objective is None else float(result.objective),
            "objective_exact": json.dumps(result.objective),
            "sweep": result.sweeps_to_best,
            "seconds": result.seconds_to_best,
            "hits": result.hits,
            "found_by": result.found_by,
            "assignment": assignment.astype(np.uint8),
            "solution": search.problem.labels[assignment & result.feasible],
        }
        return {"run": run, "best": best, "searches": search.history.table()}


def result_of(search: Search, output: str | None, stopped_by: str | None) -> Result:
    """The objective and feasibility come from the problem as it was read, not from the model."""
    problem, progress, assignment = search.problem, search.progress, search.assignment
    feasible = problem.violations(assignment) == 0
    return Result(
        problem=problem.kind,
        objective=problem.objective(assignment) if feasible else None,
        feasible=feasible,
        solution=problem.labels[assignment].tolist() if feasible else None,
        sweeps=progress.sweep,
        seed=search.tuner.parameters.seed,
        ranks=search.team.world.size,
        output=output,
        seconds=progress.seconds,
        seconds_to_best=progress.seconds_to_best if feasible else None,
        sweeps_to_best=progress.sweeps_to_best if feasible else None,
        stopped_by=stopped_by,
        hits=search.history.hits if feasible else 0,
        found_by=search.history.found_by if feasible else None,
    )


def _versions() -> dict[str, str]:
    loaded = {
        name: sys.modules[name].__version__
        for name in ("numpy", "numba", "h5py", "mpi4py")
        if name in sys.modules
    }
    return {"borealis_mpi": __version__, "python": platform.python_version()} | loaded
