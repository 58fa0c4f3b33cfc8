"""Programs with rows and integers, against brute force and against HiGHS."""

import gzip
import lzma
import math
from itertools import product
from random import Random

import highspy
import numpy as np
import pytest
from random_programs import as_lp, as_mps, as_qplib, feasible_points, random_plan, truth
from reading import read_piped

from borealis_mpi.errors import InputError
from borealis_mpi.formats.programs.convert import problem_of
from borealis_mpi.formats.programs.program import INFINITY, Program, Row, Variable
from borealis_mpi.formats.read import read_problem
from borealis_mpi.formats.solutions.read import read_solution
from borealis_mpi.formats.solutions.write import format_solution
from borealis_mpi.problems.integers import values_of
from borealis_mpi.problems.stored import problem_from_arrays
from borealis_mpi.runs.identity import fingerprint


def check(problem, plan):
    assert problem.maximize == plan.maximize
    assert feasible_points(problem, plan.ranges) == pytest.approx(truth(plan))


def highs_with(path):
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    return highs


@pytest.mark.parametrize("format", ["lp", "mps", "qplib"])
def test_random_programs_mean_what_they_say(format):
    for random in map(Random, range(40)):
        plan = random_plan(random)
        text = {"lp": as_lp(plan), "mps": as_mps(plan, random), "qplib": as_qplib(plan)}[format]
        reading = read_piped(gzip.compress(text.encode()))
        assert (reading.format, reading.notices) == (format, [])
        check(reading.problem, plan)


def test_names_in_fixed_columns_may_hold_spaces():
    for random in map(Random, range(10)):
        plan = random_plan(random, names=("a b", "a 1 2", "c"))
        check(read_piped(as_mps(plan, random)).problem, plan)


def test_what_highs_makes_of_our_files_is_the_same_program(tmp_path):
    for random in map(Random, range(25)):
        plan = random_plan(random, quadratic_rows=False)
        (tmp_path / "ours.mps").write_text(as_mps(plan, random))
        highs = highs_with(tmp_path / "ours.mps")
        for path in (tmp_path / "theirs.mps", tmp_path / "theirs.lp"):
            highs.writeModel(str(path))
            check(read_problem(path).problem, plan)


def test_highs_reads_our_solutions_and_we_read_its(tmp_path):
    model, ours, theirs = (tmp_path / name for name in ("model.mps", "ours.sol", "theirs.sol"))
    for random in map(Random, range(15)):
        plan = random_plan(random, quadratic_objective=False, quadratic_rows=False)
        if not (points := truth(plan)):
            continue
        model.write_text(as_mps(plan, random))
        problem, highs = read_problem(model).problem, highs_with(model)
        highs.run()
        for style in (0, 4):
            highs.writeSolution(str(theirs), style)
            best = read_solution(theirs).assignment(problem)
            assert problem.objective(best) == pytest.approx((max if plan.maximize else min)(points.values()))
        ours.write_text(format_solution(problem, best))
        fresh = highs_with(model)
        assert fresh.readSolution(str(ours), 0) == highspy.HighsStatus.kOk
        assert fresh.getSolution().col_value == pytest.approx(highs.getSolution().col_value)
        assert read_solution(ours).assignment(problem).tolist() == best.tolist()


