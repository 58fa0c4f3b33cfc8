"""Anneals with repair moves, of several recipes and lengths."""

from collections.abc import Iterator

import numpy as np

from borealis_mpi.portfolio.schedule import Schedule
from borealis_mpi.portfolio.search import Context
from borealis_mpi.problems.features import WITH_ROWS, Feature
from borealis_mpi.scouts.linear.relaxed import Relaxed
from borealis_mpi.scouts.rounds.yardstick import Yardstick, stage_of
from borealis_mpi.scouts.rows.arrays import landscape_of
from borealis_mpi.scouts.rows.cooling import Cooling, Recipe, kernel
from borealis_mpi.scouts.stepping import SteppedSearch

RECIPES = (
    Recipe("exchanges", depth=4, hot=0.05, cold=3, promise=2, least_share=0.15),
    Recipe("lax swaps", 2, samples=2, whole=4, hot=0.02, cold=0.5, pace=0.005, broken=2, least_share=0.15),
    Recipe("random partners", depth=4, samples=1, whole=1, hot=0.1, cold=1.5),
    Recipe("hot swaps", depth=2, hot=0.25, cold=6),
    Recipe("sampled", depth=4, samples=4, whole=8, hot=0.03, cold=0.5),
    Recipe("chains", depth=10, hot=0.02, cold=2, pace=0.01, broken=1, tilt=0.9),
    Recipe("priced swaps", depth=2, hot=0.02, cold=1, pace=0.005, broken=3, tilt=0.85),
    Recipe("reheating", depth=4, samples=8, whole=32, hot=0.015, cold=1, is_warm=True),
)
_LEAST_WORK, _SETUPS_A_ROUND = 10e6, 10
_TRIAL_DISCOUNT = 2  # a recipe that does not lead has shorter rounds


class Repairing(SteppedSearch):
    handles, gives_hits, promise, least_share = WITH_ROWS, True, 1.0, 0.15

    @staticmethod
    def load_kernels() -> None:
        kernel()

    @classmethod
    def applies(cls, context: Context) -> bool:
        return Feature.ROWS in context.model.features

    def steps(self) -> Iterator[float]:
        context, turn = self.context, self.context.rank % len(RECIPES)
        landscape, yardstick = context.shared(landscape_of), Yardstick(context.model)
        schedule, leading_rounds = Schedule(RECIPES[turn:] + RECIPES[:turn]), 0
        shortest = max(_LEAST_WORK, _SETUPS_A_ROUND * landscape.setup_work)
        last: tuple = ()
        yield landscape.setup_work
        while True:
            recipe, shares = schedule.choose() or RECIPES[0], schedule.shares()
            leads = shares[recipe] == max(shares.values())
            leading_rounds += leads
            planned = yardstick.planned_work(shortest, leading_rounds if leads else 1, schedule.total_work)
            planned = max(planned / (1 if leads else _TRIAL_DISCOUNT), shortest)
            before = context.incumbent.score
            if is_warm := bool(recipe.is_warm and last):
                start = context.incumbent.assignment
                cooling = Cooling(landscape, recipe, start, planned, self.random, *last)
            else:
                start, duals = np.zeros(context.model.size, bool), context.shared(Relaxed).duals
                cooling = Cooling(landscape, recipe, start, planned, self.random, duals=duals)
            yield from cooling.run(context.incumbent)
            score, stage = context.incumbent.evaluator.score(cooling.walk.found), stage_of(planned)
            if not (score.violation or recipe.tilt):
                last = cooling.temperature, cooling.slopes
            if is_warm:  # it begins at the best, so only a gain counts
                schedule.charge(recipe, planned, planned * (score < before))
                continue
            schedule.charge(recipe, planned, planned // yardstick.place(stage, score))
            yardstick.note(stage, score)
            context.outcomes.append(None if score.violation else score.cost)
