"""The scouts, each under its name in `search.scouts`. A class is imported only by a run that wants it."""

SCOUTS = {
    "rounds": "borealis_mpi.scouts.rounds.scout:Rounds",
    "annealing": "borealis_mpi.scouts.annealing.scout:PopulationAnnealing",
    "weighting": "borealis_mpi.scouts.weighting.scout:FocusedSearch",
    "cores": "borealis_mpi.scouts.sat.scout:CoreSearch",
    "groups": "borealis_mpi.scouts.one_hot.scout:GroupMoves",
    "repairing": "borealis_mpi.scouts.rows.repairing:Repairing",
    "violations": "borealis_mpi.scouts.rows.violations:WeightedViolations",
    "multilevel": "borealis_mpi.scouts.rows.multilevel:Multilevel",
    "tours": "borealis_mpi.scouts.tours.scout:Tours",
    "dense": "borealis_mpi.scouts.dense.scout:DenseAnnealing",
    "tabu": "borealis_mpi.scouts.tabu.scout:TabuSearch",
    "matching": "borealis_mpi.scouts.matching.scout:Matching",
    "parity": "borealis_mpi.scouts.parity.scout:ParitySearch",
    "equations": "borealis_mpi.scouts.equations.scout:EquationSearch",
    "renormalisation": "borealis_mpi.scouts.renormalisation.scout:Renormalisation",
    "branching": "borealis_mpi.scouts.linear.scout:Branching",
    "highs": "borealis_mpi.scouts.highs.scout:Highs",
}
# These are in every run, whatever it asks for, and work only while nothing feasible is known.
RESCUERS = {"feasibility": "borealis_mpi.scouts.weighting.feasibility:Feasibility"}
ALIASES = {"sat": "cores", "refining": "rounds"}  # names from earlier releases
