"""Thermal samples as a caller gets them."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Samples:
    """Thermal samples, as `sample` and `Run.samples` return them.

    `assignments[t, k]` is sample k at `temperatures[t]`, drawn with a chance that goes as exp(-E / T).
    A sample may break hard constraints, since they only cost a penalty.

    Attributes:
        assignments: An array of the shape (temperatures, count, variables), with 1 for true, chosen or +1,
            and otherwise 0.
        energy: Each sample's E, of the shape (temperatures, count): the objective, negated if it is
            maximised, plus the penalties of broken constraints.
        temperatures: What the first axis stands for. `sample` keeps the order in which they were given.
        labels: The variables that the last axis stands for.
        hard_weight: What the energy charges for a broken constraint, or 0 if there are none.
        seed: The seed, whether given or drawn.
        sweeps: The sweeps that the run made.
    """

    assignments: np.ndarray
    energy: np.ndarray
    temperatures: np.ndarray
    labels: np.ndarray
    hard_weight: float
    seed: int
    sweeps: int

    def __repr__(self) -> str:
        levels, count, size = self.assignments.shape
        span = " to ".join(dict.fromkeys(f"{value:.3g}" for value in self.temperatures[[0, -1]]))
        where = f"each of {levels:,} temperatures, " * (levels > 1) + f"T = {span}"
        return (
            f"<Samples: {count:,} of {size:,} variables at {where}; {self.sweeps:,} sweeps, seed {self.seed}>"
        )
