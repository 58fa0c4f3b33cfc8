"""Thermal samples as a caller gets them."""

from dataclasses import dataclass, field

import numpy as np


@dataclass(frozen=True, eq=False)
class Samples:
    """`assignments[t, k]` is sample k at `temperatures[t]`, drawn with a chance that goes as exp(-E / T)."""

    assignments: np.ndarray = field(repr=False)  # T x count x N; 1 for true, chosen or +1
    energy: np.ndarray = field(repr=False)  # T x count: the objective, negated if maximised, plus penalties
    temperatures: np.ndarray
    labels: np.ndarray = field(repr=False)  # of the N variables
    hard_weight: float  # what the energy charges for a broken constraint; 0 if there is none
    seed: int
    sweeps: int
