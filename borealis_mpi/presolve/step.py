"""What the exact rules share. A cost is a whole number of a model's units, 0 with all variables false."""

from dataclasses import replace

from borealis_mpi.model.model import Model, model_of, with_rows
from borealis_mpi.model.normalise import TermList, true_when_all_false
from borealis_mpi.model.transform import Submodel, Transform
from borealis_mpi.problems.features import Feature
from borealis_mpi.problems.rows import NO_ROWS, RowSet

LARGE_LINKS, _LEAST_SHARE_GONE = 200_000, 0.03


class Unsatisfiable(Exception):
    """A rule has proved that the hard constraints cannot all hold."""


def is_worth_a_step(parent: Model, size: int) -> bool:
    """Building a large model anew takes too long to do it for a few variables."""
    return parent.size - size > _LEAST_SHARE_GONE * parent.size * (parent.links > LARGE_LINKS)


def step_to(
    parent: Model,
    size: int,
    terms: TermList,
    transform: Transform,
    is_graph: bool = False,
    rows: RowSet = NO_ROWS,
) -> Submodel:
    """The parent's cost is the transform's offset plus the soft weights of those `terms` that are true.

    The terms may be in any form, and a true one with a hard weight is a broken constraint. They, the rows and
    the transform number the `size` variables as the rule likes. A graph's weights all have one unit.
    """
    offset = transform.offset + int(terms.weights[true_when_all_false(terms), 0].sum())
    hard_unit = parent.unit if is_graph else parent.hard_unit
    model = model_of(size, terms, parent.unit, hard_unit, parent.value_of(offset), parent.is_real)
    model = replace(model, declared=parent.declared | ({Feature.HARD_EDGES} if is_graph else set()))
    return replace(transform, offset=offset).onto(with_rows(model, rows))
