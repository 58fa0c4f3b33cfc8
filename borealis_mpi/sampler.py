"""A dimod sampler. It needs the `dimod` extra."""

import math
import secrets
import time
import warnings
from collections.abc import Callable, Collection, Hashable, Mapping
from itertools import chain
from numbers import Integral, Real
from typing import Any, NamedTuple

import dimod
import numpy as np

from borealis_mpi.api import solve
from borealis_mpi.errors import InputError
from borealis_mpi.formats.programs.convert import problem_of
from borealis_mpi.formats.programs.cqm import program_of
from borealis_mpi.problems.base import Problem
from borealis_mpi.problems.build import from_terms
from borealis_mpi.problems.inputs.containers import refuse_dimod_model
from borealis_mpi.problems.inputs.values import notice_keys_as_labels
from borealis_mpi.problems.integers import columns_of
from borealis_mpi.problems.kinds import KIND_OF_VARTYPE
from borealis_mpi.problems.polynomial import Polynomial
from borealis_mpi.problems.ragged import offsets_of
from borealis_mpi.result import Result
from borealis_mpi.tempering.tuning.betas import SCHEDULE_TYPES, beta_schedule_for, whole_number

_SOLVING = ("sweeps", "time_limit", "target", "options")
_SCHEDULING = ("num_sweeps", "num_sweeps_per_beta", "beta_range", "beta_schedule_type", "beta_schedule")
_UPDATING = {"randomize_order": (False, True), "proposal_acceptance_criteria": ("metropolis", "gibbs")}
_ANNEALING = (*_SCHEDULING, "initial_states", "initial_states_generator", "interrupt_function", *_UPDATING)
_IN_ORDER = ("beta_range", "num_reads", "num_sweeps", "num_sweeps_per_beta", "beta_schedule_type", "seed")
_GENERATORS = ("none", "tile", "random")


class _Reads(NamedTuple):
    assignments: np.ndarray
    info: dict[str, Any]
    vectors: dict[str, list[Any]]


class BorealisSampler(dimod.Sampler, dimod.PolySampler):
    """The keywords choose what a read is.

    - With `temperature`, it is a thermal sample, from parallel tempering.
    - With any keyword of dwave-samplers' `SimulatedAnnealingSampler` but `num_reads` and `seed`, it is an
      annealing run, as there.
    - Otherwise it is the best solution of an independent `solve`, and read r has the seed `seed + r`.
      `sweeps`, `time_limit`, `target` and `options` are those of `solve`, for each read.

    `timeout` is a limit in milliseconds for each read of the last two kinds.
    """

    @property
    def parameters(self) -> dict[str, list[str]]:
        names = "num_reads", "seed", "temperature", "timeout", *_SOLVING, *_ANNEALING
        return {name: ["beta_schedule_options"] * (name == "beta_schedule_type") for name in names}

    @property
    def properties(self) -> dict[str, Any]:
        return {"beta_schedule_options": SCHEDULE_TYPES}

    def sample(self, bqm: dimod.BinaryQuadraticModel, *in_order: Any, **parameters: Any) -> dimod.SampleSet:
        """Arguments without keywords are taken in the order of `SimulatedAnnealingSampler`."""
        positional = dict(zip(_IN_ORDER, in_order, strict=False))
        if len(in_order) > len(_IN_ORDER) or positional.keys() & parameters.keys():
            raise TypeError("sample() got too many positional arguments, or one of them by keyword too")
        parameters |= positional
        bqm = _as_binary_model(bqm)
        return _sample(bqm, list(bqm.variables), self.remove_unknown_kwargs(**parameters))

    def sample_qubo(self, Q: Any, **parameters: Any) -> dimod.SampleSet:
        return super().sample_qubo(_checked_terms(Q, (), 2), **parameters)

    def sample_ising(self, h: Any, J: Any, **parameters: Any) -> dimod.SampleSet:
        return super().sample_ising(h, _checked_terms(J, h, 2), **parameters)

    def sample_hubo(self, H: Any, **parameters: Any) -> dimod.SampleSet:
        return super().sample_hubo(_checked_terms(H, ()), **parameters)

    def sample_hising(self, h: Any, J: Any, **parameters: Any) -> dimod.SampleSet:
        return super().sample_hising(h, _checked_terms(J, h), **parameters)

    def sample_poly(self, polynomial: dimod.BinaryPolynomial, **parameters: Any) -> dimod.SampleSet:
        if not isinstance(polynomial, dimod.BinaryPolynomial):
            raise InputError(
                f"expected a BinaryPolynomial, not {type(polynomial).__name__}; use sample or sample_hubo"
            )
        # A polynomial's variables are a set, whose order would change the run from process to process.
        labels = sorted(polynomial.variables, key=repr)
        return _sample(polynomial, labels, self.remove_unknown_kwargs(**parameters))

    def sample_cqm(
        self, cqm: dimod.ConstrainedQuadraticModel, time_limit: float | None = None, **parameters: Any
    ) -> dimod.SampleSet:
        """Each read is the best solution of a `solve`, or else the assignment nearest to feasible.

        Variables may be binary, spins or bounded integers, and constraints hard, discrete or soft. The
        keywords are `num_reads`, `seed`, `timeout`, `sweeps`, `target` and `options`, as for `sample`.
        The result's `info` has the `seed`, a `bound` on the energy, and whether the best is proved `optimal`.
        """
        if not isinstance(cqm, dimod.ConstrainedQuadraticModel):
            raise InputError(f"expected a ConstrainedQuadraticModel, not {type(cqm).__name__}")
        given, count, seed = _read_counts(self.remove_unknown_kwargs(time_limit=time_limit, **parameters))
        _refuse_others(given, "sample_cqm", (*_SOLVING, "timeout"))
        problem = problem_of(program_of(cqm))
        results = _results(problem, count or 1, seed, **given)
        samples = np.array([_values_in(cqm, problem, result) for result in results])
        info = {
            "seed": seed,
            "bound": max(result.bound or 0 for result in results),
            "optimal": any(result.optimal for result in results),
        }
        return dimod.SampleSet.from_samples_cqm((samples, cqm.variables), cqm, info=info)


