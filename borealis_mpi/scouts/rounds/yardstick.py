"""What rounds usually reach for a given amount of work, so that each can be judged against the others."""

import math
from collections import defaultdict, deque

from borealis_mpi.model.evaluator import Score
from borealis_mpi.model.model import Model

_FEWEST_SWEEPS, _USUAL_SWEEPS = 64, 2048  # of the shortest round; the usual number unless that passes:
_SHORT_WORK = 60e6
_UNIT_SHARES = 1 / 256, 1 / 8  # of all the work so far, so that rounds grow
_MEMORY = 16  # rounds at one stage
_HOPELESS_STAGES = 2  # a round ends if most others did better this many stages earlier


def stage_of(work: float) -> int:
    """A stage is a doubling of a round's work, so a long round also counts as shorter ones."""
    return int(math.log2(max(work, 1)))


def shortest_work(step_work: float) -> float:
    return max(min(_USUAL_SWEEPS * step_work, _SHORT_WORK), _FEWEST_SWEEPS * step_work)


class Yardstick:
    def __init__(self, model: Model) -> None:
        self.forget()

    def forget(self) -> None:
        self._scores: dict[int, deque[Score]] = defaultdict(lambda: deque(maxlen=_MEMORY))
        self._record: tuple[tuple[float, float], int] = (math.inf, 0), 0  # and the earliest stage that had it

    def note(self, stage: int, score: Score) -> None:
        self._scores[stage].append(score)
        self._record = min(self._record, (score, stage))

    def usual(self, stage: int) -> Score | None:
        """The median at this stage, or at the latest before it."""
        scores = self._at(stage)
        return scores[(len(scores) - 1) // 2] if scores else None

    def place(self, stage: int, score: Score) -> int:
        """1 if no recent round was better, at this stage or sooner."""
        return 1 + sum(
            other < score for each, some in self._scores.items() if each <= stage for other in some
        )

    def is_hopeless(self, stage: int, score: Score) -> bool:
        scores = self._at(stage - _HOPELESS_STAGES)
        return len(scores) > 1 and score > scores[3 * len(scores) // 4]

    def planned_work(self, shortest: float, number: int, total: float) -> float:
        """For a scout's `number`th round, after so much work in all. No one length suits all instances.

        Luby, Sinclair and Zuckerman's sequence 1, 1, 2, 1, 1, 2, 4, ... gives each an equal share.
        Its unit is a length that has been enough for the best score.
        """
        while number & number + 1:
            number -= (1 << number.bit_length() - 1) - 1
        least, most = (share * total for share in _UNIT_SHARES)
        unit = max(shortest, least, min(2.0 ** self._record[1], most))
        return min(unit * (number + 1) / 2, max(unit, total / 2))

    def _at(self, stage: int) -> list[Score]:
        earlier = [each for each in self._scores if each <= stage]
        return sorted(self._scores[max(earlier)]) if earlier else []
