"""`sample`: thermal samples as arrays, with the ladder and the run's length chosen for the caller."""

import os
import secrets
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from borealis_mpi.config import MOST_TEMPERATURES, OPTIONS, Origin, Settings, flatten
from borealis_mpi.config_file import load_settings
from borealis_mpi.errors import InputError
from borealis_mpi.model.work import SECOND
from borealis_mpi.parallel.world import World
from borealis_mpi.portfolio.portfolio import LONGEST_TURN
from borealis_mpi.portfolio.solver import Solver
from borealis_mpi.portfolio.team import Team
from borealis_mpi.presolve.preparation import Preparation, prepare
from borealis_mpi.problems.base import Problem
from borealis_mpi.problems.inputs.containers import refuse_dimod_model
from borealis_mpi.runs.instance import built_instance, load_instance
from borealis_mpi.runs.interruption import Interruption
from borealis_mpi.runs.sample_template import sample_template
from borealis_mpi.runs.wording import as_python, errors_as_typed
from borealis_mpi.storage.bits import PackedBits
from borealis_mpi.storage.samples import Samples
from borealis_mpi.tempering.measuring.measurements import Measurements
from borealis_mpi.tempering.state import ROUND_TRIPS
from borealis_mpi.tempering.tuning.ladder import given_ladder
from borealis_mpi.tempering.tuning.penalty import Scales
from borealis_mpi.tempering.tuning.spanning import Survey
from borealis_mpi.tempering.tuning.tuner import WARM_UP, Tuner
from borealis_mpi.tempering.workspace import Workspace

_KEYWORDS = {
    "ladder.values": "temperatures",
    "output.samples": "count",
    "problem.kind": "kind",
    "problem.format": "format",
    "problem.maximize": "maximize",
    "search.seed": "seed",
    "stop.sweeps": "sweeps",
}
_HARMLESS = ("stop.optimal", "output.every", "output.first_row")
_DEFAULT_COUNT, _MOST_ADDED = 100, 64
_SWEEPS_PER_SAMPLE, _TRIPS_PER_SAMPLE, _FEWEST_TRIPS = 4, 3, 100
_MOST_WORK = 10 * SECOND  # a run is not doubled beyond this
_ONE_ROW = 2**53


def sample(
    problem: Problem | str | os.PathLike[str],
    temperatures: float | Iterable[float] | None = None,
    count: int | None = None,
    *,
    kind: str | None = None,
    format: str | None = None,
    maximize: bool | None = None,
    seed: int | None = None,
    sweeps: int | None = None,
    options: Mapping[str, Any] | None = None,
) -> Samples:
    """Draw samples from the Boltzmann distribution of a problem at each of some temperatures.

    Up to 64 more temperatures are added behind the scenes, so that a copy which is stuck in one valley can
    melt and cool into another. Hard constraints only cost a penalty, which stays fixed; to raise it, set
    `problem.hard_weight` in `options`, or `problem.penalty` for a graph. No file is written.

    Args:
        problem: A `Problem`, or the path of an instance or of a config (.toml).
        temperatures: One number or several, in any order and in the objective's units. By default they
            are the config's ladder.
        count: The number of samples at each temperature; 100 by default.
        kind: The problem to read a file as, as for `solve`.
        format: The file's format, as for `solve`.
        maximize: Whether a file's objective is maximised, as for `solve`.
        seed: The seed of the random numbers. By default one is drawn.
        sweeps: The run's length; the samples come from its later half. By default the run goes on until
            they are close to independent, and warns if that would take too long.
        options: Any config keys, as for `solve`. No other stopping rule applies.

    Returns:
        The `Samples`.

    Raises:
        InputError: For a bad file, problem or option.

    Examples:
        >>> from borealis_mpi import from_terms, sample
        >>> triangle = from_terms({("a", "b"): 1, ("b", "c"): 1, ("a", "c"): 1}, kind="ising")
        >>> samples = sample(triangle, temperatures=[0.5, 2], count=50, seed=1)
        >>> samples.assignments.shape, samples.energy.shape
        ((2, 50, 3), (2, 50))
    """
    try:
        asked = None if temperatures is None else _as_temperatures(temperatures)
        arguments = asked and sorted(asked), count, kind, format, maximize, seed, sweeps
        settings = _settings(problem, options, dict(zip(_KEYWORDS, arguments, strict=True)))
        with errors_as_typed(settings.origins):
            instance = (
                built_instance(problem, settings) if isinstance(problem, Problem) else load_instance(settings)
            )
            for notice in instance.notices:
                warnings.warn(as_python(f"{instance.source}: {notice}", _KEYWORDS), stacklevel=2)
            return _sample(instance.problem, settings, np.array(asked or given_ladder(settings), float))
    except InputError as error:
        error.args = (as_python(str(error), _KEYWORDS),)
        raise


def _as_temperatures(given: Any) -> list[float]:
    values = given.tolist() if hasattr(given, "tolist") else given
    values = list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    if not values or not all(OPTIONS["ladder.min"].rule.accepts(value) for value in values):
        raise InputError(f"temperatures must be a number above 0, or a list of such, not {given!r}")
    if len({*map(float, values)}) < len(values):
        raise InputError("temperatures must all differ; for more samples at one, raise count")
    return [*map(float, values)]


