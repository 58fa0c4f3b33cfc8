"""The focused search keeps true books, and reaches the optimum in each of its styles."""

import math

import numpy as np
import pytest
from by_enumeration import costs_of, optimum_of
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from oracles import begin
from strategies import cases

from borealis_mpi.model.clauses import clauses_of, has_empty_constraint
from borealis_mpi.model.model import build_model
from borealis_mpi.scouts.weighting.moves import advance
from borealis_mpi.scouts.weighting.scout import _FOR_SOFT_CLAUSES, FOR_HARD_CLAUSES
from borealis_mpi.scouts.weighting.walker import Walker


@settings(max_examples=120)
@given(case=cases(), choice=st.integers(0, 5))
def test_gains_kept_flip_by_flip_equal_those_worked_out_afresh(case, choice):
    model = build_model(case.problem)
    assume(not has_empty_constraint(model))
    styles = FOR_HARD_CLAUSES if model.has_constraints else _FOR_SOFT_CLAUSES
    walker = Walker(clauses_of(model))
    walker.begin(np.zeros(model.size, bool), styles[choice % len(styles)], choice)
    walker.advance(3e4, -math.inf)
    walk = walker._walk

    def books():
        gains = walk.variables[["weighted_gain", "priced_gain"]].tolist()
        return gains, walk.terms["slack"].tolist(), walk.notes[["cost", "broken_weighted"]].tolist()

    kept = books()
    advance(walk, 0, True)
    assert kept == books()
    if walker.cost is not None:
        assert costs_of(model, walker.best[None].astype(bool)) == [walker.cost]


@pytest.mark.filterwarnings("ignore:the weights sum past")
@settings(max_examples=60)
@given(
    case=cases(st.integers(1, 9) | st.integers(100, 10**4)) | cases(st.integers(1, 9).map(lambda n: n**30))
)
def test_it_reaches_the_brute_force_optimum_alone(case):
    search = begin(case.problem, {"search.scouts": ["weighting"]})
    worker, optimum = search.worker, optimum_of(search.model)
    assume("weighting" in worker.portfolio.searches)
    for _ in range(40):
        if optimum is not None and search.incumbent.cost == optimum:
            break
        worker.work("weighting", 5e6 if optimum is not None else 1e5)
    assert search.incumbent.cost == optimum
