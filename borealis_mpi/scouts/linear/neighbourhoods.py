"""Parts of a program that are likely to hold a better solution."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from borealis_mpi.scouts.linear.program import Program, Task

_FRACTION = 0.01  # a relaxed value this far from 0 and 1 is undecided
_NOISE, _SPREADS = 0.5, 3  # of the logarithm of a key; steps from column to row to column
_CANDIDATES_A_ROW, _FEWEST_CANDIDATES = 10, 500
_CALL_WORK, _COLUMN_WORK, _ENTRY_WORK = 100e3, 15, 12


class View(NamedTuple):
    """What is known of each column of a program."""

    program: Program
    relaxed: np.ndarray
    reduced: np.ndarray
    best: np.ndarray  # the incumbent; or with none, the relaxation rounded
    is_product: np.ndarray  # these follow from the others, and so are never fixed

    def narrowed(self, is_allowed: np.ndarray) -> "View":
        """To the incumbent's columns, and the cheapest of those allowed. The others are 0."""
        count = max(_CANDIDATES_A_ROW * self.program.shape[0], _FEWEST_CANDIDATES)
        is_kept = lowest(self.reduced - self.relaxed, is_allowed & ~self.best, count)
        kept = np.flatnonzero(is_kept | self.best | self.is_product)
        return View(self.program.with_columns(kept), *(each[kept] for each in self[1:]))


# It orders the incumbent's true columns: those with the lowest keys are set free.
Order = Callable[[View, np.random.Generator], np.ndarray]


def by_price(view: View, random: np.random.Generator) -> np.ndarray:
    """Those that the relaxation values least."""
    worth = np.maximum(-view.reduced, 0)
    return (worth + _small(view.reduced)) * (1 + view.relaxed) * random.lognormal(0, _NOISE, len(worth))


def by_rows(view: View, random: np.random.Generator) -> np.ndarray:
    """All those of a few rows, and rather of rows that hold many."""
    program = view.program
    is_true, keys = view.best[program.owners], np.full(len(view.best), np.inf)
    turns = random.exponential(size=program.shape[0]) / (program.by_row(is_true) + _FRACTION) ** 2
    np.minimum.at(keys, program.owners[is_true], turns[program.rows[is_true]])
    return keys * (1 + _FRACTION * random.random(len(keys)))


def by_nearness(view: View, random: np.random.Generator) -> np.ndarray:
    """Those where a random walk ends that starts from a disputed column, and prefers cheap ones."""
    program, heat = view.program, np.zeros(len(view.best))
    heat[np.argmax((np.abs(view.best - view.relaxed) + _FRACTION) / random.exponential(size=len(heat)))] = 1
    appeal = np.where(view.best, 1, 1 / (1 + np.maximum(view.reduced, 0) / _small(view.reduced)))
    widths = program.by_row(appeal[program.owners]) + _FRACTION
    for _ in range(_SPREADS):
        heat += appeal * program.by_column((program.by_row(heat[program.owners]) / widths**2)[program.rows])
    return -(heat + 1e-30) * random.lognormal(0, _NOISE, len(heat))


def around(
    view: View, order: Order, size: float, breadth: float, random: np.random.Generator
) -> Task[Program | None]:
    """So many true columns are set free, and `breadth` times as many of those that could replace them."""
    program, is_true = view.program, view.best & ~view.is_product
    yield _CALL_WORK + _COLUMN_WORK * len(is_true) + _ENTRY_WORK * program.entries
    is_held = is_true & ~lowest(order(view, random), is_true, size)
    part = yield from program.part(is_held, np.ones_like(is_held))
    if part is None or size * breadth >= part.shape[1]:
        return part
    places = np.searchsorted(program.columns, part.columns)
    is_kept, reduced = (view.best | view.is_product)[places], view.reduced[places]
    keys = (np.maximum(reduced, 0) + _small(view.reduced)) / (1 + view.relaxed[places])
    is_kept |= lowest(keys * random.lognormal(0, _NOISE, len(keys)), ~is_kept, size * breadth)
    return (yield from part.part(np.zeros_like(is_kept), is_kept))


def core(view: View, size: float, random: np.random.Generator) -> Task[Program | None]:
    """What the relaxation leaves undecided or the incumbent disputes, and so many more by reduced cost."""
    yield _CALL_WORK + _COLUMN_WORK * len(view.best)
    is_free = view.is_product | (np.abs(view.best - view.relaxed) > _FRACTION)
    keys = (np.abs(view.reduced) + _FRACTION * _small(view.reduced)) * random.uniform(1, 1.5, len(is_free))
    is_false = ~is_free & ~view.best
    is_free |= keys <= (keys[lowest(keys, is_false, size)].max() if size < is_false.sum() else np.inf)
    return (yield from view.program.part(view.best & ~is_free, view.best | is_free))


def lowest(keys: np.ndarray, among: np.ndarray, count: float) -> np.ndarray:
    places, is_chosen = np.flatnonzero(among), np.zeros(len(keys), bool)
    if count < len(places):
        places = places[np.argpartition(keys[places], int(count))[: max(int(count), 1)]]
    is_chosen[places] = True
    return is_chosen


def _small(reduced: np.ndarray) -> float:
    """A reduced cost that makes little difference."""
    return 0.05 * float(np.abs(reduced).mean()) or 1.0
