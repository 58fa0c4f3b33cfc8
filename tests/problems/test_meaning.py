"""Every problem kind against its definition, written out in plain Python."""

import math
from fractions import Fraction
from itertools import combinations, pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from borealis_mpi.errors import InputError
from borealis_mpi.problems.build import from_clauses, from_edges, from_terms
from borealis_mpi.problems.formula import Formula
from borealis_mpi.problems.ragged import offsets_of
from borealis_mpi.problems.stored import problem_from_arrays

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # random edges loop and repeat

SIZE = 4
ASSIGNMENTS = list(product((False, True), repeat=SIZE))
variables = st.integers(0, SIZE - 1)
clauses = st.lists(st.integers(-SIZE, SIZE).filter(bool), max_size=5)
# Eighths add up exactly as floats, so sums can be compared without a tolerance.
positive_weights = [st.integers(0, 9), st.integers(2**62, 2**63 - 1), st.integers(0, 2**70)]
positive_weights.append(st.integers(0, 80).map(lambda eighths: eighths / 8))
signed_weights = [st.builds(lambda w, sign: w * sign, w, st.sampled_from([1, -1])) for w in positive_weights]


def term_costs(problem, values):
    """The soft cost and the hard cost, by the definition of Terms."""
    costs = {False: Fraction(0), True: Fraction(0)}
    for family in problem.terms():
        for (start, end), weight in zip(pairwise(family.offsets), family.weights.tolist(), strict=True):
            truths = [values[code // 2] != code % 2 for code in family.literals[start:end].tolist()]
            assert not family.hard or family.factor * weight > 0
            if sum(truths) % 2 if family.parity else all(truths):
                costs[family.hard] += family.factor * Fraction(weight)
    return costs[False], costs[True]


def check(problem, truth):
    """`truth` maps a tuple of values to its objective and its number of broken constraints."""
    restored = problem_from_arrays(problem.kind, problem.maximize, problem.to_arrays())
    sign = -1 if problem.maximize else 1
    constants = set()
    for values in ASSIGNMENTS:
        objective, violations = truth(values)
        for copy in (problem, restored):
            assert (copy.objective(np.array(values)), copy.violations(np.array(values))) == (
                objective,
                violations,
            )
        soft, hard = term_costs(problem, values)
        constants.add(soft - sign * Fraction(objective))
        assert (hard > 0) == (violations > 0)
        if not violations:
            assert sign * problem.bound() <= sign * objective
            assert not problem.is_unsatisfiable()
    assert len(constants) == 1
    assert restored.describe() == problem.describe()


@pytest.mark.parametrize("kind", ["maxsat", "naesat", "xorsat"])
@given(data=st.data(), weights=st.sampled_from(positive_weights))
def test_formulas(kind, data, weights):
    rows = data.draw(st.lists(st.tuples(clauses, weights, st.booleans(), st.booleans()), max_size=6))
    all_xor = kind == "xorsat" and not any(row[3] for row in rows)

    def truth(values):
        cost = broken = 0
        for clause, weight, hard, xor in rows:
            truths = [values[abs(literal) - 1] == (literal > 0) for literal in clause]
            if xor or all_xor:
                holds = sum(truths) % 2 == 1
            else:
                holds = any(truths) and not (kind == "naesat" and all(truths))
            cost += weight * (not holds and not hard)
            broken += hard and not holds
        return cost, broken

    offsets = offsets_of(np.array([len(row[0]) for row in rows], int))
    literals = np.array([literal for row in rows for literal in row[0]], int)
    columns = [np.array([row[i] for row in rows], dtype) for i, dtype in ((1, object), (2, bool), (3, bool))]
    check(Formula(kind, SIZE, offsets, literals, *columns), truth)


@pytest.mark.parametrize("self_loops", ["drop", "keep"])
@pytest.mark.parametrize("kind", ["mvc", "mis", "clique"])
@given(
    data=st.data(), weights=st.sampled_from(signed_weights), edges=st.lists(st.tuples(variables, variables))
)
def test_vertex_problems(kind, self_loops, data, weights, edges):
    weight = {vertex: data.draw(weights) for vertex in range(SIZE)}

    def truth(values):
        looped = {u for u, v in edges if u == v and self_loops == "keep" and kind != "clique"}
        broken = sum(values[vertex] == (kind == "mis") for vertex in looped)
        for u, v in combinations(range(SIZE), 2):
            joined, chosen = (u, v) in edges or (v, u) in edges, values[u] + values[v]
            broken += joined == (kind != "clique") and chosen == (0 if kind == "mvc" else 2)
        return sum(weight[vertex] for vertex in range(SIZE) if values[vertex]), broken

    problem = from_edges(edges, kind=kind, weights=weight, self_loops=self_loops)
    check(problem, truth)
    for values in ASSIGNMENTS:
        repaired = tuple(problem.repair(np.array(values)).tolist())
        assert truth(repaired)[1] == 0
        assert sum(term_costs(problem, repaired)) <= sum(term_costs(problem, values))


@given(data=st.data(), weights=st.sampled_from(signed_weights))
def test_maxcut(data, weights):
    edges = data.draw(st.lists(st.tuples(variables, variables, weights), max_size=8))
    problem = from_edges(edges, kind="maxcut", vertices=range(SIZE))
    proper = [edge for edge in edges if edge[0] != edge[1]]
    if sorted(proper) == sorted((v, u, w) for u, v, w in proper):
        edges = [(u, v, w) for u, v, w in proper if u < v]
    check(problem, lambda values: (sum(w for u, v, w in edges if values[u] != values[v]), 0))


@pytest.mark.parametrize("kind", ["ising", "qubo"])
@given(data=st.data(), weights=st.sampled_from(signed_weights), maximize=st.booleans())
def test_polynomials(kind, data, weights, maximize):
    terms = data.draw(st.dictionaries(st.lists(variables, max_size=5).map(tuple), weights, max_size=6))

    def truth(values):
        x = [1 if value else -1 if kind == "ising" else 0 for value in values]
        factors = {key: set(key) if len(key) == 2 else key for key in terms}
        return sum(terms[key] * math.prod(x[i] for i in factors[key]) for key in terms), 0

    check(from_terms(terms, kind=kind, maximize=maximize, variables=range(SIZE)), truth)


@given(st.lists(st.lists(st.integers(-SIZE, SIZE).filter(bool), max_size=3), max_size=10))
def test_unsatisfiable_exactly_when_propagation_conflicts(hard):
    true = set()
    for _ in range(SIZE + 1):
        for clause in hard:
            if len(left := {literal for literal in clause if -literal not in true}) == 1:
                true |= left
    conflict = any(all(-literal in true for literal in clause) for clause in hard)
    assert from_clauses([], hard=hard).is_unsatisfiable() == conflict


def test_propagation_follows_a_long_chain():
    chain = [[-i, i + 1] for i in range(5000, 0, -1)]
    assert from_clauses([], hard=[*chain, [1], [-5001]]).is_unsatisfiable()
    assert not from_clauses([], hard=[*chain, [1], [5001]]).is_unsatisfiable()


def test_soft_nae_triples_are_pairwise():
    families = from_clauses([[1, -2, 3], [2, 3, 4]], kind="naesat").terms()
    assert {length for family in families for length in np.diff(family.offsets)} == {2}


def test_hard_weight_is_the_heaviest_literal():
    assert from_clauses([[1, 2], [1], [-1]], [3, 4, 6], hard=[[1]]).hard_weight() == 7
    assert from_clauses([[1], [1]], [2**63 - 1] * 2).hard_weight() == 2**64 - 2
    assert from_clauses([[]], [0.25], hard=[[1]]).hard_weight() == 0.25
    assert from_clauses([], hard=[[1]]).hard_weight() == 1


def test_reals_sum_without_cancellation_and_whole_reals_are_integers():
    ones = np.ones(3, bool)
    assert from_terms({(0,): 1e16, (1,): 0.5, (2,): -1e16}, kind="qubo").objective(ones) == 0.5
    assert repr(from_terms({(0,): 99.0, (1, 2): -1.0}, kind="qubo").objective(ones)) == "98"


def test_a_huge_complement_is_refused_only_when_it_is_built():
    graph = from_edges([(0, 1)], kind="clique", vertices=range(100_000))
    everything = np.ones(graph.size, bool)
    assert graph.violations(everything) == graph.missing_edges == 100_000 * 99_999 // 2 - 1
    assert graph.repair(everything).sum() == 1
    assert graph.bound() == 100_000
    assert len(graph.to_arrays()["edges"]) == 1
    with pytest.raises(InputError, match="limit"):
        graph.terms()