def test_random_pseudo_boolean_files():
    names = ["x1", "x2", "x3", "x4"]
    holds = {">=": int.__ge__, "<=": int.__le__, "=": int.__eq__}

    def terms(random):
        literals = [*names, *(f"~{name}" for name in names)]
        return [(random.randint(-4, 4), random.choices(literals, k=random.randint(1, 3))) for _ in range(3)]

    def written(terms):
        return " ".join(f"{value:+} {' '.join(literals)}" for value, literals in terms)

    def value_at(terms, point):
        value = dict(zip(names, point, strict=True))
        return sum(c * math.prod(value[x.lstrip("~")] ^ (x[0] == "~") for x in xs) for c, xs in terms)

    for random in map(Random, range(60)):
        is_soft, top = random.random() < 0.5, random.choice(["", 6])
        objective = terms(random) if not is_soft and random.random() < 0.7 else []
        prices = [random.choice([None, 2, 5]) if is_soft else None for _ in range(3)]
        rows = [(price, terms(random), random.choice([*holds]), random.randint(-2, 2)) for price in prices]
        text = "* #variable= 4 #constraint= 3\n" + f"soft: {top} ;\n" * is_soft
        text += f"min: {written(objective)} ;\n" * bool(objective)
        for price, row, relation, limit in rows:
            text += f"[{price}] " * bool(price) + f"{written(row)} {relation} {limit};\n"
        expected = {}
        for point in product((0, 1), repeat=4):
            paid = [p for p, row, relation, limit in rows if not holds[relation](value_at(row, point), limit)]
            if None not in paid and not (is_soft and top and sum(paid) >= top):
                expected[point] = value_at(objective, point) + sum(paid)
        reading = read_piped(text)
        assert reading.format == ("wbo" if is_soft else "opb")
        assert feasible_points(reading.problem, names) == expected


def lp(rows, rest=""):
    return f"max\n obj: x + 2 y + n\nst\n{rows}\nbounds\n n <= 3\n{rest}\nbin\n x y\ngen\n n\nend\n"


def mps(rows="", columns="", rest=""):
    text = f"NAME\nROWS\n N cost\n L r\n{rows}COLUMNS\n x cost -1 r 1\n y cost -2 r 1\n{columns}RHS\n b r 1\n"
    return f"{text}BOUNDS\n BV b x\n BV b y\n{rest}ENDATA\n"


QPLIB = "q\nQBL\nminimize\n2\n1\n1\n2 1 -8\n1\n0\n5\n2\n1 1 1\n1 2 1\n1e9\n1\n0\n1e9\n0\n" + "0\n" * 8


