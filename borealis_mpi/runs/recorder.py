"""Writing a search to its files as it goes."""

import time
from typing import Any

from borealis_mpi.config import Settings
from borealis_mpi.portfolio.history import as_columns
from borealis_mpi.portfolio.solver import Solver
from borealis_mpi.runs.energy import energy_in_words
from borealis_mpi.runs.sample_template import sample_template
from borealis_mpi.runs.summary import result_of, summary_groups
from borealis_mpi.storage.bits import PackedBits
from borealis_mpi.storage.run_files import Ladder, RunFiles
from borealis_mpi.tempering.measuring.samples import LatestSamples

_MOST_WAITING_BYTES = 8 << 20
_MOST_REWRITTEN_BYTES = 1 << 20  # of samples, in a file of a run that goes on
_FIRST_PUBLICATION_SECONDS = 1.0
_QUICK_SAVE_SECONDS, _SEARCH_PER_SAVE = 0.1, 19  # slower checkpoints take a twentieth of the time at most


def ladder_of(solver: Solver) -> Ladder:
    return Ladder(solver.tuner.temperatures, solver.tuner.parameters.ladders)


class Recorder:
    def __init__(self, files: RunFiles, solver: Solver, settings: Settings, config: str) -> None:
        """`config` is the JSON of the settings as they were given."""
        self._files, self._solver, self._settings, self._config = files, solver, settings, config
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
            self._files.publish(ladder_of(self._solver), self._summary(None))
            self._postpone_publication(now)
        elif sum(part.sums.nbytes for part in self._solver.chains.rows.waiting) > _MOST_WAITING_BYTES:
            self._append()

    def save(self, stopped_by: str | None) -> None:
        """The checkpoint first, so that results never exist without one."""
        began = time.monotonic()
        self._append()
        summary = self._summary(stopped_by)
        self._files.save_checkpoint(ladder_of(self._solver), summary, self._solver.state())
        self._files.publish(
            ladder_of(self._solver),
            summary,
            self._solver.chains.take_rows(with_open_row=stopped_by is not None),
        )
        now = time.monotonic()
        usual, self._last_save = min(self._last_save, now - began), now - began  # one slow save may be chance
        pause = _SEARCH_PER_SAVE * usual if usual > _QUICK_SAVE_SECONDS else 0
        self._checkpoint_due = now + max(self._settings.checkpoint_seconds, pause)
        self._postpone_publication(began)

    def _postpone_publication(self, began: float) -> None:
        """Less often as the run ages, and never for more than a fortieth of its time."""
        now = time.monotonic()
        self._publication_due = now + max(
            _FIRST_PUBLICATION_SECONDS, (now - self._began) / 10, 40 * (now - began)
        )

    def _append(self) -> None:
        rows = self._solver.chains.take_rows()
        if (
            rows is not None or self._solver.tuner.is_frozen
        ):  # even with none: the datasets are made only once
            self._files.append(ladder_of(self._solver), rows or {})

    def _summary(self, stopped_by: str | None) -> dict[str, Any]:
        solver, tuner, history = self._solver, self._solver.tuner, self._solver.history
        answer, ranks = solver.answer(), solver.team.world.size
        result = result_of(
            solver.prepared, self._settings, ranks, answer, history.progress, history.course, stopped_by
        )
        resolved = self._settings.by_key() | {
            "ladder.values": tuner.temperatures.tolist(),
            "search.swap": tuner.parameters.swap,
            "search.ladders": tuner.parameters.ladders,
            "search.clusters": int(tuner.parameters.cluster_rungs.sum()),
            "search.scouts": solver.worker.setup.roles.names,
            "stop.patience": solver.rules.patience,
            "stop.seconds": self._settings.seconds
            or (solver.rules.seconds if solver.rules.awaits_rounds else None),
            "output.file": str(self._files.path),
        }
        groups = summary_groups(
            result, solver.prepared.problem, answer.assignment, self._config, resolved, tuner.warm_up
        )
        groups |= {"searches": as_columns(history.records)} | solver.chains.measured_groups()
        groups["run"]["energy"] = energy_in_words(solver.prepared, self._settings)
        if latest := solver.chains.samples():
            groups["samples"] = {"hard_weight": tuner.hard_weight} | self._samples(latest, stopped_by)
        return groups

    def _samples(self, latest: LatestSamples, stopped_by: str | None) -> dict[str, Any]:
        """Many go into the files themselves only when the run stops."""
        template, held = sample_template(self._solver.prepared), latest.numbers(self._solver.chains.sweep)

        def datasets(numbers: range) -> dict[str, Any]:
            packed, energies, sweeps = latest.in_order(numbers)
            return {"sweep": sweeps, "energy": energies, "assignments": PackedBits(packed, template)}

        if stopped_by or len(held) * len(latest.levels) * (len(template) + 8) <= _MOST_REWRITTEN_BYTES:
            return datasets(held)
        return self._files.store_samples(latest.schedule.origin, held, datasets)
