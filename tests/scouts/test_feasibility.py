import pytest
from oracles import begin, finished, formula, random_clauses

from borealis_mpi.scouts.weighting.feasibility import seek_feasibility


@pytest.mark.parametrize("kind", ["maxsat", "naesat", "xorsat"])
@pytest.mark.parametrize("seed", range(4))
def test_it_succeeds_exactly_where_there_is_a_solution(kind, seed):
    count = {"maxsat": 36, "naesat": 9, "xorsat": 6}[kind]
    case = formula(kind, 8, [], [], random_clauses(8, [3] * count, seed))
    search = begin(case.problem, {})
    for attempt in range(20):
        seek_feasibility(search.team.member.workspace, search.incumbent, attempt, 4096)
    assert (case.problem.violations(search.assignment) == 0) == (case.optimum() is not None)


@pytest.mark.parametrize(("kind", "impossible"), [("maxsat", []), ("xorsat", [1, 1]), ("naesat", [2, 2])])
def test_a_hard_clause_that_nothing_satisfies_leaves_no_false_trace(kind, impossible):
    search = finished(formula(kind, 3, [[1, 2], [3, -1]], [1, 1], [impossible]).problem, {"stop.sweeps": 200})
    assert (search.best_value, search.history.trace) == (None, [])