@pytest.mark.parametrize(
    ("text", "best"),
    [
        (lp(" x + y + n <= 2\nLazy Constraints 2\n y + n <= 0"), 1),
        (lp(" r: x + y + n + Rgr = 3", " 1 <= Rgr <= 2"), 3),
        (lp(" r: - n - Rgr = -2", " Rgr <= 1"), 5),
        (lp(" 0.333333333333 n >= 1"), 6),
        (lp(" 0.333333333333 n + y = 1"), 4),
        (lp(" 0.523456789 n - 0.046913579 x - y >= 0\n n <= 2"), 4),
        (lp(" 0 x >= 1"), None),
        (lp(" x >= 1\n x <= 0"), None),
        ("min\n n\nst\n n >= 5\n n <= 3\ngen\n n\nend", None),
        ("max\n n\nst\n 2 n <= 9\ngen\n n\nend", 4),
        ("*SENSE:Maximize\n" + mps().replace("-", ""), 2),
        ("OBJSENSE MAXIMIZE\n" + mps().replace("-", ""), 2),
        ("OBJNAME\n other\n" + mps(" N other\n", " x other -7\n"), -7),
        (mps(" N other\n", " x other -7\n"), -2),
        (mps("LAZYCONS\n L z\n", " y z 1 $ a comment\n"), -1),
        (mps().replace(" b ", " ").replace("\n ", "\n"), -2),
        (mps(rest=" FX b y 0\n BV b y\n"), -1),
        (mps(columns=" k cost 1.5D+01\n", rest=" FX b k 2\n"), 28),
        (mps(" G g\n", " n cost 1 g 1\n", " UI b n 4\n MI b n\n"), -2),
        (mps(rest="SOS\n"), -2),
        (QPLIB, 3),
        ("+1 x1 +1 x2 >= 2 ; -1 x1 >= 0 ;", None),
        ("min: -1 a -2 b;\n0.1 a + 0.2 b\n <= + 0.3;", -3),
    ],
)
def test_ways_to_write_a_program(text, best):
    problem = read_piped(text).problem
    values = feasible_points(problem, values_of(problem, np.zeros(problem.size, bool))).values()
    assert (max if problem.maximize else min)(values, default=None) == best


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (lp(" r: x + s = 1", " s <= 1"), "line 7: the variable 's' is continuous"),
        (lp(" r: x + Rgr = 1\n y + Rgr <= 1", " Rgr <= 1"), "line 8: the variable 'Rgr' is continuous"),
        (lp("", " n <= 1e30"), "line 7: the variable 'n' is an unbounded integer; .* upper"),
        (lp("", " n >= -inf"), "line 7: the variable 'n' is an unbounded integer; .* lower"),
        (lp("", f" n <= {2**20}"), "line 7: the variable 'n' is an integer from 0 to 1048576"),
        (mps(columns=" z r 1\n"), "line 8: the variable 'z' is continuous"),
        (mps(columns=" z q 1\n"), "line 8: ROWS has no row 'q'"),
        (mps(columns=" y r 2\n"), "line 8: 'y' has a second value in 'r'"),
        (mps(columns=" z r nan\n"), "line 8: expected a number .*'nan'"),
        (mps(columns=" z r\n"), "line 8: expected a column"),
        (mps(columns=" S1 s 'MARKER' 'SOSORG'\n"), "line 8: only integer markers"),
        (mps(" G r\n"), "line 5: the row 'r' is also on line 4"),
        (mps(" X q\n"), "line 5: expected N, L, G or E"),
        (mps(" N second 1 1 0 0\n"), "line 5: several objectives .*'second'"),
        (mps(rest=" SC b x 1\n"), "line 13: semi-continuous .*'x'"),
        (mps(rest=" XX b x 1\n"), "line 13: expected a type of bound"),
        (mps(rest=" UP b q 1\n"), "line 13: COLUMNS has no column 'q'"),
        (mps(rest="RHS\n c r 2\n"), "line 14: the row 'r' has a second value"),
        (mps(rest="SOS\n S1 s\n x 1\n"), "line 14: SOS .*'S1 s'"),
        (mps(rest="INDICATORS\n IF r x 1\n"), "line 14: indicator .*'IF r x 1'"),
        (mps(rest="GENCONS\n AND g\n"), "line 14: general constraints .*'AND g'"),
        (mps(rest="NOVELTY\n x 1\n"), "line 13: expected a section .*'NOVELTY'"),
        ("OBJSENSE\n UP\n" + mps(), "line 2: expected MIN or MAX"),
        (mps() * 2, "line 14: text follows ENDATA"),
        (QPLIB.replace("2 1 -8", "3 1 -8"), "line 7: expected a number from 1 to 2"),
        (QPLIB.replace("2\n1 1 1", "1\n1 1 1"), "line 13: expected the value for infinity"),
        (QPLIB + "1\n", "line 27: text follows"),
        (
            "q\nLCB\nminimize\n1\n1\n0\n0\n1e9\n0\n0\n1\n0\n" + "0\n" * 6,
            "line 11: the variable '1' is contin",
        ),
        ("+1 x1 >= 1\n+1 x2 >= 1 ;", "line 1: expected a number and ;"),
        ("+1 x1 >= 1 ;\n+1 x2 > 0 ;", "line 2: expected >=, <= or =, found '>'"),
        ("+1 x1 >= 1 ;\nx2 >= 1 ;", "line 2: expected a coefficient"),
        ("+1 x1 >= 1 ;\n[2] +1 x2 >= 1 ;", "line 2: .*soft:"),
        ("soft: ;\n[-2] +1 x2 >= 1 ;", "line 2: a cost must be"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(InputError, match=f"standard input: {cause}"):
        read_piped(text)


@pytest.mark.parametrize(
    ("format", "text"),
    [
        ("lp", lp(" x + y <= 1")),
        ("mps", mps()),
        ("qplib", QPLIB),
        ("opb", "* #variable= 2 #constraint= 2\nmin: +1 x1 ;\n+1 x1 +1 x2 >= 1 ;\n-1 x2 >= -10 ;"),
    ],
)
def test_no_beginning_of_a_file_is_read(format, text):
    for length in range(len(text.rstrip())):
        with pytest.raises(InputError):
            read_piped(text[:length], format=format)


def test_rows_keep_their_names_or_get_their_lines():
    problem = read_piped(lp(" first: x + y <= 1\n x >= 1\n n <= 2")).problem
    assert problem.named.names.tolist() == ["first", "line 5", "range of n"]
    assert read_piped("* a\n+1 x1 >= 1;\n\n+1 x2\n>= 1;").problem.named.names.tolist() == ["line 2", "line 4"]


def test_the_slack_of_a_range_is_in_a_solution_though_it_is_no_variable(tmp_path):
    (model := tmp_path / "model.lp").write_text(lp(" r: 0.5 x + y + n - Rgr = 1", " Rgr <= 2.5"))
    read = read_problem(model).problem
    problem = problem_from_arrays(read.kind, read.maximize, read.stored_arrays())
    (answer := tmp_path / "answer").write_text(
        format_solution(problem, chosen := np.array([1, 0, 0, 1], bool))
    )
    highs = highs_with(model)
    highs.readSolution(str(answer), 0)
    assert highs.getSolution().col_value == [1, 0, 2, 1.5]
    assert read_solution(answer).assignment(problem).tolist() == chosen.tolist()


def test_a_program_needs_no_file_and_may_have_soft_rows():
    variables = [Variable(("n", 1), 0, "integer", -1, 1), Variable(7, 0, "binary")]
    row = Row("soft", 0, {(0, 0, 1): 1}, 1, INFINITY, price=4)
    problem = problem_of(Program(False, {(0,): 1, (1,): 2}, variables, [row]))
    expected = {(n, b): n + 2 * b + 4 * (n * n * b < 1) for n in (-1, 0, 1) for b in (0, 1)}
    assert feasible_points(problem, [("n", 1), 7]) == expected


@pytest.mark.parametrize(
    ("text", "earlier"),
    [
        (
            "max\n 2 + b - 0.5 k + [ 3 c*a + 2 a^2 + c^2 - 4 k*b ]/2\nst\n b >= 1\nbounds\n c <= 1\n k = 3\n"
            "bin\n a b\ngen\n c k\nend",
            "667b649358b4a057",
        ),
        ("* #variable= 4 #constraint= 0\nmin: +2 x3 ~x1 -1.5 x2 +1 x3 ;", "00671be271d3138a"),
    ],
)
def test_a_file_without_rows_keeps_its_fingerprint(text, earlier):
    assert fingerprint(read_piped(text).problem).startswith(earlier)


@pytest.mark.parametrize("name", ["miplib/p2756.mps.xz", "orlib/gap_d20100.lp.xz"])
def test_public_files_beside_highs(shared, tmp_path, name):
    (path := tmp_path / name.split("/")[1][:-3]).write_bytes(
        lzma.decompress((shared / "programs" / name).read_bytes())
    )
    problem, highs = read_problem(path).problem, highs_with(path)
    theirs, point = highs.getLp(), np.random.default_rng(0).random(problem.size) < 0.1
    assert problem.labels.tolist() == theirs.col_names_
    matrix = theirs.a_matrix_
    sums = np.bincount(matrix.index_, matrix.value_ * point.repeat(np.diff(matrix.start_)), theirs.num_row_)
    assert problem.violations(point) == ((sums < theirs.row_lower_) | (sums > theirs.row_upper_)).sum() > 0
    assert problem.objective(point) == theirs.col_cost_ @ point + theirs.offset_
