"""What to compile so that no later run has to: tiny problems that between them need every kernel."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations

from borealis_mpi.chains.annealing import Annealer
from borealis_mpi.chains.loading import load_swaps, load_sweep
from borealis_mpi.chains.workspace import Workspace
from borealis_mpi.model.model import build_model
from borealis_mpi.model.plan import LANE_TYPES
from borealis_mpi.problems.build import from_terms
from borealis_mpi.ranks.world import World
from borealis_mpi.reductions.clique import load_clique_kernels
from borealis_mpi.reductions.formula import load_formula_kernels
from borealis_mpi.reductions.graph import load_graph_kernels
from borealis_mpi.reductions.polynomial import load_polynomial_kernels
from borealis_mpi.scouts import feasibility
from borealis_mpi.scouts.wells.loading import load_well_kernels
from borealis_mpi.search.preparation import timed

_WEIGHTS = "small weights", "medium weights", "large or real weights"  # by lane type
_PAIR, _SHORT_TERM, _LONG_TERM = (0, 1), (0, 1, 2), (0, 1, 2, 3, 4)
_SHAPES: dict[str, list[tuple[int, ...]]] = {
    "sparse pairs": [_PAIR],
    "dense pairs": list(combinations(range(32), 2)),
    "short terms": [_SHORT_TERM],
    "short terms and pairs": [_SHORT_TERM, _PAIR],
    "long terms": [_LONG_TERM],
    "long terms and pairs": [_LONG_TERM, _PAIR],
}


def compile_steps() -> Iterator[tuple[str, Callable[[], object]]]:
    """Each step's name, and the call that loads or compiles its kernels."""
    for shape, terms in _SHAPES.items():
        workspace = Workspace(build_model(from_terms(dict.fromkeys(terms, 1), kind="qubo")))
        for weights, lane_type in zip(_WEIGHTS, LANE_TYPES, strict=True):
            yield f"{shape}, {weights}", partial(load_sweep, World(), workspace, lane_type)
    for swap in ("pair", "copy"):
        yield f"{swap} swaps between ranks", partial(load_swaps, World(), workspace, swap)
    yield "the reduction of formulas", partial(timed, load_formula_kernels)
    yield "the reduction of graphs", partial(timed, load_graph_kernels)
    yield "the reduction of polynomials", partial(timed, load_polynomial_kernels)
    yield "cliques in sparse graphs", partial(timed, load_clique_kernels)
    yield "the search with clause weights", partial(feasibility.load_kernels, workspace)
    yield "the ways out of penalty wells", partial(load_well_kernels, workspace)
    yield "the annealing of the dimod sampler", partial(Annealer, workspace)
