"""The weights that are still in play, and the part of the model that has only those."""

import numpy as np

from borealis_mpi.incumbent.incumbent import Incumbent
from borealis_mpi.model.evaluator import Evaluator
from borealis_mpi.model.model import Model
from borealis_mpi.model.restriction import restricted
from borealis_mpi.scouts.rounds.round import Scope
from borealis_mpi.tempering.workspace import Workspace

# A shortlist holds the variables whose prices are within this multiple of this quantile of those paid.
_REACH, _DEAREST_PAID = 2, 0.95
_LEAST_SIZE = 1000  # variables; a smaller model is quick enough as a whole
_WORTH_SHRINKING = 0.7  # a shortlist is made anew once it could be this much of its size
_LONGEST_SHORTLIST = 0.5  # of the variables; a larger one would not repay its making


class Prices:
    """A variable's price is the least soft cost of its dearer value, whatever the others do."""

    def __init__(self, model: Model) -> None:
        structure, size = model.structure, model.size
        linear, couplings, terms = structure.split(model.soft.astype(float))
        shared = np.bincount(structure.neighbours, np.abs(couplings), size)
        shared = shared + np.bincount(
            structure.term_literals >> 1, np.repeat(np.abs(terms), np.diff(structure.term_start)), size
        )
        self._model, self._price, self._dearer = model, np.abs(linear) - shared, linear > 0
        weights = np.abs(model.soft[model.soft != 0]).astype(float)
        self._usual_weight = float(np.median(weights)) if len(weights) else 1.0
        self._shortlist: tuple[np.ndarray, Scope] | None = None

    def scale(self, assignment: np.ndarray) -> float:
        """The size of the weights that a better solution would have to save."""
        paid = self._price[self._is_paid(assignment)]
        return float(np.quantile(paid, 0.5, method="lower")) if len(paid) else self._usual_weight

    def shortlist(self, incumbent: Incumbent) -> Scope | None:
        """Without the variables that cost far more than a feasible incumbent pays."""
        is_paid = self._is_paid(incumbent.assignment)
        if not is_paid.any() or self._model.size < _LEAST_SIZE:
            return None
        limit = _REACH * np.quantile(self._price[is_paid], _DEAREST_PAID, method="lower")
        is_fixed = (self._price > limit) & ~is_paid
        if (~is_fixed).mean() > _LONGEST_SHORTLIST:
            return None
        if self._shortlist:
            was_fixed, scope = self._shortlist
            if (
                not (was_fixed & ~is_fixed).any()
                and (~is_fixed).sum() > _WORTH_SHRINKING * (~was_fixed).sum()
            ):
                return scope
        part = restricted(incumbent.evaluator, is_fixed, incumbent.assignment)
        self._shortlist = is_fixed, Scope(Workspace(part.model), Evaluator(part.model), part)
        return self._shortlist[1]

    def _is_paid(self, assignment: np.ndarray) -> np.ndarray:
        return (self._price > 0) & (assignment == self._dearer)
