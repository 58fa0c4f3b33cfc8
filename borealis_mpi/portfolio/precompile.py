"""What to compile so that no later run has to: tiny problems that between them need every kernel.

Run as a program, this is the process that `parallel/background.py` starts.
"""

import os
import signal
import sys
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from functools import partial
from itertools import combinations
from pathlib import Path
from pkgutil import resolve_name
from typing import NamedTuple

from borealis_mpi.incumbent.incumbent import REDUCTIONS
from borealis_mpi.jit import locks
from borealis_mpi.jit.cancel import Cancelled, cancelled_when
from borealis_mpi.model.model import build_model
from borealis_mpi.parallel.world import World
from borealis_mpi.portfolio.portfolio import load_kernels_of
from borealis_mpi.presolve import rules
from borealis_mpi.presolve.graphs.clique import load_clique_kernels
from borealis_mpi.presolve.preparation import timed
from borealis_mpi.problems.build import from_terms
from borealis_mpi.problems.constrained import Constrained, NamedRows, WrittenRow
from borealis_mpi.scouts.table import RESCUERS, SCOUTS
from borealis_mpi.tempering.annealing.reads import Annealer
from borealis_mpi.tempering.loading import load_swaps, load_sweep, sweep_name
from borealis_mpi.tempering.plan import LANE_TYPES
from borealis_mpi.tempering.workspace import Workspace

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
_LONGEST_LIFE_SECONDS = 600


class Step(NamedTuple):
    purpose: str
    name: str  # of its set of kernels, as a run knows it
    load: Callable[[], object]  # or compile


def compile_steps() -> Iterator[Step]:
    for shape, terms in _SHAPES.items():
        workspace = Workspace(build_model(from_terms(dict.fromkeys(terms, 1), kind="qubo")))
        for weights, lane_type in zip(_WEIGHTS, LANE_TYPES, strict=True):
            load = partial(load_sweep, World(), workspace, lane_type)
            yield Step(f"{shape}, {weights}", sweep_name(workspace, lane_type), load)
    row = NamedRows.of([WrittenRow("", [(0,), (2,)], [1, 1], 1, 1)])
    for shape in ("sparse pairs", "long terms"):
        problem = Constrained(from_terms(dict.fromkeys(_SHAPES[shape], 1), kind="qubo"), row)
        with_rows = Workspace(build_model(problem))
        load = partial(load_sweep, World(), with_rows, LANE_TYPES[-1])
        yield Step(f"rows and {shape}", sweep_name(with_rows, LANE_TYPES[-1]), load)
    for swap in ("pair", "copy"):
        yield Step(
            f"{swap} swaps between ranks", f"{swap}-swaps", partial(load_swaps, World(), workspace, swap)
        )
    for name, reduction in rules.REDUCTIONS.items():
        yield Step(f"the reduction of {name}", REDUCTIONS, partial(timed, reduction.load_kernels))
    yield Step("cliques in sparse graphs", REDUCTIONS, partial(timed, load_clique_kernels))
    for name, path in (SCOUTS | RESCUERS).items():
        yield Step(f"the scout {name}", name, partial(load_kernels_of, name, resolve_name(path)))
    yield Step("the annealing of the dimod sampler", "sampler", partial(Annealer, workspace))


def _compile_in_background(names: Collection[str]) -> None:
    """Those named, and then the other scouts', which a short run may not have come to."""
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_SETMASK, [])
    signal.alarm(_LONGEST_LIFE_SECONDS)
    with suppress(OSError):  # Linux may share the cores among sessions first, whatever their priority
        Path("/proc/self/autogroup").write_text(str(os.nice(0)))
    locks.is_worth_waiting_for = False
    steps = [step for step in compile_steps() if step.name in (*names, *SCOUTS)]
    # Standard output is a file in the cache, and a cache that has been deleted is not wanted back.
    with suppress(Cancelled), cancelled_when(lambda: not os.fstat(sys.stdout.fileno()).st_nlink):
        for step in sorted(steps, key=lambda step: step.name not in names):
            step.load()


if __name__ == "__main__":
    _compile_in_background(sys.argv[1:])
