import pytest
from oracles import begin, finished, formula, random_clauses


@pytest.mark.parametrize("kind", ["maxsat", "naesat", "xorsat"])
@pytest.mark.parametrize("seed", range(4))
def test_it_succeeds_exactly_where_there_is_a_solution(kind, seed):
    count = {"maxsat": 36, "naesat": 9, "xorsat": 6}[kind]
    case = formula(kind, 8, [], [], random_clauses(8, [3] * count, seed))
    search = begin(case.problem, {})
    search.worker.scouting.work_so_far = 1e7
    for _ in range(20 * ("feasibility" in search.worker.portfolio.searches)):
        search.worker.work("feasibility", 0)
    assert (case.problem.violations(search.assignment) == 0) == (case.optimum() is not None)


@pytest.mark.parametrize(("kind", "impossible"), [("maxsat", []), ("xorsat", [1, 1]), ("naesat", [2, 2])])
def test_a_hard_clause_that_nothing_satisfies_leaves_no_false_trace(kind, impossible):
    search = finished(formula(kind, 3, [[1, 2], [3, -1]], [1, 1], [impossible]).problem, {"stop.sweeps": 200})
    assert (search.history.value, search.history.trace) == (None, [])


def test_a_short_run_of_the_chains_gets_its_help():
    hard = [[1]] + [[-step, step + 1] for step in range(1, 300)]
    problem = formula("maxsat", 300, [[-variable] for variable in range(1, 301)], [1] * 300, hard).problem
    search = finished(problem, {"stop.sweeps": 100, "search.scouts": False})
    assert (search.history.value, search.history.found_by) == (300, "feasibility")
