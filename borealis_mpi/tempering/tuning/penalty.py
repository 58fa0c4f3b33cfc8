"""The weight of hard constraints in the chains' energy."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from borealis_mpi.config import Settings
from borealis_mpi.errors import InputError
from borealis_mpi.model.model import Model
from borealis_mpi.model.transform import Submodel
from borealis_mpi.problems.base import Number, Problem
from borealis_mpi.problems.features import Feature
from borealis_mpi.tempering import state as column
from borealis_mpi.tempering.tuning.cluster_choice import median_degree, percolates

_PAPER_RATIO = Fraction(13, 10)  # A / B
_HOTTEST_FOR_EDGES, _HOTTEST_FOR_CLAUSES = 0.24, 0.5  # as shares of the penalty
_SPARSE_TRADE, _DENSE_TRADE = 5, 2  # (A - B) / T; with no cluster moves, trades must do all the mixing
_FEASIBLE_SHARE = 0.25  # of the cold copies' samples; with less, the weight rises


@dataclass(frozen=True)
class Scales:
    """All that tuning needs to know of a problem beyond its model."""

    energy: Fraction  # of one unit of the objective: the paper's B
    first_penalty: Fraction  # in the model's units, for one unit of violation
    penalty_rises: bool
    lowest_cost: Fraction  # a bound, in the model's units

    @classmethod
    def of(cls, problem: Problem, model: Model, settings: Settings, bound: Number | None = None) -> "Scales":
        """`bound` is the problem's own, if that is already worked out."""
        rises = _has_hard_weight(model) and settings.hard_weight is None
        lowest = Fraction(problem.bound() if bound is None else bound) * (-1 if problem.maximize else 1)
        energy, penalty = energy_scale(problem, settings), _first_penalty(problem, model, settings)
        return cls(energy, penalty, rises, (lowest - model.base) / model.unit)

    def for_reduced(self, whole: Model, reduced: Submodel) -> "Scales":
        small, penalty = reduced.model, self.first_penalty
        if Feature.HARD_EDGES in small.features:
            ratio = (
                penalty * whole.unit / whole.hard_unit
                if Feature.HARD_EDGES in whole.features
                else _PAPER_RATIO
            )
            penalty = (ratio * small.hard_unit / small.unit).limit_denominator(10**6)
        rises = self.penalty_rises and _has_hard_weight(small)
        penalty = penalty if small.is_penalised else Fraction(1)
        return Scales(self.energy, penalty, rises, self.lowest_cost - reduced.offset)


def energy_scale(problem: Problem, settings: Settings) -> Fraction:
    is_graph = Feature.HARD_EDGES in problem.features
    if not is_graph and (settings.penalty is not None or settings.vertex_cost != 1):
        kind = problem.kind + " with rows" * bool(problem.rows().size)
        raise InputError(f"problem.penalty and problem.vertex_cost do not apply to {kind}")
    if is_graph and settings.hard_weight is not None:
        raise InputError(f"problem.hard_weight is for clauses; {problem.kind} takes problem.penalty")
    return _decimal(settings.vertex_cost)


def _has_hard_weight(model: Model) -> bool:
    """As opposed to a graph's penalty, or none."""
    return Feature.HARD_CLAUSES in model.features or Feature.ROWS in model.features


def _first_penalty(problem: Problem, model: Model, settings: Settings) -> Fraction:
    if not model.is_penalised:
        return Fraction(1)
    if _has_hard_weight(model):
        weight = _decimal(settings.hard_weight or problem.hard_weight())
    elif settings.penalty is None:
        weight = _PAPER_RATIO
    else:
        weight = _decimal(settings.penalty) / _decimal(settings.vertex_cost)
    if weight * model.hard_unit / model.unit > 10**100:
        raise InputError("problem.penalty or problem.hard_weight is out of all scale with the weights")
    return max((weight * model.hard_unit / model.unit).limit_denominator(10**6), Fraction(1, 10**6))


def useful_range(scales: Scales, model: Model) -> tuple[float, float]:
    """Above it, constraints break so often that no copy is near feasible.

    Below it, a graph's copies cannot pay the A - B that it costs to trade one vertex for another.
    """
    penalty = scales.first_penalty
    if not model.is_penalised:
        return 0.0, math.inf
    if _has_hard_weight(model):
        return 0.0, _HOTTEST_FOR_CLAUSES * float(penalty)
    pairs = model.hard[model.size :]  # none if the only edges are loops
    edges = float(penalty) * np.abs(pairs if len(pairs) else model.hard[model.hard != 0]).astype(float)
    if not len(edges):  # fixed vertices break the only constraint
        return 0.0, math.inf
    vertices = np.abs(model.soft[model.soft != 0]).astype(float)
    # The more neighbours, the higher the temperature at which a graph's copies freeze.
    hottest = min(0.1 + 0.02 * median_degree(model), _HOTTEST_FOR_EDGES)
    trade = edges.min() - vertices.min(initial=math.inf)
    return max(trade, 0.0) / (_DENSE_TRADE if percolates(model) else _SPARSE_TRADE), hottest * edges.max()


def raised_penalty(model: Model, penalty: Fraction, seen: np.ndarray) -> Fraction:
    """The paper's weight keeps barriers low, but the lowest energy may then break a hard clause.

    Above the sum of all soft weights it cannot, so there the weight stops rising.
    """
    cold = seen[: max(len(seen) // 4, 1)].sum(axis=0)
    feasible_share = cold[column.FEASIBLE] / cold[column.FEASIBILITY_SAMPLES]
    if feasible_share >= _FEASIBLE_SHARE or penalty > model.soft_magnitude:
        return penalty
    return Fraction(-(-penalty * (3 if feasible_share else 4) * 2 // 1), 4)


def _decimal(value: Number) -> Fraction:
    return Fraction(value if isinstance(value, int) else str(value))
