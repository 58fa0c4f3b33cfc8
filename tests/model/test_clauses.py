"""A model's clause form costs and forbids exactly what the model does."""

import numpy as np
from by_enumeration import all_assignments, costs_of
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import formula
from strategies import cases

from borealis_mpi.model.clauses import clauses_of
from borealis_mpi.model.model import build_model


@settings(max_examples=150)
@given(case=cases(st.integers(1, 9) | st.integers(2**62, 2**62 + 3)))
def test_every_assignment_costs_the_same(case):
    model = build_model(case.problem)
    clauses, assignments = clauses_of(model), all_assignments(model.size)
    assert (clauses.prices > 0).all()
    terms = np.split(clauses.literals, clauses.start[1:])
    for row, cost in zip(assignments, costs_of(model, assignments), strict=True):
        truths = [row[literals >> 1] != literals & 1 for literals in terms]
        kinds = zip(truths, clauses.is_parity, strict=False)
        is_broken = np.array([true.sum() % 2 if is_parity else true.all() for true, is_parity in kinds], bool)
        paid = clauses.constant + sum(clauses.prices[is_broken[clauses.hard_count :]].tolist())
        assert (None if is_broken[: clauses.hard_count].any() else paid) == cost


def test_soft_clauses_of_two_literals_come_back_whole():
    soft = [[1, 2], [-1, 2], [2, -3], [-2, 3], [-1, -3]]
    model = build_model(formula("maxsat", 3, soft, [2, 3, 5, 7, 11]).problem)
    clauses = clauses_of(model)
    assert (sorted(clauses.prices), model.value_of(clauses.constant)) == ([2, 3, 5, 7, 11], 0)
