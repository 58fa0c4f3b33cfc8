"""How far independent searches agree on the best value, which is the evidence that it is the optimum."""

from dataclasses import dataclass, field
from typing import Any

_CLEAR_HITS, _RECENT = 9, 12  # so many of the latest rounds at the best value end a run that has no rule


@dataclass
class Agreement:
    cost: int | None = None  # the lowest at which an independent round has ended
    count: int = 0  # of the rounds that ended there
    recent: list[int | None] = field(default_factory=list)
    chains_unaided: bool = True  # no round has had a hand in the incumbent
    work_since_gain: float = 0.0

    def note(self, outcomes: list[int | None], work: float) -> None:
        self.work_since_gain += work
        self.recent = (self.recent + outcomes)[-_RECENT:]
        for cost in outcomes:
            if cost is not None and (self.cost is None or cost < self.cost):
                self.cost, self.count = cost, 0
            self.count += cost is not None and cost == self.cost

    def hits(self, cost: int | None) -> int:
        """A value that searches reached only together counts once."""
        return 0 if cost is None else max(self.chains_unaided + self.count * (cost == self.cost), 1)

    def is_clear(self, cost: int) -> bool:
        """Whether most rounds end at this cost, the shortest ones too."""
        return self.recent.count(cost) >= _CLEAR_HITS

    def state(self) -> dict[str, Any]:
        """Costs are text, since they may pass 64 bits."""
        return {
            "cost": str(self.cost),
            "count": self.count,
            "recent": " ".join(map(str, self.recent)),
            "chains_unaided": self.chains_unaided,
            "work_since_gain": self.work_since_gain,
        }

    @classmethod
    def restored(cls, state: dict[str, Any]) -> "Agreement":
        cost, *recent = (
            None if word == "None" else int(word) for word in [state["cost"], *state["recent"].split()]
        )
        return cls(cost, state["count"], recent, state["chains_unaided"], state["work_since_gain"])
