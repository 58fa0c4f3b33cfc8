"""The rules for any polynomial, and its bound, against enumeration and independent exact methods."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from by_enumeration import all_assignments, assert_exact, costs_of, optimum_of
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, milp

from borealis_mpi.model.model import build_model, model_of
from borealis_mpi.model.normalise import TermList
from borealis_mpi.presolve.polynomials import components, frustration, summing
from borealis_mpi.presolve.polynomials import reduce as polynomial
from borealis_mpi.presolve.polynomials.bound import polynomial_bound
from borealis_mpi.presolve.polynomials.passes import Solved
from borealis_mpi.presolve.polynomials.reduce import reduce_polynomial
from borealis_mpi.presolve.step import Unsatisfiable
from borealis_mpi.problems.graph import Graph
from borealis_mpi.problems.polynomial import Polynomial
from borealis_mpi.problems.ragged import even_offsets

quick = settings(max_examples=120, derandomize=True, deadline=None, database=None)
seeds = st.integers(0, 2**32)


def model_from(size, rows):
    """Rows are (literals, is parity, soft weight, hard weight)."""
    is_huge = sum(abs(row[2]) for row in rows) >= 2**56
    terms = TermList(
        np.array([len(row[0]) for row in rows], np.int64),
        np.array([literal for row in rows for literal in row[0]], np.int64),
        np.array([row[1] for row in rows], bool),
        np.array([row[2:] for row in rows], object if is_huge else np.int64).reshape(-1, 2),
    )
    return model_of(size, terms, Fraction(1), Fraction(1), Fraction(0), False)


def random_model(seed, hard=0, scale=1, lengths=(1, 2, 2, 2, 3, 3, 4, 5)):
    rng = np.random.default_rng(seed)
    size, parities, largest = int(rng.integers(1, 11)), rng.choice([0, 0.3, 1]), rng.choice([1, 3, 50])

    def term():
        return rng.integers(2 * size, size=rng.choice(lengths)).tolist(), rng.random() < parities

    def weight():
        return int(rng.integers(-largest, largest + 1)) * scale + int(rng.integers(2)) * (scale > 1)

    soft = [(*term(), weight(), 0) for _ in range(rng.integers(4 * size))]
    return model_from(size, soft + [(*term(), 0, 1) for _ in range(hard)])


def glass(edges, weights):
    rows = [([2 * a, 2 * b], True, int(w), 0) for (a, b), w in zip(edges, weights, strict=True)]
    return model_from(int(np.max(edges)) + 1, rows)


def grid(rows, columns):
    sites = np.arange(rows * columns).reshape(rows, columns)
    return np.vstack([np.c_[sites[1:].flat, sites[:-1].flat], np.c_[sites[:, 1:].flat, sites[:, :-1].flat]])


def qubo(edges, couplings, fields):
    rows = [([2 * a, 2 * b], False, int(w), 0) for (a, b), w in zip(edges, couplings, strict=True)]
    return model_from(len(fields), rows + [([2 * a], False, int(w), 0) for a, w in enumerate(fields)])


def qubo_optimum(edges, couplings, fields):
    size, count = len(fields), len(edges)
    products, (first, second) = np.eye(size + count)[size:], np.eye(size + count)[edges.T]
    limits = [LinearConstraint(products - end, ub=0) for end in (first, second)]
    limits.append(LinearConstraint(first + second - products, ub=1))
    options = {"mip_rel_gap": 0}
    return round(
        milp(np.r_[fields, couplings], constraints=limits, integrality=1, bounds=(0, 1), options=options).fun
    )


def reduced(model, components=True, summing=True, **options):
    with pytest.MonkeyPatch.context() as patch:
        if not components:
            patch.setattr(
                polynomial, "solve_thin_components", lambda _, kept: Solved(np.full(len(kept), -1), 0)
            )
        if not summing:
            patch.setattr(polynomial, "count_removable", lambda *_: 0)
        return reduce_polynomial(model, **options)


def checked(model, **options):
    """The number of variables left."""
    try:
        step = reduced(model, **options)
    except Unsatisfiable:
        assert optimum_of(model) is None
        return 0
    if step is None:
        return model.size
    assert_exact(model, step)
    return step.model.size


@quick
@given(seeds, st.integers(0, 3), st.sampled_from([1, 1, 2**38, 2**47, 2**70]), st.sampled_from([0, 3, 4]))
def test_fixing_and_summing_are_exact(seed, hard, scale, widest):
    checked(random_model(seed, hard, scale), components=False, most_pair_neighbours=widest)


@quick
@given(seeds, st.integers(0, 8), st.sampled_from([1, 2**44]), st.booleans())
def test_small_models_are_solved_outright(seed, hard, scale, summing):
    assert checked(random_model(seed, hard, scale), summing=summing) == 0


@quick
@given(seeds, st.sampled_from([3, 4]))
def test_spin_glasses_stay_symmetric(seed, widest):
    rng = np.random.default_rng(seed)
    edges = [*itertools.combinations(range(7), 2)]
    edges += [(spin, other) for spin in (7, 8) for other in rng.choice(7, widest, replace=False)]
    model = glass(edges, rng.choice([-3, -2, 2, 3], len(edges)))
    step = reduced(model, components=False, most_pair_neighbours=widest)
    assert_exact(model, step)
    costs = costs_of(step.model, all_assignments(step.model.size))
    assert step.model.size <= 7 and step.model.is_symmetric and costs == costs[::-1]
    assert widest == 4 or not len(step.model.structure.uses)


@quick
@given(seeds, st.sampled_from(["ising", "qubo"]))
def test_real_weights(seed, kind):
    rng = np.random.default_rng(seed)
    terms = even_offsets(12, 2), rng.integers(8, size=24), rng.normal(size=12)
    model = build_model(Polynomial(kind, np.arange(8), *terms))
    assert checked(model, components=False) < 8 and checked(model) == 0
    assert polynomial_bound(model) <= optimum_of(model)


@pytest.mark.parametrize("field", [-7, 7])
def test_a_field_that_ties_with_its_couplings_fixes_its_variable(field):
    pairs = [([2 * a, 2 * b], True, 1, 0) for a, b in itertools.combinations(range(8), 2)]
    assert checked(model_from(8, [*pairs, ([0], False, field, 0)]), components=False) == 7
    assert checked(model_from(8, [*pairs, ([0], False, field - field // 7, 0)]), components=False) == 8


def test_two_clauses_resolve_to_one():
    pairs = [([2 * a, 2 * b], True, 9, 0) for a, b in itertools.combinations(range(7), 2)]
    model = model_from(8, [*pairs, ([14, 1, 2], False, 1, 0), ([15, 5, 7], False, 1, 0)])
    step = reduced(model, components=False)
    assert_exact(model, step)
    assert step.model.size == 7 and len(step.model.structure.term_is_parity) == 1


def test_a_thick_component_keeps_its_hard_terms():
    edges = np.array([*itertools.combinations(range(25), 2), (25, 26), (26, 27)])
    model = build_model(Graph("mvc", np.arange(28), edges, np.arange(2, 30)))
    step = reduce_polynomial(model)
    assert (step.model.size, len(step.model.constraints.kind)) == (25, 300)
    assert np.abs(step.model.hard).max() == 24
    lifted = step.lift(np.ones(25, bool))
    assert costs_of(model, lifted[None]) == [sum(range(2, 27)) + 28]
    assert costs_of(step.model, np.ones((1, 25), bool)) == [sum(range(2, 27)) + 28 - step.offset]


def test_a_dense_model_loads_no_kernel(monkeypatch):
    monkeypatch.delattr(polynomial, "sum_out")
    monkeypatch.delattr(polynomial, "solve_thin_components")
    assert reduce_polynomial(glass([*itertools.combinations(range(30), 2)], [1] * 435)) is None


@pytest.mark.parametrize("seed", range(3))
def test_a_strip_agrees_with_an_integer_program(seed):
    rng, edges = np.random.default_rng(seed), grid(7, 14)
    couplings, fields = rng.integers(-9, 10, len(edges)), rng.integers(-1, 2, 98)
    fields -= np.bincount(edges.ravel(), np.repeat(couplings, 2)).astype(int) // 2
    model, optimum = qubo(edges, couplings, fields), qubo_optimum(edges, couplings, fields)
    step = reduce_polynomial(model)
    assert (step.model.size, step.offset) == (0, optimum)
    assert costs_of(model, step.lift(np.zeros(0, bool))[None]) == [optimum]
    assert polynomial_bound(model) <= optimum


@settings(quick, max_examples=400)
@given(
    seeds, st.integers(0, 2), st.sampled_from([1, 1, 2**47, 2**70]), st.sampled_from([(2,), (1, 2, 2, 3, 5)])
)
def test_the_bound_holds(seed, hard, scale, lengths):
    model = random_model(seed, hard, scale, lengths)
    optimum = optimum_of(model)
    assert optimum is None or polynomial_bound(model) <= optimum


@quick
@given(seeds)
def test_the_bound_is_no_worse_than_no_clause_broken(seed):
    rng = np.random.default_rng(seed)
    clauses = [
        2 * rng.choice(12, size, replace=False) + rng.integers(2, size=size)
        for size in rng.integers(1, 4, 40)
    ]
    model = model_from(12, [(clause, False, 3, 0) for clause in clauses])
    assert polynomial_bound(model) >= -3 * sum(all(clause & 1) for clause in clauses)


def test_the_bound_proves_a_bipartite_cut_and_odd_rings():
    edges = grid(20, 20)
    assert polynomial_bound(glass(edges, [-1] * len(edges))) == -len(edges)
    rings = [(first + site, first + (site + 1) % 5) for first in range(0, 50, 5) for site in range(5)]
    assert polynomial_bound(glass(rings, [-1] * 50)) == -40


@pytest.mark.parametrize("seed", range(3))
def test_the_bound_proves_a_submodular_qubo(seed):
    rng, edges = np.random.default_rng(seed), grid(12, 12)
    problem = edges, -rng.integers(1, 10, len(edges)), rng.integers(0, 19, 144)
    assert polynomial_bound(qubo(*problem)) == qubo_optimum(*problem)


@quick
@given(seeds, st.integers(0, 150), st.sampled_from([1, 2**70]))
def test_the_bound_holds_on_dense_models_wherever_its_budget_ends(seed, reads, scale):
    rng, edges = np.random.default_rng(seed), np.array([*itertools.combinations(range(7), 2)])
    couplings = rng.integers(-3, 4, len(edges))
    fields = rng.integers(-2, 3, 7) - np.bincount(edges.ravel(), np.repeat(couplings, 2)).astype(int) // 2
    model = qubo(edges, couplings.astype(object) * scale, fields.astype(object) * scale)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("borealis_mpi.presolve.polynomials.bound._MOST_FLOW_READS", reads**2 // 10)
        assert polynomial_bound(model) <= optimum_of(model)


@pytest.mark.parametrize("seed", range(6))
def test_a_sparse_model_shrinks_and_lifts_to_no_worse_a_cost(seed):
    rng, size = np.random.default_rng(seed), 600
    rows = [
        (rng.integers(2 * size, size=length).tolist(), rng.random() < 0.8, int(rng.integers(-3, 4)), 0)
        for length in rng.choice([1, 2, 2, 2, 2, 3, 4], 1100)
    ]
    model = model_from(size, rows + [([2 * a, 2 * a + 2], False, 0, 1) for a in range(10 * (seed % 2))])
    step = reduce_polynomial(model)
    assert 0 < step.model.size < 0.9 * size
    assert reduce_polynomial(step.model) is None
    assignments = rng.random((40, step.model.size)) < 0.3
    lifted = costs_of(model, np.array([step.lift(row) for row in assignments]))
    for whole, cost in zip(lifted, costs_of(step.model, assignments), strict=True):
        assert whole == (None if cost is None else cost + step.offset)


def test_a_long_tree_of_hard_terms_is_solved():
    edges = np.array([(vertex, (vertex - 1) // 2) for vertex in range(1, 2**11 - 1)])
    step = reduce_polynomial(build_model(Graph("mvc", np.arange(2**11 - 1), edges)))
    assert (step.model.size, step.offset) == (0, sum(2**level for level in range(1, 11, 2)))


def test_loading_compiles_the_one_signature_that_each_kernel_needs():
    polynomial.load_polynomial_kernels()
    kernels = [summing.eliminate, summing.restore, components.label_components, components.solve_components]
    kernels += [frustration.pair_entries, frustration.send_flow, frustration.pack_cycles]
    assert [len(kernel.signatures) for kernel in kernels] == [1] * len(kernels)
