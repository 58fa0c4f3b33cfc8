import re
from dataclasses import FrozenInstanceError, astuple, replace

import numpy as np
import pytest

from borealis_mpi import InputError, Samples, from_clauses, from_edges, from_terms, load, solve, verify

PATH = [((0, "a"), "b"), ("b", 3)]
LOOPED = "p edge 3 3\ne 1 2\ne 2 3\ne 1 1\n"


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("verify")
    (folder / "graph").write_text(LOOPED)
    keywords = {"kind": "mis", "self_loops": "keep", "sweeps": 20, "seed": 1}
    return folder / "graph", solve(folder / "graph", output=folder / "run.h5", **keywords)


@pytest.mark.parametrize(
    ("solution", "objective", "violations"),
    [
        (["b"], 1, 0),
        ({(0, "a"), 3}, 2, 0),
        (iter([3]), 1, 1),
        ([], 0, 2),
        ({(0, "a"): 1, "b": True, 3: 0}, 2, 0),
        (np.array([True, False, False]), 1, 1),
    ],
)
def test_every_form_of_a_start_is_a_solution(solution, objective, violations):
    verdict = verify(from_edges(PATH), solution)
    assert astuple(verdict) == ("mvc", objective, not violations, violations, None, None, None)
    with pytest.raises(FrozenInstanceError):
        verdict.feasible = True


def test_a_result_names_its_kind_and_its_file_knows_of_loops(solved):
    graph, result = solved
    for solution in (result.output, load(result.output)):
        assert astuple(verify(graph, solution)) == ("mis", 1, True, 0, 1, True, None)
    assert verify(graph, result, self_loops="keep").problem == "mis"
    assert verify(graph, replace(load(result.output), solution=[1])).violations == 1
    with pytest.warns(UserWarning, match="the result claims 9, but its objective is 1") as caught:
        assert verify(graph, replace(result, objective=9), self_loops="keep").claim_holds is False
    assert caught[0].filename == __file__
    with pytest.warns(UserWarning, match="self-loops dropped"):
        assert verify(graph, [1, 3], kind="MIS").feasible


def test_a_value_that_differs_from_a_fixed_one_is_a_violation(tmp_path):
    (tmp_path / "fixed").write_text("v -1 2\n")
    for fixed in ({1: False, 2: True}, tmp_path / "fixed"):
        assert verify(from_clauses([[1, 2]]), [1], fixed=fixed).violations == 2


@pytest.mark.parametrize(
    ("solution", "keywords", "message"),
    [
        (["z"], {}, "solution: the problem has no variable 'z'"),
        ([0, 1, 0], {}, "list the labels that are true"),
        (None, {}, "solution must be a list"),
        ({"b": 1}, {}, "solution: 2 variables have no value"),
        ("absent.txt", {}, "absent.txt: no such file"),
        ([], {"kind": "mis"}, "the problem is mvc, not mis"),
        ([], {"kind": "cover"}, "kind must be one of"),
        ([], {"maximize": "perhaps"}, "maximize must be true or false"),
    ],
)
def test_bad_arguments_are_named(solution, keywords, message):
    with pytest.raises(InputError, match=message):
        verify(from_edges(PATH), solution, **keywords)


def test_errors_speak_of_python(tmp_path, solved):
    (tmp_path / "short").write_text("p edge 3 2\ne 1 2\n")
    with pytest.raises(InputError, match="accept_short=True reads it"):
        verify(tmp_path / "short", [1])
    with pytest.raises(InputError, match="not list"):
        verify(PATH, [])
    with pytest.raises(InputError, match="found nothing feasible"):
        verify(solved[0], replace(solved[1], solution=None))


def test_a_problem_says_what_it_holds():
    assert repr(from_edges(PATH)) == "<Problem mvc, minimised: vertex cover, 3 vertices, 2 edges>"
    qubo = from_terms({(0, 1): 2}, kind="qubo", maximize=True).with_fixed(np.array([1, 0], np.int8))
    assert re.fullmatch("<Problem qubo, maximised: QUBO .*; fixed: 1 true and 0 false>", repr(qubo))


def test_results_and_samples_say_what_they_hold(solved):
    result = replace(solved[1], solution=[*range(10**5)], output=None, seconds=1.5, stopped_by="time")
    end = "stopped by time after 1.50 s, seed 1>"
    assert repr(replace(result, optimal=True)) == f"<Result mis: objective 1, proved optimal; {end}"
    lost = replace(result, feasible=False, objective=None, optimal=False, bound=2)
    assert repr(lost) == f"<Result mis: nothing feasible, bound 2; {end}"
    assert re.fullmatch(r"<Run mis: objective 1, .* seed 1, in '.*run.h5'>", repr(load(solved[1].output)))
    samples = Samples(np.zeros((2, 5, 3)), np.zeros((2, 5)), np.array([0.5, 2]), np.arange(3), 0, 7, 1000)
    where = "each of 2 temperatures, T = 0.5 to 2"
    assert repr(samples) == f"<Samples: 5 of 3 variables at {where}; 1,000 sweeps, seed 7>"
