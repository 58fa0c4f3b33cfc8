"""What a model can hold besides fields and couplings.

A search or a reduction lists those that it handles, so one that has not heard of a feature never meets it.
"""

from enum import StrEnum, auto


class Feature(StrEnum):
    LONG_TERMS = auto()  # of three or more literals
    HARD_CLAUSES = auto()
    HARD_EDGES = auto()  # the constraints are a graph's edges, each weighing as much as its lighter end
    ROWS = auto()  # constraints that are no clauses


TERMS_AND_CLAUSES = frozenset({Feature.LONG_TERMS, Feature.HARD_CLAUSES, Feature.HARD_EDGES})
WITH_ROWS = TERMS_AND_CLAUSES | {Feature.ROWS}
