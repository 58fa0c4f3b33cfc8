"""`Constraint` as a user writes it, and what a run with rows gives back, against brute force."""

import itertools
import json
import math
import random
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import polynomial, random_terms, with_rows
from run_checks import assert_same_run, solved
from strategies import SIZE, programs

from borealis_mpi import (
    Constraint,
    InputError,
    from_clauses,
    from_edges,
    from_terms,
    load,
    sample,
    solve,
    verify,
)
from borealis_mpi.incumbent.pool import enumeration
from borealis_mpi.incumbent.pool.neighbours import Neighbours
from borealis_mpi.model.evaluator import Evaluator
from borealis_mpi.model.model import build_model
from borealis_mpi.problems.constrained import Constrained, NamedRows, WrittenRow

PROGRAM = with_rows(
    polynomial("qubo", 11, random_terms(11, [1, 2, 2, 3] * 6, 2, lambda draw: draw.randint(-9, 9))),
    [({(i,): 1 for i in range(11)}, 4, 4), ({(0,): 5, (1,): 3, (2, 3): 4, (4,): -2}, None, 4)],
)
CHAINS = {"ladder.values": [1, 2, 4, 8]}


def free(size):
    return from_terms({}, kind="qubo", variables=range(size))


def with_soft_rows(size, count, top):
    draw = random.Random(size)
    rows = [
        WrittenRow(
            "", [(2 * i,) for i in draw.sample(range(size), 4)], [1, 2, -1, 1], 2, 2, draw.randint(0, 4)
        )
        for _ in range(count)
    ]
    plain = from_terms({(i,): draw.randint(-3, 3) for i in range(size)}, kind="qubo")
    return Constrained(plain, NamedRows.of(rows), top)


def best_objectives(problem, count):
    every = (np.array(bits) for bits in itertools.product((False, True), repeat=problem.size))
    objectives = [problem.objective(each) for each in every if not problem.violations(each)]
    return sorted(objectives, reverse=problem.maximize)[:count]


def assert_best_pool(problem, result, count):
    assert [each["objective"] for each in result.solutions] == best_objectives(problem, count)
    assert len({tuple(each["solution"]) for each in result.solutions}) == len(result.solutions)
    for each in result.solutions:
        verdict = verify(problem, each["solution"])
        assert (verdict.feasible, verdict.objective) == (True, each["objective"])


@pytest.fixture
def no_enumeration(monkeypatch):
    monkeypatch.setattr(enumeration, "_LARGEST_SIZE", -1)


def test_tuple_labels_numpy_values_and_chaining():
    cells = [*itertools.product("ab", range(2))]
    plain = from_terms({(cell,): -1 - place for place, cell in enumerate(cells)}, kind="qubo")
    first = plain.with_constraints([Constraint(dict.fromkeys(cells, np.float32(0.1)), upper=np.float64(0.3))])
    second = first.with_constraints(Constraint({(("b", np.int64(0)), ("b", 1)): np.True_}, upper=0))
    assert [solve(each).objective for each in (plain, first, second)] == [-10, -9, -7]
    assert verify(second, cells).broken_rows == [
        {"name": "constraint 0", "miss": 0.1},
        {"name": "constraint 1", "miss": 1},
    ]


@pytest.mark.parametrize(
    ("constraints", "cause"),
    [
        ({0: 1}, "a list of Constraint, not dict"),
        ([Constraint([0, 1], 1)], "must map labels"),
        ([Constraint({0: 1}, name="cap")], "cap: give lower, upper or both"),
        ([Constraint({0: 1}, 2, 1)], "is above upper"),
        ([Constraint({0: 1}, math.inf)], "at least infinity"),
        ([Constraint({0: math.nan}, 1)], "real number, not nan"),
        ([Constraint({0: "1"}, 1)], "real number, not '1'"),
        ([Constraint({0: 10**400}, 1)], "1e300"),
        ([Constraint({0: 1}, Decimal("1e-999999"))], "1e-300"),
        ([Constraint({(0, 9): 1}, 1)], "no variable 9"),
    ],
)
def test_a_bad_constraint_is_refused(constraints, cause):
    with pytest.raises(InputError, match=cause):
        free(2).with_constraints(constraints)


def test_a_row_that_looks_like_a_sum_of_spins_gets_a_warning():
    with pytest.warns(UserWarning, match="balance: in a row a spin counts as 1 or 0"):
        from_terms({(0, 1): 1}, kind="ising").with_constraints([Constraint({0: 1, 1: 1}, 0, 0, "balance")])


