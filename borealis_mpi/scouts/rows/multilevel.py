"""Multilevel annealing: solve a small program of merged variables, and refine it as they part again."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from borealis_mpi.model.evaluator import Score
from borealis_mpi.portfolio.search import Context
from borealis_mpi.problems.features import Feature
from borealis_mpi.scouts.rows.arrays import Landscape, landscape_of
from borealis_mpi.scouts.rows.coarsening import Level, can_coarsen, matched, merged
from borealis_mpi.scouts.rows.cooling import Cooling, Recipe, kernel
from borealis_mpi.scouts.stepping import SteppedSearch, Steps

_SMALLEST = 20, 200  # variables; each cycle draws its own
_LEAST_SHRINKING = 0.92
_WORK_A_VARIABLE, _LEAST_WORK = 3000, 2e6  # of one level's anneal
_HOT, _HOT_IF_COARSEST = (0.003, 0.06), 0.3  # shares of moves that go uphill
_MERGING = 25  # work, for each coupling
_FRESH, _KEPT = 6, 8  # cycles before the first that combines two results; results kept for that


class Multilevel(SteppedSearch):
    """Every second cycle merges only variables that are alike in two earlier results, and refines one."""

    handles, promise, least_share = frozenset({Feature.ROWS, Feature.HARD_CLAUSES}), 2.0, 0.5

    @staticmethod
    def load_kernels() -> None:
        kernel()

    @classmethod
    def applies(cls, context: Context) -> bool:
        return Feature.ROWS in context.model.features and can_coarsen(context.model)

    def steps(self) -> Iterator[float]:
        incumbent, results = self.context.incumbent, dict[Score, np.ndarray]()
        for number in count():
            parents = []
            if number >= _FRESH and number % 2:
                results[incumbent.score] = incumbent.assignment
                ranked = [results[score] for score in sorted(results)]
                parents = [ranked[each] for each in sorted(self.random.integers(len(ranked), size=2))]
            found = yield from self._cycle(parents)
            results[incumbent.evaluator.score(found)] = found
            results = {score: results[score] for score in sorted(results)[:_KEPT]}

    def _cycle(self, parents: list[np.ndarray]) -> Steps[np.ndarray]:
        context, random, finest = self.context, self.random, self.context.shared(landscape_of)
        levels, groupings = [Level(finest.matrix, finest.pairs, np.ones(finest.matrix.size))], []
        colours = 2 * parents[0] + parents[1] if parents else np.zeros(finest.matrix.size, np.int64)
        smallest, hot = (np.exp(random.uniform(*np.log(ends))) for ends in (_SMALLEST, _HOT))
        while len(colours) > smallest:
            groups = matched(levels[-1], colours, random)
            yield _MERGING * (len(levels[-1].pairs.couplings) + len(levels[-1].matrix.columns))
            if groups.max() >= _LEAST_SHRINKING * len(groups):
                break
            levels.append(merged(levels[-1], groups))
            groupings.append(groups)
            colours = colours[np.unique(groups, return_index=True)[1]]

        assignment, temperature = colours > 1 if parents else random.random(len(colours)) < 0.5, 0.0
        recipe = Recipe("refining", depth=int(random.integers(1, 3)), samples=1, whole=1, hot=hot, pace=0.01)
        while levels:
            matrix, pairs, _ = levels.pop()
            landscape = Landscape(matrix, pairs) if levels else finest
            own = recipe if temperature else recipe._replace(hot=_HOT_IF_COARSEST)
            planned = max(_WORK_A_VARIABLE * matrix.size, _LEAST_WORK)
            cooling = Cooling(landscape, own, assignment, planned, random, temperature)
            yield cooling.advance(planned / 10)
            temperature = cooling.temperature
            yield from cooling.run(None if levels else context.incumbent)
            assignment = cooling.walk.found[groupings.pop()] if levels else cooling.walk.found
        return assignment
