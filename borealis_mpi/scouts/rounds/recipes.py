"""The ways in which a round may differ from the tuned ladder."""

from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from borealis_mpi.model.model import Model
from borealis_mpi.tempering.parameters import Parameters
from borealis_mpi.tempering.tuning.penalty import Scales

_COUNT = 16  # one vector of copies
_JITTER = 0.1  # of each end's temperature, so that no two rounds are quite alike
_PENALTY_PARTS = 2


class Recipe(NamedTuple):
    """Factors on the tuned ladder's ends and hard weight or, if `in_play`, on the weights still in play."""

    name: str
    cold: float = 1
    hot: float = 1
    penalty: float = 1
    in_play: bool = False


TUNED = Recipe("tuned")
_VARIED = (
    Recipe("colder", 0.7, 0.7),
    Recipe("narrower", 1.4, 0.85),
    Recipe("hotter", 1.3, 1.5),
    Recipe("wider", 1, 30),
)
_FOR_EDGES = (Recipe("softer", 0.8, 0.75, 10 / 13), Recipe("stiffer", 1.5, 1.5, 20 / 13))
_FOR_CLAUSES = (
    Recipe("soft", 0.14, 0.45, 2, in_play=True),
    Recipe("softest", 0.14, 0.4, 1, in_play=True),
    Recipe("soft and wide", 0.18, 2, 2, in_play=True),
    Recipe("stiff and wide", 0.4, 4, 8, in_play=True),
)


def recipes_for(model: Model, scales: Scales) -> list[Recipe]:
    """Those most unlike the tuned ladder first, since the recorded chains already run that."""
    special = () if not model.has_constraints else _FOR_EDGES if scales.has_edge_penalty else _FOR_CLAUSES
    return [*special, TUNED, *_VARIED]


def cooked(recipe: Recipe, tuned: Parameters, scale: float, random: np.random.Generator) -> Parameters:
    """`scale` is that of the weights in play."""
    cold, hot = np.array([recipe.cold, recipe.hot]) * np.exp(_JITTER * random.uniform(-1, 1, 2))
    if recipe.in_play:
        temperatures = scale * np.geomspace(cold, hot, _COUNT)
        penalty = Fraction(max(round(scale * recipe.penalty * _PENALTY_PARTS), 1), _PENALTY_PARTS)
    else:
        count = max(len(tuned.temperatures), _COUNT if recipe.hot > 2 * recipe.cold else 2)
        temperatures = np.sort(_stretched(tuned.temperatures, count) * np.geomspace(cold, hot, count))
        penalty = tuned.penalty * Fraction(recipe.penalty).limit_denominator(100)
    return replace(
        tuned,
        seed=int(random.integers(2**63)),
        ladders=1,
        swap="copy",
        swap_every=1,
        temperatures=temperatures,
        penalty=penalty,
        penalty_rises=False,
        cluster_rungs=_stretched(tuned.cluster_rungs, len(temperatures)) > 0.5,
    )


def _stretched(values: np.ndarray, count: int) -> np.ndarray:
    return np.interp(np.linspace(0, 1, count), np.linspace(0, 1, len(values)), values)
