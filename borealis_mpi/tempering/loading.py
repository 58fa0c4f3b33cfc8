"""Loading the kernels that move the chains, by calling for each with arguments of the right types."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from borealis_mpi.incumbent.incumbent import Incumbent
from borealis_mpi.jit.compile import addressable, bound, types_of
from borealis_mpi.model.evaluator import Evaluator
from borealis_mpi.model.model import tiny_model
from borealis_mpi.parallel.compiling import compile_once_a_node
from borealis_mpi.parallel.world import World
from borealis_mpi.tempering import remote_swaps
from borealis_mpi.tempering.algorithm import advance
from borealis_mpi.tempering.exchange import NO_EXCHANGE
from borealis_mpi.tempering.state import NO_PROBE, Rules, Tally, empty_copies
from borealis_mpi.tempering.sweep import load_sweepers
from borealis_mpi.tempering.transfer import export_copies, import_copies, recompute_energies
from borealis_mpi.tempering.workspace import Workspace

_NO_REALS, _NO_WORDS = np.zeros(0), np.zeros(0, np.int64)
_RULES = Rules(
    0, 0, _NO_REALS, 0, _NO_REALS, 1, False, False, np.zeros(0, bool), 1, False, False, False, _NO_WORDS
)
_COPIES = empty_copies(0, 0, np.zeros((0, 2), np.int64))
_RECORD = Tally(np.zeros((0, 0, 0)), _NO_WORDS, np.zeros((0, 0)))


def load_sweep(world: World, workspace: Workspace, lane_type: str) -> None:
    """The loop, and the sweep for one type of lane. Every rank of `world` must call this together."""
    if lane_type in workspace.loaded(world):
        return
    kind = workspace.layout.kind(lane_type)

    def load_kernels() -> None:
        workspace.sweepers[lane_type] = load_sweepers(kind, _loop()[1])

    compile_once_a_node(world, sweep_name(workspace, lane_type), load_kernels)
    if world.size > 1:
        workspace.loaded_together.add(lane_type)


def sweep_name(workspace: Workspace, lane_type: str) -> str:
    return "-".join(map(str, workspace.layout.kind(lane_type)))


def load_swaps(world: World, workspace: Workspace, swap: str) -> int:
    """The address of a round of swaps across ranks. Every rank of `world` must call this together."""
    compile_once_a_node(world, f"{swap}-swaps", lambda: _swap_round(swap))
    return _swap_round(swap).address


def loop() -> Callable[..., int]:
    """`advance`, for after `load_sweep`."""
    return _loop()[0]


@cache
def _swap_round(swap: str) -> Any:
    routine = remote_swaps.swap_pairs if swap == "pair" else remote_swaps.swap_copies
    return addressable(routine, types_of(NO_EXCHANGE, _RULES, _COPIES, 0, _RECORD.tally.reshape(0, 0)))


@cache
def _loop() -> tuple[Callable[..., int], tuple[Any, ...]]:
    """Also gives the argument types of a sweep. No type depends on the model, so any serves."""
    workspace = Workspace(tiny_model())
    model, scratch, best = workspace.model, workspace.scratch, Incumbent(Evaluator(workspace.model), True)
    plan, no_copies = workspace.layout.plan(model.soft, "int16", 0), np.zeros((0, 0), np.uint32)
    for transfer in (export_copies, import_copies):
        transfer(_COPIES, _NO_WORDS, no_copies)
    recompute_energies(model.structure, model.soft, _COPIES)
    best.offer(best.assignment)
    fixed = np.zeros((2, 2), np.uintp), model.structure, model.constraints, plan, _RULES
    compiled = bound(
        advance, *fixed, _COPIES, _COPIES, best.arrays, scratch, _RECORD, NO_PROBE, NO_EXCHANGE, 1, 0
    )
    return compiled, types_of(model.structure, plan, _COPIES, scratch, 0)
