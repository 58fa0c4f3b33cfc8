"""One run on rank 0: open its files, search until a rule is met, save."""

import secrets
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from borealis_mpi.config import Settings
from borealis_mpi.result import Result
from borealis_mpi.runs.identity import fingerprint, resumed_settings
from borealis_mpi.runs.instance import Instance
from borealis_mpi.runs.outputs import IfExists, write_solution
from borealis_mpi.runs.recorder import Recorder, result_of
from borealis_mpi.search.search import Search
from borealis_mpi.search.team import Team
from borealis_mpi.storage.layout import as_json
from borealis_mpi.storage.output_lock import OutputTaken
from borealis_mpi.storage.run_files import RunFiles, Saved, WriteError


class Watcher:
    """Told of a run's course. This one keeps quiet."""

    def notice(self, message: str) -> None:
        pass

    def began(self, search: Search, settings: Settings) -> None:
        pass

    def advanced(self, search: Search) -> None:
        pass


class Outcome(NamedTuple):
    result: Result
    assignment: np.ndarray
    is_unsatisfiable: bool
    has_rounds: bool
    write_error: WriteError | None  # the result stands, but the files are behind it


def run(
    team: Team,
    instance: Instance,
    settings: Settings,
    if_exists: IfExists = "refuse",
    watcher: Watcher | None = None,
    digest: str = "",
) -> Outcome:
    """Files are written only where `settings.output` and `settings.solution` name them.

    `digest` is the fingerprint of an instance that was read back from a run's files.
    """
    watcher = watcher or Watcher()
    with RunFiles(Path(settings.output), watcher.notice) if settings.output else nullcontext() as files:
        saved, config = None, as_json(settings.by_key())
        digest = digest or (fingerprint(instance.problem) if files else "")
        if files and files.exists and if_exists != "overwrite":
            if if_exists == "refuse":
                raise OutputTaken(
                    f"{files.path}: already exists; give --resume to continue it, or --overwrite"
                )
            saved = files.read_checkpoint()
            settings = resumed_settings(settings, instance, digest, saved, files.path)
        if settings.seed is None:
            settings = replace(settings, seed=secrets.randbits(32))
        search = Search(team, instance.problem, settings, saved and saved.state)
        watcher.began(search, settings)
        if search.team.member.chains.energy.is_rounded and not search.model.is_real:
            watcher.notice(
                "the weights sum past 2^52: the objective is exact, but the search sees them rounded"
            )
        recorder = None
        if files:
            _prepare_files(files, instance, digest, saved, watcher)
            recorder = Recorder(files, search, settings, config)
            if saved is None:
                recorder.save(None)

        write_error = None
        try:
            while not search.stopped_by:
                search.step()
                watcher.advanced(search)
                if recorder is None:
                    search.chains.rows.waiting.clear()
                    search.history.trace.clear()
                elif not search.stopped_by:
                    recorder.keep_up()
            stopped_by = search.stopped_by
            if recorder:
                recorder.save(stopped_by)
        except WriteError as error:
            write_error, stopped_by = error, search.stopped_by or "error"
        result = result_of(search, settings.output, stopped_by)
    # Only now, when the scraps are gone and a full disk may have room again.
    if settings.solution and result.feasible:
        solution_error = write_solution(settings.solution, instance.problem, search.assignment)
        write_error = write_error or solution_error
    return Outcome(
        result, search.assignment, search.rules.is_unsatisfiable, search.rules.has_rounds, write_error
    )


def _prepare_files(
    files: RunFiles, instance: Instance, digest: str, saved: Saved | None, watcher: Watcher
) -> None:
    if saved is None:
        problem = instance.problem
        about = {"kind": problem.kind, "maximize": int(problem.maximize), "description": problem.describe()}
        files.begin(problem.to_arrays() | about | {"source": instance.source, "fingerprint": digest})
    elif set_aside := files.resume(saved):
        watcher.notice(f"{files.path} was unreadable or another run's; it is kept as {set_aside} and rebuilt")
