"""A one-flip tabu search, for quadratic models that are small or dense."""

from collections.abc import Callable
from functools import cache

import numpy as np

from borealis_mpi.jit.compile import bound
from borealis_mpi.model.model import Model, tiny_model
from borealis_mpi.portfolio.search import Context, Record, Search
from borealis_mpi.scouts.dense.scout import DenseAnnealing
from borealis_mpi.scouts.flipping.arrays import HIGHEST, landscape_of, offer, walker_at
from borealis_mpi.scouts.flipping.kernel import Landscape, Walker
from borealis_mpi.scouts.tabu.kernel import EPISODE, Memory, Style, search

_LEAST_SPELL, _SPELL_A_PAIR = 2e6, 30  # work in one style; the second for each pair of variables
_CALL = 20_000  # work, in Python


def arguments_for(
    model: Model, start: np.ndarray, random: np.random.Generator
) -> tuple[Landscape, Walker, Memory]:
    walker, episode = walker_at(model, start, random), np.zeros(1, EPISODE)
    episode["lowest"] = HIGHEST
    free_at, costs = np.zeros((2, len(start)), np.int64)
    memory = Memory(free_at, costs, walker.step.copy(), walker.step.copy(), episode)
    return landscape_of(model), walker, memory


def draw_style(size: int, random: np.random.Generator) -> Style:
    """Half are plain descents after a small kick, which lets the variables tied to a kicked one follow it."""
    warmth = 2 ** random.uniform(-3, 0)
    if random.random() < 0.5:
        return Style(int(random.integers(1, 4)), 0, 0, warmth)
    tenure = min(int(2 ** random.uniform(1, 4)) + size // 100, size // 4)
    kick, depth = size * 2 ** random.uniform(-5, -1), size * 2 ** random.uniform(0, 4)
    return Style(1 + int(kick), int(depth), tenure, warmth)


@cache
def _search() -> Callable[..., None]:
    arguments = arguments_for(tiny_model(), np.zeros(2, bool), np.random.default_rng(0))
    return bound(search, *arguments, Style(0, 0, 0, 0.0), 0)


class TabuSearch(Search):
    promise, least_share = 0.25, 0.01
    _arguments: tuple[Landscape, Walker, Memory] | None = None
    _style, _style_ends = Style(0, 0, 0, 0.0), 0

    @classmethod
    def applies(cls, context: Context) -> bool:
        """Choosing a flip reads every variable, as a flip does in `dense`, which wins on large models."""
        return DenseAnnealing.applies(context) and not DenseAnnealing.leads(context)

    @staticmethod
    def load_kernels() -> None:
        _search()

    def work(self, amount: float) -> Record:
        context, size = self.context, self.context.model.size
        if self._arguments is None:
            self._arguments = arguments_for(context.model, context.incumbent.assignment, self.random)
        walker = self._arguments[1]
        tally = walker.tally[0]
        began, lowest = int(tally["work"]), int(tally["lowest"])
        while tally["work"] < began + amount:
            if tally["work"] >= self._style_ends:
                self._style = draw_style(size, self.random)
                self._style_ends = int(tally["work"] + max(_LEAST_SPELL, _SPELL_A_PAIR * size**2))
            _search()(*self._arguments, self._style, min(self._style_ends, int(began + amount)))
            tally["work"] += _CALL
        offering = offer(context.incumbent, walker.best_step < 0) if tally["lowest"] < lowest else 0
        return Record(int(tally["work"]) - began + offering)
