"""The search for a lattice's ground state, and for its proof.

The edges that an assignment breaks are a join: they meet each frustrated face an odd number of times, and
each other an even number. So the lightest join is a bound. In a plane some assignment breaks just that join.
"""

import math
from collections import deque
from fractions import Fraction

import numpy as np

from borealis_mpi.portfolio.search import Context
from borealis_mpi.scouts.flipping.arrays import offer
from borealis_mpi.scouts.matching.cylinder import Cylinder
from borealis_mpi.scouts.matching.joins import HEAVIEST, Steps, lightest_join
from borealis_mpi.scouts.matching.lattice import Lattice
from borealis_mpi.scouts.matching.network import loop_through

_NOISE_LEVELS, _NOISE_IN_UNIT = 8, 1024  # so faint that it does no more than choose among ties
_SHAKE_OCTAVES = 3  # weights lose up to a share between an eighth and all
_HEADROOM = 4  # an edge is taken to weigh at most this many times the heaviest of the lightest join
_TIES_A_ROUND, _WITNESSES, _ASCENTS_A_ROUND, _MOST_ASCENTS = 6, 16, 8, 32
_EDGE_IN_FOREST = 20  # work


class GroundState:
    def __init__(self, lattice: Lattice, context: Context, random: np.random.Generator) -> None:
        self._lattice, self._context, self._random = lattice, context, random
        self._divisor = int(np.gcd.reduce(lattice.weights))
        self._cost_step = int(np.gcd.reduce(context.model.soft))  # every cost is a multiple of it
        self._witnesses = deque[np.ndarray](maxlen=_WITNESSES)  # light joins, which a new bound must forbid
        self._cylinder: Cylinder | None = None
        self.matchings, self._may_tie = 0, True

    def search(self) -> Steps[None]:
        """It ends when the incumbent is the best for the weights as the matching sees them."""
        join = lightest = yield from self._first_bound()
        idle_rounds = 0
        while True:
            before = self._weight_to_beat
            yield from self._mend(join)
            yield from self._try_ties(lightest)
            idle_rounds = idle_rounds + 1 if self._weight_to_beat == before else 0
            # The longer the incumbent stands, the likelier it is the bound that falls short.
            yield from self._tighten(min(_ASCENTS_A_ROUND * (idle_rounds - 1), _MOST_ASCENTS))
            if self._is_done:
                return
            join = yield from self._join(self._shaken_weights(), self._lattice.wants_cut)

    @property
    def _weight_to_beat(self) -> int:
        return int(self._weights[self._lattice.broken_by(self._context.incumbent.assignment)].sum())

    @property
    def _is_done(self) -> bool:
        context = self._context
        return context.incumbent.score.cost <= context.bound or self._weight_to_beat <= self._least_weight

    def _first_bound(self) -> Steps[np.ndarray]:
        """Weights are only ever rounded down or clipped, so every bound holds for the true ones."""
        weights = self._lattice.weights.astype(object) // self._divisor
        top = weights.max()
        while True:
            scale = Fraction(HEAVIEST // top) or Fraction(HEAVIEST, top)
            self._weights = (np.minimum(weights, top) * scale.numerator // scale.denominator).astype(np.int64)
            self._scale, self._least_weight = scale, 0
            join = yield from self._join(self._weights, self._lattice.wants_cut)
            self._raise_bound(int(self._weights[join].sum()))
            needed = _HEADROOM * weights[join].max(initial=1)
            if top <= HEAVIEST or 2 * needed > top:
                return join
            top = max(needed, HEAVIEST)

    def _raise_bound(self, weight: int) -> None:
        self._least_weight = max(self._least_weight, weight)
        cost = (self._lattice.ideal + self._divisor * math.ceil(weight / self._scale)) / Fraction(2)
        self._context.bound = max(self._context.bound, math.ceil(cost / self._cost_step) * self._cost_step)

    def _mend(self, join: np.ndarray) -> Steps[None]:
        """Keep the spins along loops that cut the surface into a plane, solve that, and move the loops."""
        lattice, weight = self._lattice, math.inf
        self._witnesses.append(join)
        broken = yield from self._offer(join)
        while not self._is_done and (lighter := int(self._weights[broken].sum())) < weight:
            forest, is_free, weight = lattice.forest(broken, self._root()), np.ones_like(broken), lighter
            for edge in lattice.unchecked_edges(forest):
                is_free[loop_through(lattice.network, forest, edge)[0]] = False
            broken[is_free] = yield from self._join(self._noisy_weights(), broken, is_free)
            yield from self._offer(broken)

    def _try_ties(self, lightest: np.ndarray) -> Steps[None]:
        """One that winds the right way is the optimum and its proof, for the price of one matching."""
        for _ in range(_TIES_A_ROUND):
            if self._is_done or not self._may_tie or self._least_weight > self._weights[lightest].sum():
                return
            join = yield from self._join(self._noisy_weights(), lightest)
            self._may_tie = not np.array_equal(join, lightest)
            self._witnesses.append(join)
            yield from self._offer(join)

    def _tighten(self, ascents: int) -> Steps[None]:
        for _ in range(ascents):
            if self._is_done or not (cylinder := self._cylinder or self._new_cylinder()):
                return
            join = yield from cylinder.ascend(self._weight_to_beat)
            self._raise_bound(int(cylinder.bound))
            self.matchings += 1
            self._cylinder = None if cylinder.is_over else cylinder
            if cylinder.is_over:  # its join has the best seam that it knows
                yield from self._mend(join)

    def _new_cylinder(self) -> Cylinder | None:
        """Along the shortest loop through a random vertex that all the recent joins get wrong."""
        lattice, root, weight = self._lattice, self._root(), self._weight_to_beat
        seams = [lattice.seam(join, root) for join in self._witnesses if self._weights[join].sum() < weight]
        if not (seams and len(edges := np.flatnonzero(np.all(seams, axis=0)))):
            return None
        forest = lattice.forest(lattice.wants_cut, root)
        edge = edges[forest.depth[lattice.network.ends[edges]].sum(axis=1).argmin()]
        return Cylinder(lattice, self._weights, *loop_through(lattice.network, forest, edge))

    def _join(
        self, weights: np.ndarray, like: np.ndarray, free: np.ndarray | slice = slice(None)
    ) -> Steps[np.ndarray]:
        self.matchings += 1
        return lightest_join(self._lattice.dual.ends[free], self._lattice.faces, weights[free], like[free])

    def _offer(self, join: np.ndarray) -> Steps[np.ndarray]:
        """An assignment that breaks the join, but for any seam. Returns the edges that it does break."""
        assignment = self._lattice.forest(join, self._root()).colour
        yield offer(self._context.incumbent, assignment) + _EDGE_IN_FOREST * len(join)
        return self._lattice.broken_by(assignment)

    def _noisy_weights(self) -> np.ndarray:
        noise = self._random.integers(_NOISE_LEVELS, size=len(self._weights))
        return self._weights + noise * (self._scale // _NOISE_IN_UNIT)

    def _shaken_weights(self) -> np.ndarray:
        """They give a join that winds another way, or at least has its seam elsewhere."""
        most_lost = 2 ** -self._random.uniform(0, _SHAKE_OCTAVES)
        return (self._weights * self._random.uniform(1 - most_lost, 1, len(self._weights))).astype(np.int64)

    def _root(self) -> int:
        return int(self._random.integers(self._context.model.size))
