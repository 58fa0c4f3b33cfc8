"""The model as clauses, made once for all the scouts of a rank that need it."""

from borealis_mpi.model.clauses import clauses_of
from borealis_mpi.scouts.base import Ground


class ClauseForm:
    def __init__(self, ground: Ground) -> None:
        self.clauses = clauses_of(ground.workspace.model)
        self.soft = self.clauses.without_hard()
