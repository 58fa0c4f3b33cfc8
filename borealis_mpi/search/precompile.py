"""What to compile so that no later run has to: tiny problems that between them need every kernel."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations

from borealis_mpi.config import make_settings
from borealis_mpi.problems.base import Problem
from borealis_mpi.problems.build import from_clauses, from_terms
from borealis_mpi.ranks.world import World
from borealis_mpi.search.search import Search
from borealis_mpi.search.team import Team

# Beside a weight of 1, each of these needs a lane type of its own.
_WEIGHTS = {"small weights": 2, "medium weights": 2**20, "large or real weights": 2**40}
_PAIR, _SHORT_TERM, _LONG_TERM = (0, 1), (0, 1, 2), (0, 1, 2, 3, 4)
_SHAPES: dict[str, list[tuple[int, ...]]] = {
    "sparse pairs": [_PAIR],
    "dense pairs": list(combinations(range(32), 2)),
    "short terms": [_SHORT_TERM],
    "short terms and pairs": [_SHORT_TERM, _PAIR],
    "long terms": [_LONG_TERM],
    "long terms and pairs": [_LONG_TERM, _PAIR],
}
_SWEEPS_TO_MENDING = 64


class _FirstOfTwoRanks(World):
    """Enough to set up a search of several ranks, without MPI. It could not take a step."""

    size = 2


def compile_steps() -> Iterator[tuple[str, Callable[[], object]]]:
    """Each step's name, and the call that loads or compiles its kernels."""
    for weights, weight in _WEIGHTS.items():
        for shape, terms in _SHAPES.items():
            problem = from_terms({(0,): 1} | dict.fromkeys(terms, weight), kind="qubo")
            yield f"{shape}, {weights}", partial(_begun, problem, World())
    for swap in ("pair", "copy"):
        problem = from_terms({_PAIR: 1}, kind="qubo")
        yield f"{swap} swaps between ranks", partial(_begun, problem, _FirstOfTwoRanks(), swap)
    yield "the mending of hard clauses", _seek_feasibility


def _begun(problem: Problem, world: World, swap: str = "auto") -> Search:
    settings = make_settings({"search": {"seed": 1, "swap": swap}, "stop.sweeps": _SWEEPS_TO_MENDING})
    return Search(Team(world, lambda: False), problem, settings)


def _seek_feasibility() -> None:
    """No assignment meets these clauses, and unit propagation cannot tell."""
    search = _begun(from_clauses([[3]], hard=[[1, 2], [1, -2], [-1, 2], [-1, -2]]), World())
    while not search.stopped_by:
        search.step()
