"""Reading a model's constraints back from its couplings, in stages that a time limit can come between."""

from collections.abc import Iterator

import numpy as np

from borealis_mpi.model.model import Model
from borealis_mpi.scouts.flipping.arrays import coefficients_of
from borealis_mpi.scouts.one_hot.columns import NONE, find_columns
from borealis_mpi.scouts.one_hot.couplings import Couplings
from borealis_mpi.scouts.one_hot.finder import GroupFinder
from borealis_mpi.scouts.one_hot.products import find_products
from borealis_mpi.scouts.one_hot.slack import find_registers, without_inequalities

_SMALLEST = 25  # variables; the chains need no help with fewer
_MOST_SPREAD = 0.25  # of a graph's weights about their median, if they are a penalty less a small cost
_PROBES = 9
_MOST_MISSES = 300  # variables in a row, by falling pull, that are in no group
_MOST_CELLS = 8  # times the variables
_LINING_UP = 60  # work, for each link


class Survey:
    """Making it takes a few passes over the couplings, and `run` does the rest."""

    def __init__(self, model: Model) -> None:
        given = Couplings.of(model.structure, coefficients_of(model))
        self.held_off: list[int] = []
        if model.is_symmetric:  # as a cut, a QUBO has one more spin, whose couplings are the fields
            self.held_off.append(int(np.bincount(given.sources, np.abs(given.weights)).argmax()))
            given = given.with_off(*self.held_off)
        self.given = self.couplings = given
        self.group, self.column = np.full((2, model.size), NONE)
        self.is_turned = np.zeros(model.size, bool)  # such a variable is on when it is false
        self.registers: list[np.ndarray] = []
        self._finder: GroupFinder | None = None
        self.products = find_products(given)
        if len(self.products):
            self.is_turned[self.products[:, 0]] = given.pulls[self.products[:, 0]] < 0
            self.couplings = given.turned(self.is_turned)
        self.is_promising = len(self.products) > 0 or (given.are_repulsive() and self._probe())

    def _probe(self) -> bool:
        """Whether there are slack bits, or groups around most of a few variables."""
        self.registers = find_registers(self.given)
        rest = without_inequalities(self.given, self.registers) if self.registers else self.given
        self.is_turned = rest.pulls < 0
        self.couplings = rest.turned(self.is_turned)
        finder = self._finder = GroupFinder(self.couplings)
        for bits in self.registers:
            finder.is_taken[bits] = True
        if self.registers:
            return not finder.is_taken.all()
        # Spread over the couplings' weight, so that many free variables do not hide a few groups.
        reach = np.cumsum(np.abs(rest.weights))
        probes = rest.sources[np.searchsorted(reach, (np.arange(_PROBES) + 0.5) / _PROBES * reach[-1])]
        outcomes: list[bool] = []
        while max(outcomes.count(True), outcomes.count(False)) <= _PROBES // 2:
            outcomes.append(finder.group_of(probes[len(outcomes)]) is not None)
        return outcomes[-1]

    def run(self) -> Iterator[float]:
        """Find the groups and their columns. Yields the work of each stage."""
        finder, count, misses = self._finder, 0, 0
        if finder is None:
            return
        for variable in np.argsort(-self.couplings.pulls, kind="stable").tolist():
            if not finder.is_taken[variable] and misses < _MOST_MISSES:
                finder.work, misses = 0.0, misses + 1
                if (members := finder.group_of(variable)) is not None:
                    self.group[members], finder.is_taken[members] = count, True
                    count, misses = count + 1, 0
                yield finder.work
        if count > 1:
            columns = find_columns(self.given.turned(self.is_turned), self.group)
            if count * columns.max() <= _MOST_CELLS * len(columns):
                self.column = columns
            yield _LINING_UP * len(self.couplings.weights)

    def cells(self) -> np.ndarray:
        """Groups x columns: the variable, if any."""
        cell, lined_up = np.full((self.group.max() + 1, self.column.max() + 1), NONE), self.column != NONE
        cell[self.group[lined_up], self.column[lined_up]] = np.flatnonzero(lined_up)
        return cell


def promising_survey(model: Model) -> Survey | None:
    """None unless it has found something to move."""
    survey = Survey(model) if _may_have_penalties(model) else None
    return survey if survey and survey.is_promising else None


def _may_have_penalties(model: Model) -> bool:
    if min(model.size, len(model.structure.neighbours)) < _SMALLEST:
        return False
    if len(model.structure.uses) > len(model.structure.neighbours):  # mostly longer terms
        return False
    if model.is_symmetric and 2 * np.diff(model.structure.neighbour_start).max() < model.size:
        return False
    if not model.has_constraints:
        return True
    # The reductions make a graph of a QUBO whose couplings are all penalties. Equal weights need no help.
    weights = np.abs(model.soft[: model.size].astype(float))
    return weights.min() < weights.max() and bool(
        0 < np.median(np.abs(weights - np.median(weights))) < _MOST_SPREAD * np.median(weights)
    )
