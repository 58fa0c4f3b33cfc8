"""One run on rank 0: open its files, search until a rule is met, save."""

import secrets
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from borealis_mpi.config import Settings
from borealis_mpi.errors import InputError
from borealis_mpi.parallel.background import compile_later
from borealis_mpi.portfolio.history import Progress
from borealis_mpi.portfolio.solver import Solver
from borealis_mpi.portfolio.team import Team
from borealis_mpi.presolve.preparation import Preparation, prepare
from borealis_mpi.problems.stored import narrowed
from borealis_mpi.runs.identity import fingerprint, identity_of, resumed_settings
from borealis_mpi.runs.instance import Instance
from borealis_mpi.runs.outputs import IfExists, write_solution
from borealis_mpi.runs.recorder import Recorder, ladder_of
from borealis_mpi.runs.settled import (
    check_settings,
    is_settled,
    keep_answer,
    record_settled,
    settled_answer,
    settled_course,
)
from borealis_mpi.runs.summary import result_of
from borealis_mpi.runs.watcher import Outcome, Plan, Status, Watcher
from borealis_mpi.storage.layout import as_json
from borealis_mpi.storage.output_lock import OutputTaken
from borealis_mpi.storage.run_files import RunFiles, Saved, WriteError
from borealis_mpi.tempering.tuning.advice import ladder_advice

_MOST_POOLED_VALUES = 10**8
_NOTABLE_ROUNDING = 1e-6  # of the objective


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
    answer, stopped_by = settled_answer(prepared, job.settings)
    progress = Progress(seconds=prepared.seconds, seconds_to_best=prepared.seconds)
    result = result_of(
        prepared, job.settings, job.team.world.size, answer, progress, settled_course(prepared, answer), None
    )
    outcome = Outcome(result, answer.assignment, prepared.is_unsatisfiable)
    job.watcher.advanced(Status(0, result.objective, 0 if result.feasible else None, 0, 0, lambda: outcome))
    result = replace(result, stopped_by="callback" if job.watcher.wants_to_stop else stopped_by)
    try:
        if job.files:
            _prepare_files(job.files, job.instance, job.digest, None, job.watcher)
            record_settled(job.files, prepared, job.settings, job.config, result, answer.assignment)
    except WriteError as error:
        return outcome._replace(result=result, write_error=error)
    return outcome._replace(result=result)


def _search(job: _Job, prepared: Preparation, saved: Saved | None) -> Outcome:
    team, instance, settings, config, digest, files, watcher = job
    solver = Solver(team, prepared, settings, saved and saved.state)
    history, rules, recorder, write_error = solver.history, solver.rules, None, None
    if watcher.counts_earlier_time and saved:
        solver.count_earlier_time()
    _announce(solver, watcher)
    if files:
        _prepare_files(files, instance, digest, saved, watcher)
        recorder = Recorder(files, solver, settings, config)
        if saved is None:
            recorder.save(None)

    def outcome(stopped_by: str | None = None) -> Outcome:
        answer = solver.answer()
        result = result_of(
            prepared, settings, team.world.size, answer, history.progress, history.course, stopped_by
        )
        return Outcome(result, answer.assignment, prepared.is_unsatisfiable, rules.has_rounds, write_error)

    try:
        while not solver.stopped_by:
            solver.step()
            left = rules.seconds - history.elapsed
            watcher.advanced(
                Status(solver.chains.sweep, history.value, history.cost, left, solver.last_sweep, outcome)
            )
            if watcher.wants_to_stop:
                solver.stop("callback")
            if recorder is None:
                solver.chains.rows.waiting.clear()
            elif not solver.stopped_by:
                recorder.keep_up()
        if recorder:
            recorder.save(solver.stopped_by)
    except WriteError as error:
        write_error = error
    return _reviewed(outcome(solver.stopped_by or "error"), solver, watcher)


def _announce(solver: Solver, watcher: Watcher) -> None:
    prepared, worker, ranks, rules = solver.prepared, solver.worker, solver.team.world.size, solver.rules
    plan = Plan(
        seed=solver.tuner.parameters.seed,
        ranks=ranks,
        scouting_ranks=ranks - worker.setup.roles.chain_ranks,
        ladder=ladder_of(solver) if solver.tuner.is_frozen else None,
        swap=solver.tuner.parameters.swap,
        sweep=solver.chains.sweep,
        reduced_size=worker.scouting.model.size if worker.is_reduced else None,
        default_seconds=rules.seconds if rules.awaits_rounds else None,
    )
    watcher.began(plan)
    if worker.chains.energy.is_rounded and not solver.model.is_real:
        watcher.notice("the weights sum past 2^52: the objective is exact, but the search sees them rounded")
    if prepared.is_pruned and not prepared.is_unsatisfiable:
        left = f"{prepared.searched.size:,} of {prepared.problem.size:,}"
        which = "are likely to be in the pool" if prepared.pool_size else "can be in a better clique"
        watcher.notice(f"only {left} vertices {which}; they are searched, with no statistics")


def _reviewed(outcome: Outcome, solver: Solver, watcher: Watcher) -> Outcome:
    """With what there is to say after a search. Whoever sends a signal wants no more work done."""
    if not solver.team.signalled and (lacking := compile_later(solver.worker.scouting.lacking)):
        watcher.notice(lacking)
    if not outcome.result.optimal:
        for notice in sorted(solver.worker.scouting.notices):
            watcher.notice(notice)
    if isinstance(objective := outcome.result.objective, float) and not outcome.result.optimal:
        blur, place = map(float, solver.prepared.rounding)
        if blur > _NOTABLE_ROUNDING * max(abs(objective), place):
            watcher.notice(f"the weights cancel, so rounding them may hide a solution better by {blur:.2g}")
    if solver.worker.setup.settings.has_full_ladder:
        return outcome._replace(advice=tuple(ladder_advice(solver.tuner)))
    return outcome._replace(tuned=ladder_of(solver) if solver.tuner.is_frozen else None)


def _prepare_files(
    files: RunFiles, instance: Instance, digest: str, saved: Saved | None, watcher: Watcher
) -> None:
    if saved is None:
        files.begin(narrowed(instance.problem.stored_arrays()) | identity_of(instance, digest))
    elif set_aside := files.resume(saved):
        watcher.notice(f"{files.path} was unreadable or another run's; it is kept as {set_aside} and rebuilt")
