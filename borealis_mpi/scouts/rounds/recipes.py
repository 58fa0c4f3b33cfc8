"""The ways in which a round may differ from the tuned ladder."""

from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from borealis_mpi.model.model import Model
from borealis_mpi.problems.features import Feature
from borealis_mpi.tempering.parameters import Parameters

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
    promise: float = 0.1
    least_share: float = 0.03


# Bursts are very short rounds: on some instances the fall from a random start finds what no long one does.
TUNED, BURSTS = Recipe("tuned"), Recipe("bursts", promise=0.25)
_VARIED = (
    Recipe("colder", 0.7, 0.7),
    Recipe("narrower", 1.4, 0.85),
    Recipe("hotter", 1.3, 1.5),
    Recipe("wider", 1, 30),
)
# The tuned A is 1.3 B, so these are A = B and A = 2 B.
_FOR_EDGES = (Recipe("softer", 0.8, 0.75, 10 / 13), Recipe("stiffer", 1.5, 1.5, 20 / 13))
_FOR_CLAUSES = (
    Recipe("soft", 0.14, 0.45, 2, in_play=True),
    Recipe("softest", 0.14, 0.4, 1, in_play=True),
    Recipe("soft and wide", 0.18, 2, 2, in_play=True),
    Recipe("stiff and wide", 0.4, 4, 8, in_play=True),
)


def recipes_for(model: Model, rank: int) -> list[Recipe]:
    """The favourite is most unlike what the recorded chains run. Ranks try the others in different orders."""
    by_feature = {Feature.HARD_EDGES: _FOR_EDGES, Feature.HARD_CLAUSES: _FOR_CLAUSES}
    special = [each for name, some in by_feature.items() if name in model.features for each in some]
    recipes = [*special, TUNED, *_VARIED]
    favourite, others = recipes[0], recipes[1:]
    turn = rank % len(others)
    return [favourite._replace(promise=1), *others[turn:], *others[:turn], BURSTS]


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
