"""LP files: what each writer makes, what is refused, and random files beside HiGHS's reading."""

import math
from decimal import Decimal

import highspy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reading import read_piped, terms_of

from borealis_mpi import solve
from borealis_mpi.errors import InputError
from borealis_mpi.formats.input_file import InputFile
from borealis_mpi.formats.programs.lp import parse_lp


def lp(objective, rest="", binaries="x y"):
    return f"Minimize\n obj: {objective}\n{rest}\nBinary\n {binaries}\nEnd\n"


def parsed(text):
    return parse_lp(InputFile("file", None, False, False, "drop", []), text)


@pytest.mark.parametrize(
    ("objective", "terms"),
    [
        ("0x + 2e3y", {"y": 2000}),
        ("-x-2y+3", {"x": -1, "y": -2, "": 3}),
        ("1 + x - - x + -.5 y + 2", {"": 3, "x": 2, "y": -0.5}),
        ("0.1 x + 0.2 x", {"x": 0.3}),
        (f"{2**53 + 1} x + [ {2 * 10**29 + 2}.0 x * y ] / 2", {"x": 2**53 + 1, "x*y": 10**29 + 1}),
        ("- [ 2 x*y - 4 x^2 ]/2", {"x*y": -1, "x": 2}),
        ("y - 3 [ 2 y * x ] / 2 + [ x ^ 2 ] / 2.0", {"y": 1, "x*y": -3, "x": 0.5}),
        ("3 * x * y", {"x*y": 3}),
        ("", {}),
    ],
)
def test_objectives(objective, terms):
    problem = read_piped(lp(objective)).problem
    assert (terms_of(problem) if problem.coefficients.size else {}) == terms


@pytest.mark.parametrize(
    "name",
    [
        "x2",
        "e",
        "x[0][0]",
        "x[-1]",
        "x(0)",
        "y(1,-2)",
        "a-b",
        "x[a+b,10:30]",
        "x#1$a",
        "Zoë",
        "inf",
        "bin",
        "end",
    ],
)
def test_names(name):
    text = lp(f"0x2 - 2 {name} + [ 6 {name} * z ] / 2", f"Bounds\n 0 <= {name} <= 1", f"z {name} x2")
    assert terms_of(read_piped(text).problem) == {name: -2, "*".join(sorted([name, "z"])): 3}


def test_sections_may_share_a_line():
    text = "max obj: x + 2 y + 3 st c: y >= 0 bounds y <= 1 binary x general y end"
    problem = read_piped(text).problem
    assert (terms_of(problem), problem.maximize) == ({"": 3, "x": 1, "y": 2}, True)


@pytest.mark.parametrize(
    ("rest", "constant"),
    [
        ("s.t.\n\nc_e_ONE_VAR_CONSTANT:\n+1 k\n= 1\n\nbounds\n 1 <= k <= 1", 5),
        ("Subject To\nc_e_ONE_VAR_CONSTANT:\nk = 1.0", 5),
        ("Subject To\n_dummy: k = 0\n_C1: k <= 1\n empty: <= 1\n 0 x >= -1\nBounds\n k = 0", 0),
        ("Bounds\n k = -3\nGenerals\n k", -15),
    ],
)
def test_a_variable_with_one_value_is_a_constant(rest, constant):
    problem = read_piped(lp("x + 5 k", rest)).problem
    assert (problem.labels.tolist(), problem.objective(np.array([True, False]))) == (["x", "y"], 1 + constant)


@pytest.mark.parametrize(
    ("rest", "fixed"),
    [
        ("Bounds\n x = 1", [1, 0]),
        ("Bounds\n x >= 0.5\n 0 >= y", [1, -1]),
        ("Bounds\n x free\n -inf <= y <= 1e30", None),
        ("Subject To\n -3 x <= -1\n c: 2 y + 1 < 2", [1, -1]),
    ],
)
def test_bounds_and_rows_of_one_variable_fix_it(rest, fixed):
    problem = read_piped(lp("x + y", rest)).problem
    assert (problem.fixed if fixed is None else problem.fixed.tolist()) == fixed


