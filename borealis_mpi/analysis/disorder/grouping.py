"""Sorting many runs into sets of disorder samples: one set for each model and size."""

from collections import defaultdict
from functools import reduce
from typing import NamedTuple

import numpy as np

from borealis_mpi.analysis.disorder.averages import Size
from borealis_mpi.analysis.disorder.measured import Measured, measure
from borealis_mpi.analysis.trials import model_labels
from borealis_mpi.errors import InputError
from borealis_mpi.problems.generators import FAMILIES
from borealis_mpi.storage.reader import Run, load

# These end a run on what it found, which would tie its length to its state.
_RULES_ON_THE_OBJECTIVE = ("stop.target", "stop.patience", "stop.agreement", "stop.hits")


class Grouping(NamedTuple):
    sizes: list[Size]
    differing_ladders: list[str]  # a sentence for each set whose runs have other temperatures
    without_statistics: int  # runs that are left out for that


def disorder_sets(runs: list[Run], takes_all: bool) -> Grouping:
    """The runs come without their statistics. Those are read here, one file at a time."""
    runs = [run for run in runs if takes_all or _is_for_averages(run)]
    sets: dict[tuple[str, int], list[Run]] = defaultdict(list)
    for run, model in zip(runs, model_labels(runs), strict=True):
        sets[model, run.variables].append(run)
    sizes, differing, left_out = [], [], 0
    for (model, variables), members in sorted(sets.items()):
        if len({run.fingerprint for run in members}) < 2:
            continue
        # A ladder that is still being tuned says nothing about the others.
        own = [run for run in members if run.sweeps > run.warm_up_sweeps]
        ladders = [_rounded(run.temperatures) for run in own]
        shared = reduce(np.intersect1d, ladders) if own else np.zeros(0)
        if any(len(ladder) > len(shared) for ladder in ladders):
            outcome = (
                f"only the {len(shared)} that all have are averaged" if len(shared) else "nothing is averaged"
            )
            differing.append(f"The ladders of the runs of {model}, N = {variables:,} differ, so {outcome}.")
            if not len(shared):
                continue
        found = (
            _measured(run, np.searchsorted(ladder, shared)) for run, ladder in zip(own, ladders, strict=True)
        )
        measured = [each for each in found if each]
        left_out += len(members) - len(measured)
        if len({each.instance for each in measured}) > 1:
            sizes.append(Size(model, variables, _side(own[0]), shared, measured))
    return Grouping(sizes, differing, left_out)


def _is_for_averages(run: Run) -> bool:
    """Other runs are there to be timed."""
    is_physics = (
        run.problem == "ising" or run.config.get("output.samples") or run.config.get("output.free_energy")
    )
    has_fixed_length = all(run.config.get(key) is None for key in _RULES_ON_THE_OBJECTIVE)
    return bool(is_physics) and has_fixed_length and run.mode == "chains"


def _rounded(temperatures: np.ndarray) -> np.ndarray:
    """So that a typed 0.3 equals one from an even spacing."""
    return np.array([float(f"{value:.12g}") for value in temperatures.tolist()])


def _measured(run: Run, levels: np.ndarray) -> Measured | None:
    try:
        whole = load(str(run.output))
        return measure(whole, levels) if np.array_equal(whole.temperatures, run.temperatures) else None
    except InputError:  # it was removed or overwritten since it was listed, or its rows are damaged
        return None


def _side(run: Run) -> int | None:
    table = run.config.get("problem.generate")
    if not table or run.problem != "ising":
        return None
    return round(run.variables ** (1 / table.get("dimension", FAMILIES["spinglass"].defaults["dimension"])))