def _settings(problem: object, options: Mapping[str, Any] | None, keywords: dict[str, Any]) -> Settings:
    if not isinstance(problem, Problem | str | os.PathLike):
        refuse_dimod_model(problem)
        raise InputError(
            f"expected a path, or a problem from one of the from_* functions, not {type(problem).__name__}"
        )
    options = {} if options is None else options
    if not isinstance(options, Mapping) or not all(isinstance(key, str) for key in options):
        raise InputError('options must map config keys to values, as in {"search.ladders": 4}')
    overrides = flatten(options)
    for key in overrides.keys() & OPTIONS.keys() - {*_KEYWORDS, *_HARMLESS}:
        if key.startswith(("stop.", "output.")):
            raise InputError(f"{key} does not apply to sample; give it to solve, with output.samples")
    origins = {key: Origin(_KEYWORDS[key]) for key, value in keywords.items() if value is not None}
    overrides, config = overrides | {key: keywords[key] for key in origins}, None
    if not isinstance(problem, Problem):
        path = os.fsdecode(problem)
        if path.lower().endswith(".toml"):
            config = path
        else:
            overrides["problem.file"] = path
    settings = load_settings(config, overrides, {key: Origin(key) for key in overrides} | origins)
    if not settings.has_full_ladder:
        raise InputError("give temperatures: a number above 0, or a list of such")
    return settings


def _sample(problem: Problem, settings: Settings, temperatures: np.ndarray) -> Samples:
    count, interruption = settings.samples or _DEFAULT_COUNT, Interruption(1)
    settings = _for_chains_alone(settings, count)
    with interruption.listening():
        prepared = prepare(problem, settings)
        if Scales.of(prepared.searched, prepared.model, settings).penalty_rises:
            # The distribution must not depend on how the run goes.
            settings = replace(settings, hard_weight=prepared.searched.hard_weight())
        ladder = np.union1d(temperatures, _further_temperatures(prepared, settings))
        solver = Solver(
            Team(World(), interruption), prepared, replace(settings, temperatures=ladder.tolist())
        )
        measurements = Measurements(
            solver.chains.workspace, solver.tuner, count, False, np.searchsorted(ladder, temperatures)
        )
        solver.chains.measure_with(measurements)
        _run(solver, count, settings.sweeps)
    latest = solver.chains.samples()
    assert latest
    packed, energies, _ = latest.in_order(latest.numbers(solver.chains.sweep))
    return Samples(
        assignments=PackedBits(packed, sample_template(prepared)).unpacked(),
        energy=energies,
        temperatures=temperatures,
        labels=problem.labels.copy(),
        hard_weight=solver.tuner.hard_weight,
        seed=solver.tuner.parameters.seed,
        sweeps=solver.chains.sweep,
    )


def _for_chains_alone(settings: Settings, count: int) -> Settings:
    # The later half of the sweeps draws from two copies of each ladder.
    ladders = max(settings.ladders, -(-count // (settings.sweeps or count)))
    if not OPTIONS["search.ladders"].rule.accepts(ladders):
        raise InputError(f"stop.sweeps is too small for {count:,} samples")
    return replace(
        settings,
        seed=secrets.randbits(32) if settings.seed is None else settings.seed,
        ladders=ladders,
        mode="chains",
        scouts=False,
        reduce=False,
        recombine=False,
        hits=None,
        output=None,
        every=_ONE_ROW,
    )


def _further_temperatures(prepared: Preparation, settings: Settings) -> np.ndarray:
    """A large problem gets only the coldest of them, since wider gaps would pass no swaps."""
    model = prepared.model
    tuner = Tuner(model, Scales.of(prepared.searched, model, settings), settings, 1)
    survey, room = Survey(Workspace(model), tuner.parameters), MOST_TEMPERATURES - len(tuner.temperatures)
    further = survey.further_temperatures(max(survey.temperatures[-1], tuner.parameters.temperatures[-1]))
    return further[: min(room, _MOST_ADDED)] * float(model.unit * tuner.energy_scale)


def _run(solver: Solver, count: int, sweeps: int | None) -> None:
    """Without `sweeps`, double the run until enough copies came down from the hot end in its later half."""
    length = sweeps or 2 * max(WARM_UP, _SWEEPS_PER_SAMPLE * count // solver.tuner.parameters.ladders)
    wanted = max(_TRIPS_PER_SAMPLE * count, _FEWEST_TRIPS)
    _sweep_to(solver, length // 2)
    while (trips := _sweep_to(solver, length)) < wanted and not sweeps:
        step_work = solver.worker.chains.step_work()
        if 2 * length * step_work > _MOST_WORK:
            break
        length *= 2
    if trips < (1 if sweeps else count) and solver.model.size:
        warnings.warn(
            f"only {trips:,} copies went to the hot end of the ladder and back in the later half of "
            f"{length:,} sweeps, so the samples are correlated and may not be thermal; give more sweeps",
            stacklevel=4,
        )


def _sweep_to(solver: Solver, last: int) -> int:
    """Returns the round trips that ended on the way."""
    chains = solver.chains
    before = chains.rows.open_row[:, ROUND_TRIPS].sum()
    while chains.sweep < last:
        if solver.team.signalled:
            raise KeyboardInterrupt
        chains.advance(last, LONGEST_TURN)
    return int(chains.rows.open_row[:, ROUND_TRIPS].sum() - before)
