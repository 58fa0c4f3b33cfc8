"""One run on rank 0: open its files, search until a rule is met, save."""

import secrets
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from borealis_mpi.config import Settings
from borealis_mpi.errors import InputError
from borealis_mpi.portfolio.preparation import Preparation, prepare
from borealis_mpi.portfolio.solver import Search
from borealis_mpi.portfolio.team import Team
from borealis_mpi.result import Result
from borealis_mpi.runs.identity import fingerprint, identity_of, resumed_settings
from borealis_mpi.runs.instance import Instance
from borealis_mpi.runs.outputs import IfExists, write_solution
from borealis_mpi.runs.recorder import Recorder
from borealis_mpi.runs.settled import check_settings, is_settled, keep_answer, record_settled, settled_result
from borealis_mpi.runs.summary import result_of
from borealis_mpi.storage.layout import as_json
from borealis_mpi.storage.output_lock import OutputTaken
from borealis_mpi.storage.run_files import RunFiles, Saved, WriteError

_MOST_POOLED_VALUES = 10**8
_NOTABLE_ROUNDING = 1e-6  # of the objective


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


class _Job(NamedTuple):
    team: Team
    instance: Instance
    settings: Settings
    config: str  # the JSON of the settings as they were given
    digest: str
    files: RunFiles | None
    watcher: Watcher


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
        saved, config = None, as_json(settings.by_key()) if files else ""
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
        state = saved.state if saved else {}
        if settings.pool is None and "pool" in state:
            settings = replace(settings, pool=state["pool"]["size"])
        _check_pool(settings, instance)
        answer = None
        if saved and "copies" not in state:  # the reductions had settled it
            answer, saved = state["best"]["assignment"], None
        may_put_off = team.world.size == 1 and saved is None and not settings.asks_for_chains
        starts = [
            each for each in (state.get("start", {}).get("assignment"), instance.start) if each is not None
        ]
        saved_size = saved and len(state["best"]["assignment"])
        prepared = prepare(instance.problem, settings, saved_size, may_put_off, starts)
        if answer is not None:
            keep_answer(prepared, answer)
        job = _Job(team, instance, settings, config, digest, files, watcher)
        outcome = (
            _settle(job, prepared)
            if saved is None and is_settled(prepared, settings)
            else _search(job, prepared, saved)
        )
    # Only now, when the scraps are gone and a full disk may have room again.
    if settings.solution and outcome.result.feasible:
        solution_error = write_solution(settings.solution, instance.problem, outcome.assignment)
        return outcome._replace(write_error=outcome.write_error or solution_error)
    return outcome


def _check_pool(settings: Settings, instance: Instance) -> None:
    size = instance.problem.size
    if settings.pool and settings.pool > (most := max(_MOST_POOLED_VALUES // max(size, 1), 1)):
        raise InputError(
            f"output.pool can be {most:,} at most for {size:,} variables, or it would fill the memory"
        )


def _settle(job: _Job, prepared: Preparation) -> Outcome:
    check_settings(prepared, job.settings)
    result, assignment = settled_result(prepared, job.settings, job.team.world.size)
    write_error = None
    if job.files:
        try:
            _prepare_files(job.files, job.instance, job.digest, None, job.watcher)
            record_settled(job.files, prepared, job.settings, job.config, result, assignment)
        except WriteError as error:
            write_error = error
    return Outcome(result, assignment, prepared.is_unsatisfiable, False, write_error)


def _search(job: _Job, prepared: Preparation, saved: Saved | None) -> Outcome:
    team, instance, settings, config, digest, files, watcher = job
    search = Search(team, prepared, settings, saved and saved.state)
    watcher.began(search, settings)
    if team.member.chains.energy.is_rounded and not search.model.is_real:
        watcher.notice("the weights sum past 2^52: the objective is exact, but the search sees them rounded")
    if prepared.is_pruned and not prepared.is_unsatisfiable:
        left = f"{prepared.searched.size:,} of {instance.problem.size:,}"
        which = "are likely to be in the pool" if prepared.pool_size else "can be in a better clique"
        watcher.notice(f"only {left} vertices {which}; they are searched, with no statistics")
    recorder = write_error = None
    if files:
        _prepare_files(files, instance, digest, saved, watcher)
        recorder = Recorder(files, search, settings, config)
        if saved is None:
            recorder.save(None)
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
    if lacking := team.catch_up_on_kernels():
        watcher.notice(lacking)
    result = result_of(search, settings.output, stopped_by)
    if isinstance(result.objective, float) and not result.optimal:
        blur, place = map(float, prepared.rounding)
        if blur > _NOTABLE_ROUNDING * max(abs(result.objective), place):
            watcher.notice(f"the weights cancel, so rounding them may hide a solution better by {blur:.2g}")
    return Outcome(
        result, search.assignment, search.rules.is_unsatisfiable, search.rules.has_rounds, write_error
    )


def _prepare_files(
    files: RunFiles, instance: Instance, digest: str, saved: Saved | None, watcher: Watcher
) -> None:
    if saved is None:
        files.begin(instance.problem.stored_arrays() | identity_of(instance, digest))
    elif set_aside := files.resume(saved):
        watcher.notice(f"{files.path} was unreadable or another run's; it is kept as {set_aside} and rebuilt")
