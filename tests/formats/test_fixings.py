"""Files of fixed variables."""

import pytest

from borealis_mpi import InputError, from_clauses, from_edges
from borealis_mpi.formats.solutions.fixings import read_fixings
from borealis_mpi.formats.solutions.read import read_solution

FORMULA = from_clauses([[1, 2]], size=5)
FROM_ZERO = from_edges([(0, 1), (2, 3)])
NAMED = from_edges([("c", "New York"), ("v", "a,b"), ("s", "value")])


def read(tmp_path, problem, text):
    path = tmp_path / "fix.txt"
    path.write_text(text, "utf-8")
    signs = read_fixings(path, problem, []).tolist()
    return {label: sign > 0 for label, sign in zip(problem.labels.tolist(), signs, strict=True) if sign}


@pytest.mark.parametrize(
    "text",
    [
        "2 -4",
        "2 -4 0\n",
        "2\n-4\n",
        "2 0\n-4 0\n",
        "+2,-4",
        "c mine\nv 2\nv -4 0\n",
        "s SATISFIABLE\nv x2 -x4\n",
        "p cnf 5 2\n2 0\n-4 0\n",
        "2 1\n4 0\n",
        "2\t+1\n4\t-1\n",
        "2 true\n4 FALSE # why\n",
        "2=1\n4 = 0\n",
        "2: yes\n4: no\n",
        "label,value\n2,1\n4,0\n",
        "value;variable\r\n1,0;2\r\n0,0;4\r\n;\r\n",
        '"x","y"\n"2","True"\n"4","False"\n',
        ",id,value\n0,2.0,1.0\n1,4.0,0.0\n",
        ",0\n2,True\n4,False\n",
        "literal\n2\n\u22124\n",
    ],
)
def test_the_usual_forms_mean_the_same(tmp_path, text):
    assert read(tmp_path, FORMULA, text) == {2: True, 4: False}


@pytest.mark.parametrize(
    ("problem", "text", "expected"),
    [
        (FORMULA, "v 01001\n", {1: False, 2: True, 3: False, 4: False, 5: True}),
        (FORMULA, "3,0\n", {3: False}),
        (FROM_ZERO, "0 0\n3 0\n", {0: False, 3: False}),
        (FROM_ZERO, "-0 3\n", {0: False, 3: True}),
        (NAMED, 'c 1\nv 0\nNew York 1\n"a,b",0\n', {"c": True, "v": False, "New York": True, "a,b": False}),
        (NAMED, "-c\ns\nNew York\n", {"c": False, "s": True, "New York": True}),
    ],
)
def test_awkward_labels(tmp_path, problem, text, expected):
    assert read(tmp_path, problem, text) == expected


def test_a_whole_solution_may_be_such_a_table(tmp_path):
    path = tmp_path / "start.csv"
    path.write_text('"node","value"\n"0",TRUE\n"1",FALSE\n"2",FALSE\n"3",TRUE\n')
    assert read_solution(path).assignment(FROM_ZERO).tolist() == [True, False, False, True]


@pytest.mark.parametrize(
    ("problem", "text", "message"),
    [
        (FORMULA, "2 0\n4 0\n", "line 1: '2 0' could set 2 to false, or be the literal"),
        (FORMULA, "2\n\n-2\n", "line 3: variable 2 is given both values, here and on line 1"),
        (FORMULA, "2 1\n9 1\n", "line 2: the instance has no variable '9'"),
        (FORMULA, "2 1\n4 2\n", "line 2: the value must be 0 or 1"),
        (FORMULA, "3 2\n4 2\n", "line 1: the second column holds no values"),
        (FORMULA, "2,1\n4,\n", "line 2: expected a label and a value"),
        (FORMULA, "2 1\n3 0\n4 -1\n", "line 3: the values hold both 0 and -1"),
        (FORMULA, "p cnf 5 1\n1 2 0\n", "line 2: a formula can fix variables only by clauses of one"),
        (FORMULA, "a,b,d\n1,2,1\n", "line 1: has more than two columns"),
        (FORMULA, "v 1\n2 1\n", "line 2: does not begin with v"),
        (FORMULA, "2,1\n#N/A,0\n", "line 2: the instance has no variable '#N/A'"),
        (FORMULA, "# nothing\n", "fixes no variable"),
        (FROM_ZERO, "v 1 -2 0\n", "line 1: the last 0 could be variable 0"),
        (FROM_ZERO, "1\n0\n1\n1\n", "line 1: holds values without labels"),
        (NAMED, "s 1\nc ture\n", "line 2: the value must be"),
        (NAMED, "s 1\no 1\n", "line 2: the instance has no variable 'o'"),
    ],
)
def test_anything_else_names_its_line_and_cause(tmp_path, problem, text, message):
    with pytest.raises(InputError, match=f"fix.txt: {message}"):
        read(tmp_path, problem, text)


@pytest.mark.parametrize("problem", [FORMULA, FROM_ZERO], ids=["formula", "graph"])
def test_one_line_that_could_be_two_literals_gets_a_notice(tmp_path, problem):
    (path := tmp_path / "fix.txt").write_text("2 -1\n")
    signs = read_fixings(path, problem, notices := [])
    assert problem.labels[signs != 0].tolist() == [2]
    assert "line 1 is read as a label and its value" in notices[0]
