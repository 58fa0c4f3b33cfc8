"""The weight of hard constraints in the chains' energy."""

from fractions import Fraction

from borealis_mpi.config import Settings
from borealis_mpi.errors import InputError
from borealis_mpi.model.model import Model
from borealis_mpi.model.units import magnitude
from borealis_mpi.problems.base import Number, Problem

GRAPH_KINDS = ("mvc", "mis", "clique")
_PAPER_RATIO = Fraction(13, 10)  # A / B
_FEASIBLE_SHARE = 0.25  # of the cold copies' samples; with less, the weight rises


def energy_scale(problem: Problem, settings: Settings) -> Fraction:
    """The energy of one unit of the objective: the paper's B."""
    is_graph = problem.kind in GRAPH_KINDS
    if not is_graph and (settings.penalty is not None or settings.vertex_cost != 1):
        raise InputError(f"problem.penalty and problem.vertex_cost do not apply to {problem.kind}")
    if is_graph and settings.hard_weight is not None:
        raise InputError(f"problem.hard_weight is for clauses; {problem.kind} takes problem.penalty")
    return _decimal(settings.vertex_cost)


def first_penalty(problem: Problem, model: Model, settings: Settings) -> Fraction:
    """In the model's units, for one unit of violation."""
    if not model.has_constraints:
        return Fraction(1)
    if problem.kind not in GRAPH_KINDS:
        weight = _decimal(settings.hard_weight or problem.hard_weight())
    elif settings.penalty is None:
        weight = _PAPER_RATIO
    else:
        weight = _decimal(settings.penalty) / _decimal(settings.vertex_cost)
    return max((weight * model.hard_unit / model.unit).limit_denominator(10**6), Fraction(1, 10**6))


def raised_penalty(model: Model, penalty: Fraction, feasible_share: float) -> Fraction:
    """The paper's weight keeps barriers low, but the lowest energy may then break a hard clause.

    Above the sum of all soft weights it cannot, so there the weight stops rising.
    """
    if feasible_share >= _FEASIBLE_SHARE or penalty > magnitude(model.soft):
        return penalty
    return Fraction(-(-penalty * (3 if feasible_share else 4) * 2 // 1), 4)


def _decimal(value: Number) -> Fraction:
    return Fraction(str(value))
