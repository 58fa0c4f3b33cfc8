"""Setting the chains' parameters, and revising the automatic ones at fixed sweeps.

A review reads only whole-number tallies of the chains: never a clock, the rank count or the incumbent.
"""

from dataclasses import asdict, replace
from fractions import Fraction
from typing import Any

import numpy as np

from borealis_mpi.config import Settings
from borealis_mpi.kernels import state as column
from borealis_mpi.model.model import Model
from borealis_mpi.problems.base import Problem
from borealis_mpi.tempering import cluster_choice, ladder
from borealis_mpi.tempering.parameters import Parameters
from borealis_mpi.tempering.penalty import GRAPH_KINDS, energy_scale, first_penalty, raised_penalty

WARM_UP_REVIEWS = (8, 16, 32, 64, 128, 256, 512)
_NEVER = 2**62


class Tuner:
    def __init__(
        self, problem: Problem, model: Model, settings: Settings, ranks: int, saved: dict[str, Any] | None
    ) -> None:
        self._model, self._settings = model, settings
        self.energy_scale = energy_scale(problem, settings)
        self._wish = ladder.Wish.of(settings, float(model.unit * self.energy_scale))
        if saved is not None:
            values = dict(saved, penalty=Fraction(saved["penalty"]))
            self.next_review, self.warm_up, self._seen = (
                values.pop(key) for key in ("next_review", "warm_up", "seen")
            )
            self.parameters = Parameters(**values)
            return
        penalty = first_penalty(problem, model, settings)
        temperatures = ladder.first_ladder(model, penalty, self._wish)
        ladders = max(settings.ladders, -(-ranks // len(temperatures)))
        assert settings.seed is not None
        self.parameters = Parameters(
            settings.seed,
            ladders,
            settings.swap if settings.swap != "auto" else "pair" if ladders % ranks else "copy",
            settings.swap_every,
            temperatures,
            penalty,
            model.has_constraints and problem.kind not in GRAPH_KINDS and settings.hard_weight is None,
            *cluster_choice.first_choice(model, settings.clusters, len(temperatures)),
        )
        self.warm_up = 0 if settings.has_full_ladder else WARM_UP_REVIEWS[-1]
        self._schedule(0)

    @property
    def is_frozen(self) -> bool:
        return self.next_review > self.warm_up

    @property
    def temperatures(self) -> np.ndarray:
        """In the objective's units; a user's own ladder to the last digit."""
        if self._settings.has_full_ladder:
            return ladder.given_ladder(self._settings)
        return self.parameters.temperatures * float(self._model.unit * self.energy_scale)

    @property
    def hard_weight(self) -> float:
        if not self._model.has_constraints:
            return 0.0
        return float(self.parameters.penalty * self._model.unit / self._model.hard_unit * self.energy_scale)

    @property
    def swap_counts(self) -> tuple[np.ndarray, np.ndarray]:
        """Accepted and tried since the last review, for each pair of neighbouring temperatures."""
        return self._seen[:-1, column.SWAPS], self._seen[:-1, column.SWAP_TRIES]

    def observe(self, sums: np.ndarray, carried: np.ndarray) -> None:
        """Take in a batch's rows, of which `carried` was seen before."""
        counts = sums[..., column.FLIPS :].sum(axis=0) - carried[:, column.FLIPS :]
        self._seen[:, column.FLIPS :] += counts.reshape(self.parameters.ladders, len(self._seen), -1).sum(
            axis=0
        )

    def review(self, sweep: int) -> None:
        old, seen = self.parameters, self._seen
        changes: dict[str, Any] = {}
        if old.penalty_rises and sweep >= 32:
            cold = seen[: max(len(seen) // 4, 1)].sum(axis=0)
            share = cold[column.FEASIBLE] / cold[column.FEASIBILITY_SAMPLES]
            changes["penalty"] = raised_penalty(self._model, old.penalty, share)
        temperatures = old.temperatures
        if not self.is_frozen:
            temperatures = changes["temperatures"] = ladder.retuned(self._model, old, seen, sweep, self._wish)
        if sweep in WARM_UP_REVIEWS:
            choice = cluster_choice.revised_choice(
                self._model, self._settings.clusters, old, seen, temperatures
            )
            changes |= choice._asdict()
        self.parameters = replace(old, **changes)
        self._schedule(sweep)

    def state(self) -> dict[str, Any]:
        own = {"next_review": self.next_review, "warm_up": self.warm_up, "seen": self._seen}
        return asdict(self.parameters) | own | {"penalty": str(self.parameters.penalty)}

    def _schedule(self, sweep: int) -> None:
        self._seen = np.zeros((len(self.parameters.temperatures), column.TALLY_COLUMNS))
        if sweep < WARM_UP_REVIEWS[-1]:
            self.next_review = min(review for review in WARM_UP_REVIEWS if review > sweep)
        else:
            self.next_review = sweep + sweep // 2 if self.parameters.penalty_rises else _NEVER
