"""Finding one-hot groups: a penalty A (sum - 1)^2 couples all of a group's variables by the same 2 A."""

from collections.abc import Iterator

import numpy as np

from borealis_mpi.scouts.one_hot.couplings import Couplings

_FEWEST_MEMBERS, _MOST_CANDIDATES, _MOST_TRIES = 3, 1500, 48
_EQUAL = 1e-6  # relative
_NEAR = 0.7  # of the strongest coupling; the objective may add to the penalty within a group
_MOST_REWARD = 2.5  # for turning on, over the coupling: half for each constraint that a variable is in
_LEAST_PULL = 0.1  # over the coupling, for each member past two; the penalty alone gives a half
_MOSTLY_INSIDE = 1.2  # all of a member's couplings over those within the group, if it has no other penalty
_LEVEL, _TRY, _LINK = 80_000, 25_000, 25  # work


class GroupFinder:
    """For couplings that are turned so that every pull is towards off, as it is in a group."""

    def __init__(self, couplings: Couplings) -> None:
        self._couplings, self._linear = couplings, couplings.linear()
        self._degrees = np.diff(couplings.start)
        self.is_taken = np.zeros(couplings.size, bool)
        self.work = 0.0

    def group_of(self, variable: int) -> np.ndarray | None:
        """The most convincing group that holds this variable and none that is taken."""
        best, best_merit = None, (0.0, 0.0)
        for low, high in self._levels(variable):
            for members, is_whole in self._cliques(variable, low, high):
                # Of two alike, such as a vertex's colours and a triangle of one colour, take the more even.
                merit = len(members) * (1 if is_whole else 0.5), -float(np.ptp(self._degrees[members]))
                if merit > best_merit:
                    best, best_merit = members, merit
            if best_merit[0] > _FEWEST_MEMBERS:
                break
        return best

    def _levels(self, variable: int) -> Iterator[tuple[float, float]]:
        """Ranges in which the coupling of its group may lie."""
        weights = self._couplings.row(variable)[1]
        values, counts = np.unique(weights[weights > 0].astype(np.float32), return_counts=True)
        self.work += _TRY
        if not len(values):
            return
        yield _NEAR * float(values[-1]), np.inf
        repeated = values[counts > 1].tolist()
        for value in dict.fromkeys([*repeated[:-3:-1], float(values[counts.argmax()])] if repeated else []):
            yield value * (1 - _EQUAL), value * (1 + _EQUAL)

    def _cliques(self, variable: int, low: float, high: float) -> Iterator[tuple[np.ndarray, bool]]:
        """Each with whether it is all that the variable and one of its neighbours have in common."""
        couplings = self._couplings
        neighbours, weights = couplings.row(variable)
        is_near = (weights >= low) & (weights <= high)
        near, strengths = neighbours[is_near], weights[is_near]
        if not _FEWEST_MEMBERS - 1 <= len(near) <= _MOST_CANDIDATES:
            return
        block = couplings.between(near, near)
        linked = (block >= low) & (block <= high) | np.eye(len(near), dtype=bool)
        self.work += _LEVEL + _LINK * self._degrees[near].sum()
        is_untried = ~self.is_taken[near] & (linked.sum(axis=1) > 1)
        for _ in range(_MOST_TRIES):
            if not is_untried.any():
                return
            partner = is_untried.argmax()
            common = np.flatnonzero(linked[partner])
            kept = _clique_within(linked, common)
            is_untried[kept] = is_untried[partner] = False
            self.work += _TRY * (1 + (len(common) - len(kept)) / 4)
            members = np.append(near[kept], variable)
            if self._is_one_hot(members, strengths[kept].min(), stands_alone=len(kept) == len(near)):
                yield members, len(kept) == len(common)

    def _is_one_hot(self, members: np.ndarray, strength: float, stands_alone: bool) -> bool:
        """Whether a second member would cost more than it gains, unless other constraints hide that."""
        if len(members) < _FEWEST_MEMBERS or self.is_taken[members].any():
            return False
        pulls, rewards = self._couplings.pulls[members] / strength, -self._linear[members] / strength
        if pulls.min() < _LEAST_PULL * (len(members) - 2) or np.median(rewards) <= 0:
            return False
        if 2 * (pulls + rewards).mean() < _MOSTLY_INSIDE * (len(members) - 1):
            return bool(np.median(rewards) <= 1)  # with more, the penalty asks for several members
        return stands_alone or bool(rewards.max() <= _MOST_REWARD)


def _clique_within(linked: np.ndarray, members: np.ndarray) -> np.ndarray:
    """Drop the member with the fewest links until all are linked."""
    block, is_kept = linked[np.ix_(members, members)], np.ones(len(members), bool)
    missing = len(members) - block.sum(axis=1)
    while missing[worst := missing.argmax()] > 0:
        missing -= ~block[worst]
        missing[worst], is_kept[worst] = 0, False
    return members[is_kept]