def test_a_run_keeps_the_fixings_of_the_file_beside_the_users(tmp_path):
    (path := tmp_path / "model.lp").write_text(lp("x - 2 y - 4 z", "Bounds\n x = 1", "x y z"))
    assert solve(path, time_limit=1).objective == -5
    assert solve(path, fixed={"y": 0}, time_limit=1).solution == ["x", "z"]
    with pytest.raises(InputError, match="cannot fix 'x'"):
        solve(path, fixed={"x": 0})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (lp("x", "st\n i: x = 1 -> y <= 0"), "line 4: indicator .*'i'"),
        (lp("x", "st\n 0 <= x >= 1"), "line 4: the two comparisons"),
        (lp("x", "st\n x <= y"), "line 4: expected a number"),
        (lp("x", "Bounds\n x >= 2"), "line 4: the variable 'x' has no value"),
        (lp("x + z"), "line 2: the variable 'z' is continuous"),
        (lp("x", "Bounds\n z >= 2\nGeneral\n z"), "line 4: the variable 'z' is an unbounded integer"),
        (lp("x", "Semi-continuous\n y"), "line 3: semi-continuous .*'y'"),
        (lp("x", "General Constraints\n g: x = AND ( y )"), "line 3: general constraints"),
        (lp("x", binaries="x y SOS s: S1:: x:1 y:2"), "line 5: SOS"),
        (lp("x", binaries="x y s: S1:: x:1 y:2"), "line 5: expected a variable's name, found 's:'"),
        ("Minimize multi-objectives\n a: Priority=1\n x\nBinary\n x\nEnd", "line 1: several objectives"),
        (lp("x\n y"), "line 3: expected .*found 'y'"),
        (lp("x +"), "line 2: .*found the end"),
        (lp("[ x * y ]"), "line 2: .*/ 2"),
        (lp("[ x * y ] / 4"), "line 2: expected 2"),
        (lp("1e99999999999 x"), "line 2: expected a number of ordinary size"),
        (lp("x + 2e1", binaries="x e1"), "line 2: 2e1 could be"),
        (lp("x") * 2, "line 7: text follows End"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(InputError, match=f"standard input: {cause}"):
        read_piped(text)


def test_the_record_holds_ranges_and_quadratic_rows():
    first, second = parsed(lp("x", "st\n r: -1 <= 2 x + y + 1 <= 2.5\n - [ y * x ] >= -1")).rows
    assert first[:5] == ("r", 4, {(0,): 2, (1,): 1}, -2, Decimal("1.5"))
    assert second[:5] == ("", 5, {(0, 1): -1}, -1, math.inf)


NAMES = ["x1", "x2", "y", "z_3", "w(1,2)", "a.b", "v#4"]
NUMBERS = ["", "1", "2", "17", "0.25", ".5", "3.", "1e2", "2.5E-1", "4e+0"]


def random_lp(random):
    """Without the liberties that only we take, which the cases above cover."""

    def space():
        return random.choice([" ", " ", "  ", "\t", "\n ", " \\ note\n "])

    def gap():
        return random.choice(["", space()])

    def signed(products):
        return "".join(
            f"{gap()}{random.choice('+-')}{gap()}{random.choice(NUMBERS)}{gap()}{p}" for p in products
        )

    def some():
        return random.sample(NAMES, random.randint(1, 4))

    def limit():
        return random.choice(["", "-", "+"]) + random.choice(NUMBERS[1:])

    def keyword(*words):
        return random.choice([str.lower, str.upper, str.title])(random.choice(words))

    objective = signed(some()) + random.choice(["", " + 7", " - 1.5"])
    if random.random() < 0.7:
        first, *others = some()
        products = [f"{first}{gap()}^{gap()}2", *(f"{first}{gap()}*{gap()}{other}" for other in others)]
        objective += f" +{gap()}[{signed(products)}{gap()}]{gap()}/{gap()}2"
    lines = [keyword("min", "minimize", "max", "maximum"), random.choice([" obj:", ""]) + objective]
    lines.append(keyword("subject to", "st", "s.t.", "such that"))
    for row in range(random.randint(0, 3)):
        lines.append(f" r{row}:{signed(some())}{gap()}{random.choice(['<=', '>=', '='])}{gap()}{limit()}")
    lines.append(keyword("bounds", "bound"))
    forms = [
        "{0} free",
        "{0} <= 5",
        "{0}>=-2",
        "-inf <= {0} <= {1}",
        "-200<={0}<={1}",
        "{0} = {1}",
        "{1} <= {0}",
    ]
    bounded = some()
    lines += [" " + random.choice(forms).format(name, limit()) for name in bounded]
    lines += [keyword("general", "generals", "gen"), " " + space().join(bounded[1:])]
    lines += [keyword("binary", "binaries", "bin"), *(f" {name}" for name in some() if name not in bounded)]
    return "\n".join([*lines, keyword("end"), ""])


def check_against_highs(text, path):
    path.write_text(text)
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    model, program = highs.getModel(), parsed(text)
    theirs, names = model.lp_, [variable.name for variable in program.variables]
    assert sorted(names) == sorted(theirs.col_names_)
    ours = [names.index(name) for name in theirs.col_names_]
    kinds = theirs.integrality_ or [highspy.HighsVarType.kContinuous] * len(names)
    for place, lower, upper, kind in zip(ours, theirs.col_lower_, theirs.col_upper_, kinds, strict=True):
        variable = program.variables[place]
        assert (variable.lower, 1 if variable.type == "binary" else variable.upper) == (lower, upper)
        assert (variable.type == "continuous") == (kind == highspy.HighsVarType.kContinuous)

    def entries(matrix):
        starts, rows, values = matrix.start_, matrix.index_, matrix.value_
        for column in range(len(starts) - 1):
            yield from ((rows[at], ours[column], values[at]) for at in range(*starts[column : column + 2]))

    objective = {(): theirs.offset_} | {(at,): cost for at, cost in zip(ours, theirs.col_cost_, strict=True)}
    for row, column, value in entries(model.hessian_):
        objective[tuple(sorted((ours[row], column)))] = value / 2 if ours[row] == column else value
    assert program.objective == {product: value for product, value in objective.items() if value}
    assert program.maximize == (theirs.sense_ == highspy.ObjSense.kMaximize)
    rows = [(*row, {}) for row in zip(theirs.row_names_, theirs.row_lower_, theirs.row_upper_, strict=True)]
    for row, column, value in entries(theirs.a_matrix_):
        rows[row][-1][column,] = value
    assert [(row.name, row.lower, row.upper, row.terms) for row in program.rows] == rows


@given(random=st.randoms(use_true_random=True))
def test_highs_reads_the_same_program(tmp_path_factory, random):
    check_against_highs(random_lp(random), tmp_path_factory.getbasetemp() / "random.lp")
