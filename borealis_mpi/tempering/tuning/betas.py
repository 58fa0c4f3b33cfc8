"""The inverse temperatures of an annealing run, from the keywords that dwave-samplers has for them."""

import math
from numbers import Integral
from typing import Any

import numpy as np

from borealis_mpi.errors import InputError
from borealis_mpi.model.model import Model

SCHEDULE_TYPES = ("linear", "geometric", "custom")
DEFAULT_SWEEPS = 1000
_HOT = 1.25  # times the strongest typical field, which is about where a spin glass melts
_SMALL_SHARE = 0.1  # of the weights, that are too small to wait for; a quench settles those
_EXCITED = 0.01  # variables that the last sweep is expected to lift over such a weight


def whole_number(name: str, value: Any, least: int) -> int:
    if not isinstance(value, Integral) or value < least:
        raise InputError(f"{name} must be a whole number from {least} up, not {value!r}")
    return int(value)


def beta_schedule_for(
    model: Model,
    num_sweeps: Any = None,
    num_sweeps_per_beta: Any = 1,
    beta_range: Any = None,
    beta_schedule_type: Any = "geometric",
    beta_schedule: Any = None,
) -> tuple[np.ndarray, list[float]]:
    """A beta for each sweep, and the range."""
    repeats = whole_number("num_sweeps_per_beta", num_sweeps_per_beta, 1)
    sweeps = DEFAULT_SWEEPS if num_sweeps is None else whole_number("num_sweeps", num_sweeps, 0)
    ends = None if beta_range is None else _betas("beta_range", beta_range).tolist()
    if ends is not None and len(ends) != 2:
        raise InputError(f"beta_range must be the first and the last beta, not {beta_range!r}")
    if beta_schedule_type not in SCHEDULE_TYPES:
        raise InputError(f"beta_schedule_type must be one of {SCHEDULE_TYPES}, not {beta_schedule_type!r}")
    if (beta_schedule_type == "custom") != (beta_schedule is not None):
        raise InputError('beta_schedule and beta_schedule_type="custom" must be given together')

    if beta_schedule is not None:
        betas = _betas("beta_schedule", beta_schedule)
        if num_sweeps is not None and sweeps != len(betas) * repeats:
            raise InputError(f"num_sweeps is {sweeps}, but beta_schedule makes {len(betas) * repeats}")
        if ends not in (None, ends := betas[[0, -1]].tolist()):
            raise InputError(f"beta_range is {beta_range!r}, but beta_schedule has the ends {ends}")
        return betas.repeat(repeats), ends
    if sweeps % repeats:
        raise InputError(f"num_sweeps, {sweeps}, must be a multiple of num_sweeps_per_beta, {repeats}")
    ends = ends or natural_range(model)
    if not math.isfinite(max(ends)) or (beta_schedule_type == "geometric" and min(ends) == 0 < max(ends)):
        raise InputError(f"a {beta_schedule_type} schedule cannot span the beta_range {beta_range!r}")
    spaced = np.linspace if beta_schedule_type == "linear" or ends[0] == ends[1] else np.geomspace
    # From the end, so that a single beta is the last.
    return spaced(ends[1], ends[0], sweeps // repeats)[::-1].repeat(repeats), ends


def _betas(name: str, given: Any) -> np.ndarray:
    try:
        betas = np.array(given, float)
    except (TypeError, ValueError):
        betas = np.zeros(0)
    if betas.ndim != 1 or not len(betas) or not np.all(betas >= 0):
        raise InputError(f"{name} must be a sequence of numbers from 0 up")
    return betas


def natural_range(model: Model) -> list[float]:
    """From where every variable moves freely to where nearly all are frozen, by the weights on spins."""
    structure, size = model.structure, model.size
    linear, couplings, terms = structure.split(model.soft.astype(float))
    rows = np.repeat(np.arange(size), np.diff(structure.neighbour_start))
    users = np.repeat(np.arange(size), np.diff(structure.use_start))
    fields = linear / 2 + np.bincount(rows, couplings, size) / 4
    weights = np.abs(np.concatenate([fields, couplings / 4, terms[structure.uses] / 2]))
    owners = np.concatenate([np.arange(size), rows, users])
    if not weights.any():
        return [1.0, 1.0]
    hot = _HOT * math.sqrt(np.bincount(owners, weights**2).max())
    place = int(_SMALL_SHARE * np.count_nonzero(weights))
    cold = 2 * np.partition(weights[weights > 0], place)[place] / math.log(size / _EXCITED)
    return [1 / (temperature * float(model.unit)) for temperature in (hot, float(cold))]
