"""Solves the model's parities as linear equations, and searches for the lightest to break if they clash."""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction

import numpy as np

from borealis_mpi.model.evaluator import Score
from borealis_mpi.model.work import SECOND
from borealis_mpi.portfolio.search import Context, Record
from borealis_mpi.problems.features import Feature
from borealis_mpi.scouts.flipping.arrays import offer
from borealis_mpi.scouts.parity.decoding import Tableau
from borealis_mpi.scouts.parity.elimination import Elimination
from borealis_mpi.scouts.parity.expansion import Expansion
from borealis_mpi.scouts.stepping import SteppedSearch, Steps

_MOST_LITERALS, _MOST_USES = 1_000_000, 20_000  # in all, for memory; and of one variable, for short turns
_SAMPLE, _SURVEY_WORK = 32, 1e6  # variables, unless they take more work
# Of the sample's weight, in parities of three or more. Clauses of three have about 0.25.
_LEAST_LONG_SHARE = 0.4
_MOST_TABLEAU_BITS = 2**24  # a pivot and its prices then take 10 ms
_SOLVING_SHARE, _LEADING_SHARE, _TRAILING_SHARE = 0.8, 0.4, 0.01
_TRIAL_WORK, _SHARE_AFTER_TRIAL = 0.2 * SECOND, 0.05  # where the parities may be only a circuit's gates
_CLOSE = Fraction(6, 5)  # it leads while its best breaks at most this many times the incumbent's weight
_WARMTH = 0.5  # of the choice of rows to break, relative to the weight broken a cycle; 0.1 to 1 do alike
_ROUNDING = 1e-12  # of a sum of weights
_SORTED_ROW = 700  # work


class ParitySearch(SteppedSearch):
    handles, promise, least_share = frozenset({Feature.LONG_TERMS, Feature.HARD_CLAUSES}), 0.02, 0.2
    _work_done = 0.0

    @classmethod
    def applies(cls, context: Context) -> bool:
        structure = context.model.structure
        return len(structure.uses) > 0 and len(structure.uses) + len(structure.neighbours) <= _MOST_LITERALS

    def work(self, amount: float) -> Record:
        record, structure = super().work(amount), self.context.model.structure
        self._work_done += record.work
        if self._work_done > _TRIAL_WORK and self.least_share == _SOLVING_SHARE:
            in_parities = np.diff(structure.term_start)[structure.term_is_parity].sum()
            if 2 * in_parities < len(structure.uses) + len(structure.neighbours):
                self.least_share = _SHARE_AFTER_TRIAL
        return record

    def steps(self) -> Iterator[float]:
        self._expansion = Expansion(self.context.model)
        if not (yield from self._looks_like_parities()):
            return
        self.least_share = _SOLVING_SHARE
        equations = self._equations = yield from self._expansion.equations()
        self._prove(0)
        weights, size = equations.weights, self.context.model.size
        rows = sorted(self.random.permutation(len(weights)).tolist(), key=weights.__getitem__)
        yield _SORTED_ROW * len(rows)
        if not rows:
            return
        yield from self._solve(rows)
        if self._excess(self.context.incumbent.score):  # too many cycles to choose among: keep the heavy rows
            self.least_share = _LEADING_SHARE
            light = min(weights[rows[-min(size + 1, len(rows))]], self._expansion.penalty // 2)
            if 0 < len(heavy := [row for row in rows if weights[row] > light]) < len(rows):
                yield from self._solve(heavy)

    def _looks_like_parities(self) -> Steps[bool]:
        structure = self.context.model.structure
        if (np.diff(structure.use_start) + np.diff(structure.neighbour_start)).max() > _MOST_USES:
            return False
        if 2 * np.count_nonzero(structure.term_is_parity) >= len(structure.term_is_parity):
            return True
        shares, spent = [], 0
        for literal in self.random.choice(structure.term_literals, _SAMPLE).tolist():
            weights, _, work = self._expansion.around(literal >> 1)
            long = sum(abs(weight) for members, weight in weights.items() if len(members) > 2)
            shares.append(long / (sum(map(abs, weights.values())) or 1))
            yield work
            if (spent := spent + work) > _SURVEY_WORK:
                break
        return sum(shares) >= _LEAST_LONG_SHARE * len(shares)

    def _solve(self, rows: list[int]) -> Steps[None]:
        """The rows go from light to heavy. If they clash in few enough cycles, this never ends."""
        equations, most_cycles = self._equations, _MOST_TABLEAU_BITS // len(rows)
        is_odd, weights = [equations.is_odd[row] for row in rows], [equations.weights[row] for row in rows]
        system = Elimination([equations.rows[row] for row in rows], self.context.model.size)
        yield _SORTED_ROW * len(rows)
        if not (yield from system.factorise(most_cycles)):
            return
        score = yield from self._offer(system, is_odd, [])
        if not (self._excess(score) and 0 < len(system.redundant) <= most_cycles):
            return
        cycles = yield from system.cycles()
        held = sorted(cycles)
        scaled = np.array([weights[row] / weights[-1] for row in held])
        tableau = Tableau([cycles[row] for row in held], [is_odd[row] for row in held], scaled)
        yield _SORTED_ROW * len(held)
        for cycle in range(len(tableau.own)):
            tableau.pivot(cycle, tableau.members(cycle)[0])
            yield tableau.pivot_work
        if not len(odd := tableau.odd_cycles()):
            return
        self._prove(weights[held[tableau.own[odd].max()]])  # an odd cycle costs at least its lightest member
        lowest, excess, judged = math.inf, Fraction(0), None
        while True:
            prices = tableau.prices()
            if prices[best := int(prices.argmin())] < lowest * (1 - _ROUNDING):
                lowest = prices[best]
                broken = {held[best]} ^ {held[each] for each in tableau.own[tableau.odd_cycles(best)]}
                excess = self._excess((yield from self._offer(system, is_odd, broken)))
            if (score := self.context.incumbent.score, lowest) != judged:
                judged, is_close = (score, lowest), excess <= _CLOSE * self._excess(score)
                self.least_share = _LEADING_SHARE if is_close else _TRAILING_SHARE
            tableau.shift(self.random, _WARMTH * lowest / len(tableau.own))
            yield tableau.pivot_work + tableau.pricing_work

    def _offer(self, system: Elimination, is_odd: list[bool], broken: Iterable[int]) -> Steps[Score]:
        incumbent, parities = self.context.incumbent, is_odd.copy()
        for row in broken:
            parities[row] ^= True
        yield from system.solve(parities, values := incumbent.assignment.astype(int).tolist())
        yield offer(incumbent, assignment := np.array(values, bool)) + incumbent.work.weighing
        return incumbent.evaluator.score(assignment)

    def _excess(self, score: Score) -> Fraction:
        return score.cost + self._expansion.penalty * score.violation - self._equations.floor

    def _prove(self, broken_weight: int) -> None:
        """No assignment breaks less than this, and a feasible one's energy is its cost."""
        lowest = math.ceil(self._equations.floor + broken_weight * self._equations.unit)
        self.context.bound = max(
            self.context.bound, lowest if lowest <= self._expansion.highest_cost else math.inf
        )
