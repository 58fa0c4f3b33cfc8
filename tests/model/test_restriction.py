import numpy as np
from hypothesis import assume, given
from hypothesis import strategies as st
from strategies import SIZE, cases

from borealis_mpi.incumbent.incumbent import Incumbent
from borealis_mpi.model.evaluator import Evaluator
from borealis_mpi.model.model import build_model
from borealis_mpi.model.restriction import restricted

WEIGHTS = st.integers(1, 9) | st.integers(2**62, 2**62 + 3)


@given(cases(WEIGHTS), st.lists(st.booleans(), min_size=SIZE, max_size=SIZE), st.integers(0, 2**SIZE))
def test_a_restricted_model_has_the_costs_and_constraints_of_the_whole(case, is_fixed, choice):
    feasible = [bits for bits in case.assignments() if not case.violations(bits)]
    assume(feasible)
    model = build_model(case.problem)
    part = restricted(
        Evaluator(model), np.array(is_fixed), np.array(feasible[choice % len(feasible)], bool)[model.order]
    )
    small, evaluator = part.model, Evaluator(part.model)
    assert small.size == is_fixed.count(False)
    for number in range(2**small.size):
        values = (number >> np.arange(small.size) & 1).astype(bool)
        bits = tuple(model.in_problem_order(part.lift(values)).astype(int).tolist())
        violation, cost = evaluator.score(values)
        assert (part.project(part.lift(values)) == values).all()
        assert (
            small.base + small.unit * cost
            == model.base + model.unit * (cost + part.offset)
            == case.cost(bits)
        )
        assert (violation > 0) == breaks_a_constraint(small, values) == bool(case.violations(bits))


@given(cases(WEIGHTS), st.lists(st.integers(0, 2**SIZE - 1), min_size=1, max_size=6), st.booleans())
def test_the_incumbent_ranks_by_the_evaluator(case, numbers, recombine):
    evaluator = Evaluator(build_model(case.problem))
    incumbent = Incumbent(evaluator, recombine)
    for number in numbers:
        before, offered = incumbent.score, (number >> np.arange(SIZE) & 1).astype(bool)
        incumbent.offer(offered)
        assert (
            incumbent.score == evaluator.score(incumbent.assignment) <= min(before, evaluator.score(offered))
        )


def breaks_a_constraint(model, values):
    start, literals, kinds = model.constraints
    truths = np.split(values[literals >> 1] != literals & 1, start[1:-1])
    return any(
        true.sum() % 2 == kind % 2 if kind else true.all() for true, kind in zip(truths, kinds, strict=False)
    )
