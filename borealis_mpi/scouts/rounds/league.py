"""Which recipes do best on this instance, judged by the cost that their rounds reach for equal work."""

import math
from collections import defaultdict, deque
from itertools import combinations

import numpy as np

from borealis_mpi.scouts.rounds.recipes import Recipe

_MEMORY = 16  # rounds of one recipe at one stage
_STEEPNESS = 2  # the recipe in place p gets work in proportion to p to the minus this
_HOPELESS_STAGES = 2  # a round ends if the leader's have always done better this many stages earlier


class League:
    """A round's stage is the logarithm of its work so far, so a long round also counts as shorter ones."""

    def __init__(self, recipes: list[Recipe]) -> None:
        self._costs: dict[Recipe, dict[int, deque[float]]] = {
            recipe: defaultdict(lambda: deque(maxlen=_MEMORY)) for recipe in recipes
        }
        self.recipes = recipes
        self._charged = dict.fromkeys(recipes, 0.0)
        self._places = dict.fromkeys(recipes, 1)
        self._record = math.inf, 0  # the lowest cost of any round, and the earliest stage that has had it

    @property
    def useful_work(self) -> float:
        """No round has reached the best cost with less."""
        return 2.0 ** self._record[1]

    @property
    def leader(self) -> Recipe:
        return min(self._places, key=lambda recipe: (not self._costs[recipe], self._places[recipe]))

    def next_recipe(self) -> Recipe:
        """The leader has at least half of the work, also while the others have their first trials."""
        if 2 * self._charged[self.leader] <= sum(self._charged.values()):
            return self.leader
        return min(
            self._charged, key=lambda recipe: self._charged[recipe] * self._places[recipe] ** _STEEPNESS
        )

    def draw(self, random: np.random.Generator) -> Recipe:
        """At random, with the same preference."""
        chances = np.array([*self._places.values()], float) ** -_STEEPNESS
        return [*self._places][random.choice(len(chances), p=chances / chances.sum())]

    def note(self, recipe: Recipe, stage: int, cost: float) -> None:
        self._costs[recipe][stage].append(cost)
        self._record = min(self._record, (cost, stage))

    def is_competitive(self, stage: int, cost: float) -> bool:
        """Whether a round has reached what the leading recipe's usually have by this stage."""
        return (usual := self.usual_cost(stage)) is None or cost <= usual

    def usual_cost(self, stage: int) -> float | None:
        """The median of the leading recipe's rounds, at this stage or the latest before it."""
        costs = self._leading_costs(stage)
        return costs[len(costs) // 2] if costs else None

    def is_hopeless(self, stage: int, cost: float) -> bool:
        costs = self._leading_costs(stage - _HOPELESS_STAGES)
        return len(costs) > 1 and cost > costs[-1]

    def charge(self, recipe: Recipe, work: float) -> None:
        """After a round."""
        losses = dict.fromkeys(self._costs, 0)
        for one, other in combinations(self._costs, 2):
            if lead := self._lead(one, other):
                losses[other if lead > 0 else one] += 1
        self._places = {each: 1 + count for each, count in losses.items()}
        self._charged[recipe] += work

    def _leading_costs(self, stage: int) -> list[float]:
        costs = self._costs[self.leader]
        earlier = [each for each in costs if each <= stage]
        return sorted(costs[max(earlier)]) if earlier else []

    def _lead(self, one: Recipe, other: Recipe) -> float:
        """Wins less losses among their rounds, at the latest stage that both reached, or else before it."""
        ours, theirs = self._costs[one], self._costs[other]
        for stage in sorted(ours.keys() & theirs.keys(), reverse=True):
            if lead := _wins_less_losses(ours[stage], theirs[stage]):
                return lead
        if not ours or not theirs or ours.keys() & theirs.keys():
            return 0
        # One has only had shorter rounds. That counts if it wins all the same.
        if max(ours) < max(theirs):
            return max(_wins_less_losses(ours[max(ours)], theirs[min(theirs)]), 0)
        return min(_wins_less_losses(ours[min(ours)], theirs[max(theirs)]), 0)


def _wins_less_losses(ours: deque[float], theirs: deque[float]) -> int:
    return sum((own < rival) - (own > rival) for own in ours for rival in theirs)


def stage_of(work: float) -> int:
    return int(math.log2(max(work, 1)))
