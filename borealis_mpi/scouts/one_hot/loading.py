"""Compiling these scouts' kernels ahead of any run. No argument's type depends on the model."""

import numpy as np

from borealis_mpi.jit.compile import bound
from borealis_mpi.parallel.world import World
from borealis_mpi.scouts.one_hot.groups import walk
from borealis_mpi.scouts.one_hot.moves import moves_of
from borealis_mpi.scouts.one_hot.route import Route
from borealis_mpi.scouts.one_hot.scout import GroupMoves
from borealis_mpi.scouts.one_hot.survey import Survey
from borealis_mpi.scouts.one_hot.tours import travel
from borealis_mpi.scouts.tabu.kernel import Style, search
from borealis_mpi.scouts.tabu.scout import TabuSearch, arguments_for
from borealis_mpi.tempering.workspace import Workspace


def load_tabu_kernel(workspace: Workspace) -> None:
    arguments = arguments_for(workspace, np.zeros(workspace.model.size, bool), np.random.default_rng(0))
    workspace.load(World(), TabuSearch.name, lambda: bound(search, *arguments, Style(0, 0, 0, 0.0), 0))


def load_group_kernels(workspace: Workspace) -> None:
    random, nothing = np.random.default_rng(0), np.zeros(workspace.model.size, bool)
    landscape, walker, _ = arguments_for(workspace, nothing, random)
    moves, square = moves_of(Survey(workspace), nothing), np.zeros((3, 3), np.int64)

    def load_kernels() -> None:
        bound(walk, landscape, walker, moves, 1.0, 0)
        bound(travel, Route(square, square).new_tour(random), 1.0, 0)

    workspace.load(World(), GroupMoves.name, load_kernels)
