from typing import NamedTuple

import numpy as np

from borealis_mpi.config import Settings


class Wish(NamedTuple):
    given: np.ndarray | None

    @staticmethod
    def of(settings: Settings, unit: float) -> "Wish":
        return Wish(given_ladder(settings) / unit if settings.has_full_ladder else None)


def given_ladder(settings: Settings) -> np.ndarray:
    if settings.temperatures is not None:
        return np.array(settings.temperatures, float)
    space = np.geomspace if settings.spacing == "geometric" else np.linspace
    return space(float(settings.coldest), float(settings.hottest), settings.count)


def first_ladder(model, penalty, wish):
    if wish.given is not None:
        return wish.given
    scale = np.abs(model.soft.astype(float))
    return np.geomspace(0.1, 0.6, 16) * (np.median(scale[scale > 0]) if scale.any() else 1)


def retuned(model, old, seen, sweep, wish):
    return old.temperatures
