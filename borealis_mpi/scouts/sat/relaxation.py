"""A lower bound from unsatisfiable cores: the OLL method of Andres et al. and Morgado et al.

Throughout, cost = `bound` + the prices of the false `wishes`, for every solution that is still allowed.
PySAT's RC2 is the same method, but it cannot stop within a budget, or learn of a better solution.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from borealis_mpi.scouts.sat.climbing import Climber
from borealis_mpi.scouts.sat.oracle import Oracle, Task

if TYPE_CHECKING:
    from pysat.card import ITotalizer

_SHRINKING_CONFLICTS, _EXHAUSTING_CONFLICTS = 300, 1000
_FIRST_CONFLICTS = 3000
_CLIMBING_SHARE = 2  # times the work of a call that stayed open
_SHRINKING_WORK, _SHRINKING_SHARE = 30e6, 2  # for a core: this, and a multiple of the work that found it
_MOST_PROBED = 5000  # wishes
_WISH_WORK, _NEW_WISH_WORK = 80, 300


class _Count(NamedTuple):
    """The wish that at most `most` of a core's wishes are false."""

    totalizer: "ITotalizer"
    most: int
    price: int  # of each further false one


class Relaxation:
    def __init__(
        self, oracle: Oracle, climber: Climber, incumbent: Callable[[], tuple[float, np.ndarray]]
    ) -> None:
        """`incumbent` gives the lowest cost known, and an assignment that has it."""
        self._oracle, self._climber, self._incumbent = oracle, climber, incumbent
        self.bound: float = oracle.clauses.constant  # infinite if there is no solution
        self._wishes: dict[int, int] = {}
        self._counts: dict[int, _Count] = {}  # by wish, until the next one is made
        self._waiting: list[tuple[list[int], int]] = []  # cores that are charged but not yet relaxed
        self.cores = 0
        self.open_calls = 0  # that ran out of conflicts

    def run(self, order: np.ndarray) -> Task[None]:
        """It assumes the soft clauses in this order, and ends when the bound meets the incumbent."""
        oracle = self._oracle
        for wish, price in zip(
            oracle.wishes[order].tolist(), oracle.clauses.prices[order].tolist(), strict=True
        ):
            self._wish(wish, price)
        oracle.work += _NEW_WISH_WORK * len(order)
        yield
        if len(self._wishes) <= _MOST_PROBED:
            yield from self._merge_rivals()
        level, conflicts = self._next_level(math.inf), _FIRST_CONFLICTS
        while self.bound < self._incumbent()[0]:
            self._harden()
            began, oracle.work = oracle.work, oracle.work + _WISH_WORK * len(self._wishes)
            assumed = [wish for wish, price in self._wishes.items() if price >= level]
            yield
            answer = yield from oracle.solve(assumed, conflicts)
            spent = oracle.work - began
            if answer is False:
                if not (core := (yield from self._shrunk(oracle.core(), spent))):
                    self.bound = math.inf
                    return
                self._waiting.append((core, self._charge(core)))
                continue
            if answer:
                self._climber.take_solution()
                level = level if self._waiting else self._next_level(level)
            # Disjoint cores come first, since each one that is relaxed makes later calls harder.
            while self._waiting:
                yield from self._relax(*self._waiting.pop(0))
            if answer is None:
                conflicts, self.open_calls = conflicts + conflicts // 2, self.open_calls + 1
                yield from self._climb(_CLIMBING_SHARE * spent)

    def _climb(self, work: float) -> Task[None]:
        """The wishes that are left hold only what can be avoided, so they are the better guide."""
        oracle, last, (cost, assignment) = self._oracle, self._oracle.work + work, self._incumbent()
        if cost == math.inf:
            return
        wishes, prices = np.array([*self._wishes], np.int64), np.array([*self._wishes.values()], float)
        yield from self._climber.move_to(assignment, wishes)
        while oracle.work < last and self.bound < self._incumbent()[0]:
            yield from self._climber.climb(wishes, prices)
            yield

    def _wish(self, wish: int, price: int) -> None:
        self._wishes[wish] = self._wishes.get(wish, 0) + price

    def _next_level(self, level: float) -> int:
        """Dear wishes are assumed first. Each level reaches down to half of its highest price."""
        return (max((price for price in self._wishes.values() if price < level), default=0) + 2) // 2

    def _harden(self) -> None:
        """A wish must hold if its price alone is more than the gap to the best solution."""
        gap = self._incumbent()[0] - self.bound
        for wish in [wish for wish, price in self._wishes.items() if price > gap]:
            self._oracle.add([wish])
            del self._wishes[wish]

    def _charge(self, core: list[int]) -> int:
        """One of the core is false, so its lowest price is paid for certain."""
        price = min(self._wishes[wish] for wish in core)
        self.bound, self.cores = self.bound + price, self.cores + 1
        self._discount(core, price)
        return price

    def _discount(self, wishes: list[int], price: int) -> None:
        for wish in wishes:
            self._wishes[wish] -= price
            if not self._wishes[wish]:
                del self._wishes[wish]

    def _shrunk(self, core: list[int], finding_work: float) -> Task[list[int]]:
        """Without the wishes that a short call shows to be needless, trying the cheapest first."""
        last = self._oracle.work + _SHRINKING_WORK + _SHRINKING_SHARE * finding_work
        needed: list[int] = []
        untried = sorted(core, key=self._wishes.__getitem__, reverse=True)
        while untried and len(needed) + len(untried) > 1 and self._oracle.work < last:
            wish = untried.pop()
            answer = yield from self._oracle.solve(needed + untried, _SHRINKING_CONFLICTS)
            if answer is False:
                kept = set(self._oracle.core())
                needed, untried = ([each for each in part if each in kept] for part in (needed, untried))
            else:
                needed.append(wish)
                if answer is None:
                    break
        return needed + untried

    def _relax(self, core: list[int], price: int) -> Task[None]:
        """Each false wish of the core after the first costs `price`."""
        from pysat.card import ITotalizer

        oracle = self._oracle
        for member in core:
            if count := self._counts.pop(member, None):
                self._allow(count._replace(most=count.most + 1))
        if len(core) == 1:
            oracle.add([-core[0]])
            return
        totalizer = ITotalizer([-wish for wish in core], 1, oracle.top)
        self._add_clauses(totalizer, len(totalizer.cnf.clauses))
        count = _Count(totalizer, 1, price)
        while (wish := self._allow(count)) and (
            yield from oracle.solve([wish], _EXHAUSTING_CONFLICTS)
        ) is False:
            self._charge([wish])
            oracle.add([-wish])
            count = self._counts.pop(wish)._replace(most=count.most + 1)

    def _allow(self, count: _Count) -> int | None:
        """Returns the new wish, unless the count allows all to be false."""
        totalizer = count.totalizer
        if count.most >= len(totalizer.lits):
            return None
        if count.most > totalizer.ubound:
            totalizer.increase(count.most, self._oracle.top)
            self._add_clauses(totalizer, totalizer.nof_new)
        wish = -totalizer.rhs[count.most]
        self._wish(wish, count.price)
        self._counts[wish] = count
        return wish

    def _add_clauses(self, totalizer: "ITotalizer", count: int) -> None:
        clauses = totalizer.cnf.clauses
        self._oracle.top = max(self._oracle.top, totalizer.top_id)
        for clause in clauses[len(clauses) - count :]:
            self._oracle.add(clause)

    def _merge_rivals(self) -> Task[None]:
        """Of wishes that exclude each other, all but one are false. Cores would find that only slowly."""
        rivals: dict[int, set[int]] = defaultdict(set)
        for wish in self._wishes:
            for literal in self._oracle.implied_by(wish):
                if -literal in self._wishes:
                    rivals[wish].add(-literal)
                    rivals[-literal].add(wish)
            yield
        free = set(rivals)
        for first in sorted(rivals, key=lambda wish: len(rivals[wish])):
            if first not in free:
                continue
            group, candidates = [first], rivals[first] & free
            while candidates:
                group.append(min(candidates, key=lambda wish: len(rivals[wish])))
                self._oracle.work += _WISH_WORK * len(candidates)
                candidates &= rivals[group[-1]]
            if len(group) > 1:
                free -= set(group)
            while len(group) > 1:
                price = min(self._wishes[wish] for wish in group)
                self.bound += price * (len(group) - 1)
                self._discount(group, price)
                self._wish(self._oracle.new_variable(), price)
                self._oracle.add([*group, -self._oracle.top])
                group = [wish for wish in group if wish in self._wishes]
            yield
