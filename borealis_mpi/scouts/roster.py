"""The scouts that take turns. To add one, list it here and name it in `config.SCOUTS`."""

from borealis_mpi.scouts.base import Scout
from borealis_mpi.scouts.one_hot.scout import GroupMoves
from borealis_mpi.scouts.rounds.annealing import PopulationAnnealing
from borealis_mpi.scouts.rounds.fresh import FreshRounds
from borealis_mpi.scouts.rounds.refining import RefiningRounds
from borealis_mpi.scouts.sat.scout import CoreSearch, SatSearch
from borealis_mpi.scouts.tabu.scout import TabuSearch
from borealis_mpi.scouts.weighting.scout import FocusedSearch

ROSTER: tuple[type[Scout], ...] = (
    FreshRounds,
    RefiningRounds,
    FocusedSearch,
    SatSearch,
    CoreSearch,
    GroupMoves,
    TabuSearch,
    PopulationAnnealing,
)
