"""A one-flip tabu search, for quadratic models that are small or dense."""

from collections.abc import Callable
from typing import ClassVar

import numpy as np

from borealis_mpi.scouts.base import Effort, Ground
from borealis_mpi.scouts.flipping.arrays import HIGHEST, landscape_of, loaded, offer, walker_at
from borealis_mpi.scouts.flipping.kernel import Landscape, Walker
from borealis_mpi.scouts.tabu.kernel import EPISODE, Memory, Style, search
from borealis_mpi.tempering.workspace import Workspace

# Choosing a flip reads every variable, so that must not cost much more than telling its neighbours.
_SMALL_SIZE, _MOST_VARIABLES_A_NEIGHBOUR = 64, 16
_LEAST_SPELL, _SPELL_A_PAIR = 2e6, 30  # work in one style; the second for each pair of variables
_CALL = 20_000  # work, in Python
_STREAM = 12


def arguments_for(
    workspace: Workspace, start: np.ndarray, random: np.random.Generator
) -> tuple[Landscape, Walker, Memory]:
    walker, episode = walker_at(workspace, start, random), np.zeros(1, EPISODE)
    episode["lowest"] = HIGHEST
    free_at, costs = np.zeros((2, len(start)), np.int64)
    memory = Memory(free_at, costs, walker.step.copy(), walker.step.copy(), episode)
    return landscape_of(workspace), walker, memory


def draw_style(size: int, random: np.random.Generator) -> Style:
    """Half are plain descents after a small kick, which lets the variables tied to a kicked one follow it."""
    warmth = 2 ** random.uniform(-3, 0)
    if random.random() < 0.5:
        return Style(int(random.integers(1, 4)), 0, 0, warmth)
    tenure = min(int(2 ** random.uniform(1, 4)) + size // 100, size // 4)
    kick, depth = size * 2 ** random.uniform(-5, -1), size * 2 ** random.uniform(0, 4)
    return Style(1 + int(kick), int(depth), tenure, warmth)


class TabuSearch:
    name: ClassVar[str] = "tabu"
    promise: ClassVar[float] = 0.25
    least_share: ClassVar[float] = 0.01

    @classmethod
    def applies(cls, ground: Ground) -> bool:
        model = ground.workspace.model
        if model.has_constraints or len(model.structure.uses):
            return False
        return model.size <= _SMALL_SIZE or model.size**2 <= _MOST_VARIABLES_A_NEIGHBOUR * model.links

    def __init__(self, ground: Ground) -> None:
        self._ground = ground
        self._search: Callable[..., None] | None = None
        self._arguments: tuple[Landscape, Walker, Memory] | None = None
        self._style, self._style_ends = Style(0, 0, 0, 0.0), 0

    def work(self, amount: float) -> Effort:
        ground, size = self._ground, self._ground.workspace.model.size
        if self._arguments is None:
            self._random = np.random.default_rng([*ground.key, _STREAM])
            self._arguments = arguments_for(ground.workspace, ground.incumbent.assignment, self._random)
            self._search = loaded(ground, self.name, search, *self._arguments, self._style, 0)
        if self._search is None:
            return Effort()  # no time to compile
        walker = self._arguments[1]
        tally = walker.tally[0]
        began, lowest = int(tally["work"]), int(tally["lowest"])
        while tally["work"] < began + amount:
            if tally["work"] >= self._style_ends:
                self._style = draw_style(size, self._random)
                self._style_ends = int(tally["work"] + max(_LEAST_SPELL, _SPELL_A_PAIR * size**2))
            self._search(*self._arguments, self._style, min(self._style_ends, int(began + amount)))
            tally["work"] += _CALL
        offering = offer(ground, walker.best_step < 0) if tally["lowest"] < lowest else 0
        return Effort(int(tally["work"]) - began + offering)
