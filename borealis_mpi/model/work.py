"""The one notion of effort. Work is counted, not timed, so that a seed gives the same run every time.

A unit is a few elementary operations. It takes from one to several nanoseconds, by processor and search, so
`SECOND` is only a rough name for a billion of them.
"""

from typing import NamedTuple

from borealis_mpi.model.model import Model
from borealis_mpi.problems.ragged import lengths_of

SECOND = 10**9
CACHED_SIZE = 30_000  # variables; past it a cluster search waits on memory, up to four times as long
_MOST_MISSES = 3
_BLOCK, _VARIABLE_IN_SWEEP, _LINKS_PER_UNIT = 100, 14, 2
_RUNNING_LITERAL = 2  # more for a literal of a long term or a parity, which is read three times
_ROW_LITERAL_IN_SWEEP, _ROW_LITERAL_COMPARED = 50, 4
_LINK_BESIDE_ROWS = 3  # more, since the lanes are then floats
_COMPARISON, _VARIABLES_PER_UNIT = 100, 4
_SITE, _NEIGHBOUR_OF_SITE, _TERM_OF_SITE = 10, 2, 14
_ENTRY_WEIGHED, _ENTRY_BUILT = 5, 50
_TERM_MISSES = 3  # a term is reached through more arrays than a neighbour


class Work(NamedTuple):
    """What each step costs on one model."""

    block: float  # a sweep of 32 lanes
    comparison: float  # finding where two assignments differ
    site: float  # adding one differing variable to its cluster
    weighing: float  # laying out the weights for another penalty
    building: float  # making a smaller model from this one


def work_of(model: Model) -> Work:
    size, structure = model.size, model.structure
    misses = min(size / CACHED_SIZE, _MOST_MISSES)
    site = (_SITE + _NEIGHBOUR_OF_SITE * len(structure.neighbours) / max(size, 1)) * (1 + misses)
    site += _TERM_OF_SITE * len(structure.uses) / max(size, 1) * (1 + _TERM_MISSES * misses)
    lengths = lengths_of(structure.term_start)
    running = int(lengths[(lengths > 4) | structure.term_is_parity].sum()) if len(lengths) else 0
    block = _BLOCK + _VARIABLE_IN_SWEEP * size + model.links // _LINKS_PER_UNIT + _RUNNING_LITERAL * running
    in_rows = len(model.rows.literals)
    block += _ROW_LITERAL_IN_SWEEP * in_rows + _LINK_BESIDE_ROWS * model.links * bool(in_rows)
    entries = float(size + model.links + in_rows)
    comparison = _COMPARISON + size / _VARIABLES_PER_UNIT + _ROW_LITERAL_COMPARED * in_rows
    return Work(float(block), comparison, site, _ENTRY_WEIGHED * entries, _ENTRY_BUILT * entries)