def _values_in(cqm: dimod.ConstrainedQuadraticModel, problem: Problem, result: Result) -> list[float]:
    answer = result.nearest or result.as_dict()
    values = dict.fromkeys(answer["solution"], 1) | (answer.get("integers") or {})
    for label, value in columns_of(problem).constants.items():
        values[label] = int(value) if value == int(value) else float(value)
    return [values.get(label, -1 if cqm.vartype(label) is dimod.SPIN else 0) for label in cqm.variables]


def _as_binary_model(model: Any) -> dimod.BinaryQuadraticModel:
    """A more general model will do if it uses nothing that a binary one lacks."""
    if isinstance(model, dimod.BinaryQuadraticModel):
        return model
    is_free = isinstance(model, dimod.ConstrainedQuadraticModel) and not model.constraints
    if is_free or isinstance(model, dimod.QuadraticModel):
        vartypes = {model.vartype(variable) for variable in model.variables} or {dimod.BINARY}
        if vartypes in ({dimod.BINARY}, {dimod.SPIN}):
            objective = model.objective if is_free else model
            linear = dict.fromkeys(model.variables, 0.0) | dict(objective.linear)
            return dimod.BinaryQuadraticModel(linear, dict(objective.quadratic), objective.offset, *vartypes)
    refuse_dimod_model(model)
    raise InputError(
        f"expected a BinaryQuadraticModel, not {type(model).__name__}; see sample_qubo and sample_poly"
    )


def _checked_terms(terms: Any, fields: Any, degree: int | None = None) -> Any:
    """dimod takes any key apart, so that "x0" would couple "x" and "0"."""
    for argument in (terms, fields):
        refuse_dimod_model(argument)
    if not hasattr(terms, "keys") or hasattr(terms, "columns") or hasattr(terms, "tocoo"):
        return terms
    keys = list(terms.keys())
    labels = set(fields if isinstance(fields, Mapping) else ())
    labels.update(label for key in keys if isinstance(key, tuple | frozenset) for label in key)
    for key in keys:
        is_text = isinstance(key, str | bytes)
        # One letter, or letters that are labels elsewhere, have only one reading.
        is_spelt_out = isinstance(key, str) and (len(key) < 2 or (key not in labels and labels >= set(key)))
        is_key = isinstance(key, Collection) and (is_spelt_out or not is_text)
        if not is_key or degree not in (None, len(key)):
            raise InputError(
                f"the key {key!r} must be a {'pair' if degree else 'tuple'} of labels, such as ('a', 'b');"
                " a linear term is ('a', 'a') in a QUBO, ('a',) in a HUBO, and belongs in h otherwise"
            )
    notices: list[str] = []
    notice_keys_as_labels(keys, labels, notices)
    for notice in notices:
        warnings.warn(notice, stacklevel=3)
    return terms


