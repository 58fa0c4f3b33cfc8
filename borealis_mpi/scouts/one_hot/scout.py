"""Reading penalties back as rows, and running the searches for rows on the result."""

from collections.abc import Iterator
from dataclasses import replace

from borealis_mpi.incumbent.incumbent import Incumbent
from borealis_mpi.model.evaluator import Evaluator
from borealis_mpi.portfolio.portfolio import Portfolio
from borealis_mpi.portfolio.search import Context
from borealis_mpi.problems.features import Feature
from borealis_mpi.scouts.flipping.arrays import offer
from borealis_mpi.scouts.one_hot.program import program_of
from borealis_mpi.scouts.one_hot.survey import promising_survey
from borealis_mpi.scouts.rows.repairing import Repairing
from borealis_mpi.scouts.stepping import SteppedSearch
from borealis_mpi.scouts.table import SCOUTS

_TURN = 3e6  # work


class GroupMoves(SteppedSearch):
    """The incumbent judges whatever it is offered, so a wrong guess costs time and nothing else."""

    handles, promise, least_share = frozenset({Feature.LONG_TERMS, Feature.HARD_EDGES}), 2.0, 0.25
    load_kernels = staticmethod(Repairing.load_kernels)

    @classmethod
    def applies(cls, context: Context) -> bool:
        return context.shared(promising_survey) is not None

    def steps(self) -> Iterator[float]:
        outer, survey = self.context, self.context.shared(promising_survey)
        assert survey
        yield from survey.run()
        program = program_of(outer.model, survey)
        yield 2 * outer.incumbent.work.building
        found = Incumbent(Evaluator(program.model), recombine=False)
        context = replace(
            outer, model=program.model, incumbent=found, outcomes=[], loading_seconds=0.0, _made={}
        )
        portfolio = Portfolio(context, {}, {"tours": SCOUTS["tours"]})
        portfolio.add({"repairing": Repairing(context, self.random)})
        while name := portfolio.choose():
            before, work = found.score, portfolio.work(name, _TURN).work
            outer.loading_seconds, context.loading_seconds = (
                outer.loading_seconds + context.loading_seconds,
                0.0,
            )
            if found.score < before:
                work += offer(outer.incumbent, program.lift(found.assignment))
            yield work
