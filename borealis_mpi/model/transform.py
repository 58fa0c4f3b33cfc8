"""The one way from a problem or model to a smaller one, and back."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

from borealis_mpi.model.model import Model

Map = Callable[[np.ndarray], np.ndarray]
Next = TypeVar("Next", bound="Transform")


@dataclass(frozen=True)
class Transform:
    """By default, the identity.

    `lift` turns a feasible assignment of the child, of cost c, into a feasible one of the parent, of cost
    c + `offset` at most. `project` turns a feasible one of the parent into a feasible one of the child.
    """

    lift: Map = np.asarray
    project: Map = np.asarray
    offset: int = 0

    def then(self, child: Next) -> Next:
        return replace(
            child,
            lift=lambda values: self.lift(child.lift(values)),
            project=lambda values: child.project(self.project(values)),
            offset=self.offset + child.offset,
        )

    def onto(self, model: Model) -> "Submodel":
        """The child is this model, whose variables are then put in its sweep order."""
        return self.then(
            Submodel(model.in_problem_order, lambda values: values[..., model.order], model=model)
        )


@dataclass(frozen=True)
class Submodel(Transform):
    """A transform with its child. Both models have the same unit."""

    model: Model = field(kw_only=True)


def selection(kept: np.ndarray, values: np.ndarray, offset: int = 0) -> Transform:
    """The child has the `kept` variables, and the others have these `values`. Variables are the last axis."""

    def lift(assignments: np.ndarray) -> np.ndarray:
        whole = np.empty((*assignments.shape[:-1], len(values)), assignments.dtype)
        whole[...] = values
        whole[..., kept] = assignments
        return whole

    return Transform(lift, lambda assignments: assignments[..., kept], offset)