def _read_counts(parameters: dict[str, Any]) -> tuple[dict[str, Any], int | None, int]:
    """The other parameters that are given, the number of reads, and the seed."""
    given = {name: value for name, value in parameters.items() if value is not None}
    count = whole_number("num_reads", given.pop("num_reads"), 1) if "num_reads" in given else None
    seed = given.pop("seed", secrets.randbits(32))
    if not isinstance(seed, Integral):
        raise InputError(f"seed must be a whole number, not {seed!r}")
    return given, count, int(seed)


def _sample(model: Any, labels: list[Hashable], parameters: dict[str, Any]) -> dimod.SampleSet:
    given, count, seed = _read_counts(parameters)
    problem = _problem_of(model, labels)
    if "temperature" in given:
        _refuse_others(given, "temperature", ("temperature", "sweeps", "num_sweeps"))
        reads = _thermal_samples(problem, count or 1, seed, **given)
    elif annealing := [name for name in given if name in _ANNEALING]:
        _refuse_others(given, annealing[0], (*_ANNEALING, "timeout"))
        states, generator = given.pop("initial_states", None), given.pop("initial_states_generator", "random")
        reads = _annealing_runs(problem, *_starts(states, generator, labels, count), seed, given)
    else:
        reads = _solutions(problem, count or 1, seed, **given)
    samples = reads.assignments.astype(np.int8)
    samples = 2 * samples - 1 if model.vartype is dimod.SPIN else samples
    energies, info = model.energies((samples, labels)), {"seed": seed} | reads.info
    return dimod.SampleSet.from_samples((samples, labels), model.vartype, energies, info, **reads.vectors)


def _refuse_others(given: dict[str, Any], name: str, allowed: tuple[str, ...]) -> None:
    if others := [other for other in given if other not in allowed]:
        raise InputError(f"{name} and {others[0]} ask for different kinds of read; give one of them")


def _problem_of(model: Any, labels: list[Hashable]) -> Problem:
    kind, size = KIND_OF_VARTYPE[model.vartype.name], len(labels)
    if isinstance(model, Mapping):
        position = {label: index for index, label in enumerate(labels)}
        terms = {tuple(sorted(position[label] for label in term)): bias for term, bias in model.items()}
        return from_terms(terms, kind=kind, variables=range(size))
    linear, (rows, columns, quadratic), offset = model.to_numpy_vectors(labels)
    biases = np.concatenate([[offset], linear, quadratic])
    offsets = offsets_of(np.repeat([0, 1, 2], [1, size, len(quadratic)]))
    pairs = np.stack([np.minimum(rows, columns), np.maximum(rows, columns)], axis=1)
    return Polynomial(kind, np.arange(size), offsets, np.append(np.arange(size), pairs), biases)


def _positive(name: str, value: Any) -> float:
    if not isinstance(value, Real) or not float(value) > 0:
        raise InputError(f"{name} must be a number above 0, not {value!r}")
    return float(value)


def _results(problem: Problem, count: int, seed: int, timeout: Any = None, **keywords: Any) -> list[Result]:
    if timeout is not None:
        if "time_limit" in keywords:
            raise InputError("give timeout, in milliseconds, or time_limit, in seconds, but not both")
        keywords["time_limit"] = _positive("timeout", timeout) / 1000
    return [solve(problem, seed=seed + read, **keywords) for read in range(count)]


def _solutions(problem: Problem, count: int, seed: int, **keywords: Any) -> _Reads:
    results = _results(problem, count, seed, **keywords)
    assignments = np.zeros((count, problem.size), bool)
    for assignment, result in zip(assignments, results, strict=True):
        assignment[result.solution] = True
    vectors = {name: [getattr(result, name) for result in results] for name in ("sweeps", "seconds")}
    return _Reads(assignments, {}, vectors)


