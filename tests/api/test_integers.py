"""A program's integers, from the file to the result and back."""

import json

import pytest

from borealis_mpi import InputError, load, solve, verify

MODEL = """max
 obj: 3 x + 4 y + 2 n - 2 s
st
 r: x + 2 y + n <= 5
 q: [ x * y ] <= 0
bounds
 1 <= n <= 6
 -2 <= s <= 1
bin
 x y
gen
 n s
end
"""
BEST = {"x": 1, "y": 0, "n": 4, "s": -2}


@pytest.fixture
def model(tmp_path):
    (path := tmp_path / "model.lp").write_text(MODEL)
    return path


def test_integers_come_back_in_every_form(model, tmp_path):
    output, solution = tmp_path / "run.h5", tmp_path / "answer.sol"
    result = solve(model, seed=1, time_limit=5, pool=1, output=output, options={"output.solution": solution})
    (as_json := tmp_path / "result.json").write_text(json.dumps(result.as_dict()))
    answer = {"objective": 15, "solution": ["x"], "integers": {"n": 4, "s": -2}}
    for each in (result, load(output)):
        assert answer.items() <= each.as_dict().items() and each.solutions == [answer]
    assert solution.read_text() == "=obj= 15\nx 1\ny 0\nn 4\ns -2\n"
    for given in (result, output, solution, as_json, BEST):
        verdict = verify(model, given)
        assert (verdict.objective, verdict.feasible) == (15, True)
    assert verify(load(output).instance(), BEST).objective == 15


def test_an_integer_can_be_fixed_and_is_listed_if_it_is_one(model):
    result = solve(model, seed=1, time_limit=5, fixed={"n": 1}, start=BEST | {"n": 1})
    assert (result.objective, result.solution, result.integers) == (10, ["y", "n"], {"n": 1, "s": -2})
    assert verify(model, result).objective == 10


@pytest.mark.parametrize(
    "text",
    [
        "x 1\ny 0\nn 4\ns -2\n",
        "label,value\ns,-2\nn,4.0\nx,true\ny,false\n",
        "# Objective value = 15\nx 1\ny 0\nn 3.9999999\ns -2\n",
        "objective value: 15\nx 1 \t(obj:3)\nn 4 \t(obj:2)\ns -2 \t(obj:-2)\n",
        json.dumps(BEST),
    ],
)
def test_files_of_values(model, tmp_path, text):
    (path := tmp_path / "values").write_text(text)
    assert verify(model, path).objective == 15


@pytest.mark.parametrize(("text", "violations"), [("n 4", 0), ("s = -2\nx = 1", 0), ("n 3", 1), ("s 0", 1)])
def test_files_of_fixings(model, tmp_path, text, violations):
    (path := tmp_path / "fixings").write_text(text)
    assert verify(model, BEST, fixed=path).violations == violations


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (BEST | {"n": 7}, "'n' must be a whole number from 1 to 6, not 7"),
        (BEST | {"n": 2.5}, "'n' must be a whole number"),
        (BEST | {"n": float("inf")}, "'n' must be a whole number"),
        (BEST | {"n": "4"}, "must be a number"),
        ({"x": 1, "y": 0, "n": 4}, "have no value"),
        (["x"], "the integer 'n' has no value"),
        ("x 1\ny 0\nn 0\ns 0\n", "line 3: 'n' must be a whole number"),
        ("x 1\ny 0\nn 4\n", "have no value"),
        ("=obj= 3\nx 1\n", "'n' must be a whole number from 1 to 6, not 0"),
        ('{"solution": ["x"]}', "gives no value for 'n'"),
        ("v 1001100\n", "give a name and a value"),
    ],
)
def test_values_that_are_refused(model, tmp_path, given, cause):
    if isinstance(given, str):
        (tmp_path / "values").write_text(given)
    with pytest.raises(InputError, match=cause):
        verify(model, tmp_path / "values" if isinstance(given, str) else given)
