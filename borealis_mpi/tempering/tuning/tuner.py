"""Setting the chains' parameters, and revising the automatic ones at fixed sweeps.

A review reads only tallies of the chains: never a clock, the rank count or the incumbent.
"""

from dataclasses import asdict, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from borealis_mpi.config import Settings
from borealis_mpi.model.energy import energy_step
from borealis_mpi.model.model import Model
from borealis_mpi.tempering import state as column
from borealis_mpi.tempering.parameters import Parameters
from borealis_mpi.tempering.tuning.cluster_choice import Choice, first_choice, revised_choice
from borealis_mpi.tempering.tuning.ladder import Wish, coarsened, given_ladder, spaced, survey_ladder
from borealis_mpi.tempering.tuning.ladder_range import below_small_weights, cold_end, hot_end
from borealis_mpi.tempering.tuning.ladder_spacing import respaced
from borealis_mpi.tempering.tuning.penalty import Scales, raised_penalty, useful_range

# The first review only discards the fall from random starts; the second ends the survey.
REVIEWS = (4, 16, 32, 64, 128, 256, 512)
_SURVEY_END, _FIRST_NARROWING, WARM_UP = REVIEWS[1], REVIEWS[-3], REVIEWS[-1]
_NEVER = 2**62


class Tuner:
    def __init__(
        self,
        model: Model,
        scales: Scales,
        settings: Settings,
        ranks: int,
        saved: dict[str, Any] | None = None,
    ) -> None:
        """`ranks` is how many must each be given a part of the ladders."""
        self._model, self._scales, self._settings = model, scales, settings
        self.energy_scale = scales.energy
        self._unit = float(model.unit * self.energy_scale)
        self._wish = Wish.of(settings, self._unit)
        if saved is None:
            self.parameters = self._first_parameters(ranks)
            self.warm_up = 0 if settings.has_full_ladder else WARM_UP
            self._schedule(0)
        else:
            values: dict[str, Any] = saved | {"penalty": Fraction(saved["penalty"])}
            self.next_review: int = values.pop("next_review")
            self._seen: np.ndarray = values.pop("seen")
            self.warm_up = values.pop("warm_up")
            self.parameters = Parameters(**values)

    @property
    def is_frozen(self) -> bool:
        return self.next_review > self.warm_up

    @property
    def temperatures(self) -> np.ndarray:
        """In the objective's units; what the user gave, to the last digit."""
        settings = self._settings
        if settings.has_full_ladder:
            return given_ladder(settings)
        values = self.parameters.temperatures * self._unit
        values[-1] = settings.hottest or values[-1]
        values[0] = settings.coldest or values[0]
        return values

    @property
    def hard_weight(self) -> float:
        if not self._model.is_penalised:
            return 0.0
        return float(self.parameters.penalty * self._model.unit / self._model.hard_unit * self.energy_scale)

    @property
    def swap_counts(self) -> tuple[np.ndarray, np.ndarray]:
        """Accepted and tried since the last review, for each pair of neighbouring temperatures."""
        return self._seen[:-1, column.SWAPS], self._seen[:-1, column.SWAP_TRIES]

    def observe(self, sums: np.ndarray, carried: np.ndarray | None = None) -> None:
        """Take in a batch's rows, of which `carried` was seen before."""
        added = sums[..., column.ENERGY :].sum(axis=0) - (
            0 if carried is None else carried[:, column.ENERGY :]
        )
        self._seen[:, column.ENERGY :] += added.reshape(self.parameters.ladders, len(self._seen), -1).sum(
            axis=0
        )

    def review(self, sweep: int) -> None:
        old, seen = self.parameters, self._seen
        temperatures, penalty = old.temperatures, old.penalty
        if old.penalty_rises and sweep > _SURVEY_END:
            penalty = raised_penalty(self._model, penalty, seen)
        if not self.is_frozen and sweep >= _SURVEY_END and len(temperatures) > 1:
            temperatures = self._retuned(sweep)
        choice = Choice(old.cluster_rungs, old.cluster_every, old.all_clusters)
        if self._settings.clusters != "auto":
            choice = first_choice(self._model, self._settings.clusters, len(temperatures))
        elif _SURVEY_END < sweep <= WARM_UP:
            choice = revised_choice(self._model, choice, seen, len(temperatures), sweep == WARM_UP)
        self.parameters = replace(old, temperatures=temperatures, penalty=penalty, **choice._asdict())
        self._schedule(sweep)

    def state(self) -> dict[str, Any]:
        own = {"next_review": self.next_review, "warm_up": self.warm_up, "seen": self._seen}
        return asdict(self.parameters) | own | {"penalty": str(self.parameters.penalty)}

    def _first_parameters(self, ranks: int) -> Parameters:
        model, settings, penalty = self._model, self._settings, self._scales.first_penalty
        if settings.has_full_ladder:
            temperatures = given_ladder(settings) / self._unit
        else:
            temperatures = survey_ladder(model, penalty, self._useful_range[1], self._wish)
        ladders = max(settings.ladders, -(-ranks // len(temperatures)))
        assert settings.seed is not None
        return Parameters(
            settings.seed,
            ladders,
            settings.swap if settings.swap != "auto" else "pair" if ladders % ranks else "copy",
            settings.swap_every,
            temperatures,
            penalty,
            self._scales.penalty_rises,
            *first_choice(model, settings.clusters, len(temperatures)),
        )

    @cached_property
    def _useful_range(self) -> tuple[float, float]:
        return useful_range(self._scales, self._model)

    def _retuned(self, sweep: int) -> np.ndarray:
        model, old, seen, wish = self._model, self.parameters.temperatures, self._seen, self._wish
        floor, ceiling = self._useful_range
        coldest, hottest = old[0], old[-1]
        if seen[:, column.HEAT].any():  # a flat landscape has no scale
            if sweep == _SURVEY_END:
                hottest = min(hot_end(model, old, seen), ceiling)
            if sweep <= _FIRST_NARROWING:
                coldest = cold_end(model, old, seen, wish.hottest or hottest)
                coldest = below_small_weights(model, old, seen, self._excess_energy(), coldest)
                coldest = max(coldest, min(floor, hottest / 2))
        coldest, hottest = wish.ends(coldest, hottest)
        if sweep == _SURVEY_END:  # its swaps say little: the gaps are wide and the copies unsettled
            return coarsened(spaced(coldest, hottest, len(old), "geometric"))
        return respaced(old, seen, coldest, hottest, wish, sweep >= _FIRST_NARROWING)

    def _excess_energy(self) -> np.ndarray:
        """Each temperature's mean energy above the bound, in the model's units."""
        step = float(energy_step(self._model, self.parameters.penalty))
        return step * self._seen[:, column.ENERGY] / self._seen[:, column.SAMPLES] - float(
            self._scales.lowest_cost
        )

    def _schedule(self, sweep: int) -> None:
        self._seen = np.zeros((len(self.parameters.temperatures), column.TALLY_COLUMNS))
        if sweep < WARM_UP:
            self.next_review = min(review for review in REVIEWS if review > sweep)
        else:
            self.next_review = sweep + sweep // 2 if self.parameters.penalty_rises else _NEVER
