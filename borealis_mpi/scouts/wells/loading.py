"""Compiling these scouts' kernels ahead of any run. No argument's type depends on the model."""

import numpy as np

from borealis_mpi.chains.workspace import Workspace
from borealis_mpi.kernels.compile import bound
from borealis_mpi.kernels.wells.groups import walk
from borealis_mpi.kernels.wells.tabu import Style, search
from borealis_mpi.kernels.wells.tours import travel
from borealis_mpi.ranks.world import World
from borealis_mpi.scouts.wells.groups import GroupMoves
from borealis_mpi.scouts.wells.moves import moves_of
from borealis_mpi.scouts.wells.route import Route
from borealis_mpi.scouts.wells.survey import Survey
from borealis_mpi.scouts.wells.tabu import TabuSearch, arguments_for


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
