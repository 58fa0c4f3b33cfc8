"""Warnings about a ladder that the user chose."""

import numpy as np

from borealis_mpi.tempering.tuning.tuner import Tuner

_LOW, _HIGH = 0.2, 0.8
_LEAST_TRIES = 20


def ladder_advice(tuner: Tuner) -> list[str]:
    accepted, tried = tuner.swap_counts
    if not len(tried) or tried.min() < _LEAST_TRIES:
        return []
    acceptance, temperatures = accepted / tried, tuner.temperatures
    worst = int(acceptance.argmin())
    if acceptance[worst] < _LOW:
        return [
            f"swap acceptance is only {acceptance[worst]:.0%} between T = {temperatures[worst]:.3g} and "
            f"{temperatures[worst + 1]:.3g} (20-80% is good): raise ladder.count, narrow the range, "
            "or leave the ladder automatic"
        ]
    if np.median(acceptance) > _HIGH:
        return [
            f"swap acceptance is {np.median(acceptance):.0%} at the median (20-80% is good): "
            "a lower ladder.count would be faster, as would an automatic ladder"
        ]
    return []
