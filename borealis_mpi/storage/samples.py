"""Thermal samples as a caller gets them."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Samples:
    """`assignments[t, k]` is sample k at `temperatures[t]`, drawn with a chance that goes as exp(-E / T)."""

    assignments: np.ndarray  # T x count x N; 1 for true, chosen or +1
    energy: np.ndarray  # T x count: the objective, negated if maximised, plus penalties
    temperatures: np.ndarray
    labels: np.ndarray  # of the N variables
    hard_weight: float  # what the energy charges for a broken constraint; 0 if there is none
    seed: int
    sweeps: int

    def __repr__(self) -> str:
        levels, count, size = self.assignments.shape
        span = " to ".join(dict.fromkeys(f"{value:.3g}" for value in self.temperatures[[0, -1]]))
        where = f"each of {levels:,} temperatures, " * (levels > 1) + f"T = {span}"
        return (
            f"<Samples: {count:,} of {size:,} variables at {where}; {self.sweeps:,} sweeps, seed {self.seed}>"
        )