def test_a_formula_with_rows_reads_its_files_as_any_formula_does(tmp_path):
    problem = from_clauses([[1, 2, 3]]).with_constraints([Constraint({1: 1, 2: 1}, 1, 1)])
    (path := tmp_path / "known").write_text("3 0\n")
    with pytest.raises(InputError, match="could set 3 to false, or be the literal 3"):
        solve(problem, fixed=path)


def test_a_results_file_of_a_graph_with_loops_and_rows_is_a_start(tmp_path):
    looped = from_edges([(0, 0), (1, 2), (2, 3)], kind="mvc", self_loops="keep")
    problem = looped.with_constraints([Constraint({1: 1, 3: 1}, 2)])
    assert solve(problem, output=tmp_path / "run.h5").solution == [0, 1, 3]
    assert solve(problem, start=tmp_path / "run.h5").found_by == "start"


@pytest.mark.parametrize(
    ("terms", "lower", "upper", "miss"),
    [
        ({0: 1, 1: 1}, 10, None, -8),
        ({0: 2, 1: 2}, None, 3, 1),
        ({0: 0.1, 1: 0.2}, 1000000.1, None, -999999.8),
        ({0: 1 / 3, 1: 1 / 3}, 1, 1, -0.33333333),
        ({0: Fraction(1, 3), 1: Fraction(1, 3)}, None, -1, 1.6666667),
        ({0: 10**20 + 1, 1: 10**20}, None, 2 * 10**20 - 1, 2),
        ({0: 1e17 / 7, 1: 2e17 / 7}, 4.285714285714287e16, None, -12),
        ({}, 0.5, None, -0.5),
    ],
)
def test_a_miss_is_in_the_units_that_the_row_was_written_in(terms, lower, upper, miss):
    problem = free(2).with_constraints([Constraint(terms, lower, upper, "row")])
    assert verify(problem, [0, 1]).broken_rows == [{"name": "row", "miss": miss}]


@pytest.mark.parametrize("size", [3, 30])
@pytest.mark.parametrize("options", [{}, {"search.reduce": False}], ids=["settled", "searched"])
def test_only_the_row_to_blame_is_named(size, options, tmp_path):
    lines = [range(size * i, size * (i + 1)) for i in range(size)] + [
        range(i, size**2, size) for i in range(size)
    ]
    rows = [Constraint(dict.fromkeys(line, 1), 1, 1) for line in lines]
    problem = free(size**2).with_constraints([*rows, Constraint({0: 2, 1 + size: 2}, 7, name="a\nb")])
    result = solve(problem, fixed={2: False}, seed=1, options=options, output=tmp_path / "run.h5")
    assert (result.feasible, result.stopped_by) == (False, "optimal")
    for each in (result, load(result.output)):
        assert each.broken_rows == verify(problem, each.nearest["solution"]).broken_rows
        assert [row["name"] for row in each.broken_rows] == ["a\nb"]
    assert size > 3 or options or result.broken_rows[0]["miss"] == -3


@settings(max_examples=20)
@given(programs(), st.lists(st.sampled_from([0, 0, 0, 1, -1]), min_size=SIZE, max_size=SIZE))
def test_a_small_pool_with_fixed_variables_is_exact(case, signs):
    fixed = {label: sign for label, sign in zip(case.problem.labels.tolist(), signs, strict=True) if sign}
    result = solve(case.problem, fixed=fixed, pool=5)
    allowed = [
        bits for bits in case.assignments() if all(1 - 2 * b != s for b, s in zip(bits, signs, strict=True))
    ]
    costs = sorted(case.cost(bits) for bits in allowed if not case.violations(bits))[:5]
    assert [each["objective"] * (-1 if case.problem.maximize else 1) for each in result.solutions] == costs
    assert (result.broken_rows is None) == bool(costs)


@settings(max_examples=25)
@given(programs())
def test_every_move_keeps_the_rows_and_has_its_exact_cost(case):
    model = build_model(case.problem)
    around, feasible = Neighbours(Evaluator(model)), [b for b in case.assignments() if not case.violations(b)]
    for bits in feasible[::16]:
        reached = set()
        for change, variables in around.moves(np.array(bits, bool)[model.order], np.inf):
            moved = np.array(bits)
            moved[model.order[variables]] ^= 1
            assert not case.violations(moved) and change * model.unit == case.cost(moved) - case.cost(bits)
            reached.add(tuple(moved))
        assert reached >= {other for other in feasible if np.not_equal(other, bits).sum() == 1}