def _thermal_samples(
    problem: Problem, count: int, seed: int, temperature: Any, sweeps: Any = None, num_sweeps: Any = None
) -> _Reads:
    from borealis_mpi.runs.sampling import sample

    temperature = _positive("temperature", temperature)
    if num_sweeps is not None:
        if sweeps is not None:
            raise InputError("give sweeps or num_sweeps, not both")
        sweeps = count * whole_number("num_sweeps", num_sweeps, 1)
    drawn = sample(problem, temperatures=[temperature], count=count, seed=seed, sweeps=sweeps)
    return _Reads(drawn.assignments[0], {"temperature": temperature}, {})


def _starts(states: Any, generator: Any, labels: list[Hashable], count: int | None) -> tuple[np.ndarray, int]:
    """The states of the reads that do not begin at random, and the number of reads."""
    if generator not in _GENERATORS:
        raise InputError(f"initial_states_generator must be one of {_GENERATORS}, not {generator!r}")
    starts = np.zeros((0, len(labels)), bool)
    if states is not None:
        try:
            values, names = dimod.as_samples(states)
        except (TypeError, ValueError) as error:
            raise InputError(f"initial_states is not a set of samples: {error}") from None
        column = {name: index for index, name in enumerate(names)}
        if column.keys() != set(labels):
            raise InputError("initial_states must have exactly the model's variables")
        if not (np.isin(values, (0, 1)).all() or np.isin(values, (-1, 1)).all()):
            raise InputError("initial_states must hold 0 and 1, or -1 and 1")
        starts = values[:, [column[label] for label in labels]] > 0
    count = count or len(starts) or 1
    if generator == "tile" and len(starts):
        return starts[np.arange(count) % len(starts)], count
    if generator != "random" and len(starts) < count:
        raise InputError(f"{count} reads need more than the {len(starts)} initial_states that are given")
    return starts, count


def _check_updates(given: dict[str, Any]) -> None:
    for name, choices in _UPDATING.items():
        value = given.get(name, choices[0])
        value = value.lower() if isinstance(value, str) else value
        if value not in choices:
            raise InputError(f"{name} must be one of {choices}, not {given[name]!r}")
        if value != choices[0]:
            notice = "sweeps are Metropolis updates in a fixed order, which have the same equilibrium"
            warnings.warn(f"{name} has no effect: {notice}", stacklevel=5)


def _annealing_runs(
    problem: Problem, starts: np.ndarray, count: int, seed: int, given: dict[str, Any]
) -> _Reads:
    from borealis_mpi.model.model import build_model
    from borealis_mpi.tempering.annealing.reads import Annealer, Course
    from borealis_mpi.tempering.workspace import Workspace

    began, seed = time.perf_counter_ns(), whole_number("seed", seed, 0)
    is_interrupted: Callable[[], object] = given.get("interrupt_function", lambda: False)
    if not callable(is_interrupted):
        raise InputError(f"interrupt_function must be a function, not {is_interrupted!r}")
    _check_updates(given)
    model = build_model(problem)
    betas, ends = beta_schedule_for(model, **{name: given[name] for name in _SCHEDULING if name in given})
    # Whoever names the last beta may want samples at it, so then a read is the last state.
    seeks_lowest = "beta_range" not in given and "beta_schedule" not in given
    course = Course(betas, seeks_lowest, _positive("timeout", given.get("timeout", math.inf)) / 1000)
    annealer, prepared = Annealer(Workspace(model)), time.perf_counter_ns()
    reads = []
    for read in chain.from_iterable(annealer.reads(course, count, starts, seed)):
        reads.append(read)
        if is_interrupted():
            break
    sampled, assignments = time.perf_counter_ns(), np.array(reads)
    timing = {
        "preprocessing_ns": prepared - began,
        "sampling_ns": sampled - prepared,
        "postprocessing_ns": time.perf_counter_ns() - sampled,
    }
    schedule_type = given.get("beta_schedule_type", "geometric")
    return _Reads(
        assignments, {"beta_range": ends, "beta_schedule_type": schedule_type, "timing": timing}, {}
    )
