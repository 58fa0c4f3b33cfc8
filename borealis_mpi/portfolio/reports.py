"""What one rank tells another of its searches."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from borealis_mpi.incumbent.incumbent import Find, Incumbent
from borealis_mpi.model.evaluator import Score
from borealis_mpi.portfolio.search import Record


class Offer(NamedTuple):
    """An incumbent, packed for the journey."""

    place: int  # in `Worker.incumbents`
    bits: np.ndarray
    score: Score
    found_by: str


@dataclass
class Report:
    """All that has happened since the last report was handed on. Costs are in the whole model."""

    finds: list[Find] = field(default_factory=list)
    records: dict[str, Record] = field(default_factory=lambda: defaultdict(Record))
    outcomes: list[int | None] = field(default_factory=list)
    bound: float = -math.inf  # a whole number unless it is infinite
    offers: list[Offer] = field(default_factory=list)
    lacking: set[str] = field(default_factory=set)
    loading_seconds: float = 0.0  # on this rank alone
    is_signalled: bool = False
    is_last: bool = False  # from above: stop; from below: stopped

    def add(self, other: "Report") -> None:
        for name, record in other.records.items():
            self.records[name].add(record)
        self.finds += other.finds
        self.outcomes += other.outcomes
        self.bound = max(self.bound, other.bound)


class Peer:
    """How good another rank's incumbents are known to be, so that it is sent only better ones."""

    def __init__(self, incumbents: list[Incumbent]) -> None:
        self._incumbents = incumbents
        self._known: list[tuple[float, float]] = [(math.inf, 0)] * len(incumbents)

    @property
    def is_behind(self) -> bool:
        return any(own.score < known for own, known in zip(self._incumbents, self._known, strict=True))

    def offers(self) -> list[Offer]:
        """They are taken to be sent."""
        offers = [
            Offer(place, np.packbits(own.assignment), own.score, own.found_by)
            for place, own in enumerate(self._incumbents)
            if own.score < self._known[place]
        ]
        self.has(offers)
        return offers

    def has(self, offers: list[Offer]) -> None:
        for offer in offers:
            self._known[offer.place] = min(self._known[offer.place], offer.score)