def test_the_cheapest_swaps_of_a_long_row_are_found_without_listing_all():
    size = 20_000
    plain = from_terms({(i,): i for i in range(size)}, kind="qubo")
    model = build_model(plain.with_constraints([Constraint(dict.fromkeys(range(size), 1), 10_000, 10_000)]))
    changes = [change for change, _ in Neighbours(Evaluator(model)).moves(model.order < 10_000, np.inf)]
    assert changes[:55] == [gap for gap in range(1, 11) for _ in range(gap)]
    assert len(changes) < 5 * size


def test_a_gathered_pool_is_feasible_and_the_best(no_enumeration):
    assert_best_pool(PROGRAM.problem, solve(PROGRAM.problem, pool=20, seed=1, sweeps=50), 20)


@pytest.mark.parametrize("rows", [3, 16], ids=["enumerated", "gathered"])
def test_auxiliary_variables_put_no_solution_in_a_pool_twice(rows):
    problem = with_soft_rows(8, rows, 99)
    assert_best_pool(problem, solve(problem, pool=12, seed=1, sweeps=200), 12)


def test_a_start_and_a_callback(no_enumeration):
    best, seen = solve(PROGRAM.problem, seed=1, sweeps=500), []
    assert best.objective == PROGRAM.optimum()
    assert solve(PROGRAM.problem, start=best.solution, seed=2, sweeps=1).objective == best.objective
    with pytest.warns(UserWarning, match="only a hint: 'constraint 0' is 3 too low"):
        solve(PROGRAM.problem, start=[5], seed=1, sweeps=500, callback=seen.append)
    assert all(verify(PROGRAM.problem, each).feasible for each in seen)
    assert seen[-1].objective == best.objective


def test_a_run_with_soft_rows_resumes_with_its_samples_and_pool(tmp_path):
    problem, whole, parts = with_soft_rows(8, 16, 9), tmp_path / "whole.h5", tmp_path / "parts.h5"
    given = {"seed": 1, "pool": 3, "options": CHAINS | {"output.samples": 40, "problem.hard_weight": 3}}
    solve(problem, sweeps=400, output=whole, **given)
    solve(problem, sweeps=300, output=parts, **given)
    solve(sweeps=350, output=parts, resume=True)
    solve(problem, sweeps=400, output=parts, resume=True, **given)
    np.testing.assert_equal(vars(load(parts).samples()), vars(load(whole).samples()))
    assert "an auxiliary variable for each soft row" in load(parts).energy
    with pytest.raises(InputError, match="another instance"):
        solve(problem.plain, sweeps=500, output=parts, resume=True, **given)


def test_samples_have_the_energy_of_the_definition():
    drawn = sample(PROGRAM.problem, [2, 9], 20, seed=1, sweeps=400, options=PROGRAM.options)
    energies = [[PROGRAM.energy(bits) for bits in level] for level in drawn.assignments.tolist()]
    assert drawn.energy.tolist() == energies


@pytest.mark.parametrize(
    ("problem", "options", "words"),
    [
        (from_terms({(0, 1): 1}, kind="ising", maximize=True), {}, "with E = -objective."),
        (from_edges([(0, 1)], kind="mvc"), {"problem.vertex_cost": 2}, "E = 2 * objective + hard_weight * V"),
        (from_edges([(0, 1)], kind="mis"), {}, "lighter end, summed over the edges with both ends chosen"),
        (PROGRAM.problem, {"stop.sweeps": 5}, "V is each row's distance from its limits"),
    ],
)
def test_the_file_says_what_the_chains_sample(problem, options, words, tmp_path):
    assert words in load(solve(problem, options=options, output=tmp_path / "run.h5").output).energy


@pytest.mark.mpi
def test_two_ranks_have_the_chains_of_one(tmp_path):
    for name in ("one.h5", "two.h5"):
        solve(
            PROGRAM.problem,
            seed=1,
            sweeps=10,
            options=CHAINS | {"search.swap": "pair"},
            output=tmp_path / name,
        )
    for name, ranks in (("one.h5", 1), ("two.h5", 2)):
        assert (
            solved(tmp_path / name, "--resume", "--sweeps", 600, ranks=ranks).objective == PROGRAM.optimum()
        )
    assert_same_run(tmp_path / "two.h5", tmp_path / "one.h5", same_ranks=False)


@pytest.mark.mpi
def test_ranks_take_labels_that_cannot_be_pickled():
    class Label:
        pass

    labels = [Label(), Label()]
    plain = from_terms({(label,): 1 for label in labels}, kind="qubo")
    result = solve(plain.with_constraints([Constraint(dict.fromkeys(labels, 1), 3)]), ranks=2)
    assert (set(result.nearest["solution"]), json.dumps(result.broken_rows[0]["miss"])) == (set(labels), "-1")
