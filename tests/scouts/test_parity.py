"""Parities are found however they are written, and the scout's bounds hold."""

import itertools
import math

import numpy as np
import pytest
from by_enumeration import all_assignments, costs_of, optimum_of
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from oracles import begin, random_clauses
from strategies import cases

import borealis_mpi
from borealis_mpi.incumbent.incumbent import Incumbent
from borealis_mpi.model.evaluator import Evaluator
from borealis_mpi.model.model import build_model
from borealis_mpi.portfolio.search import Context
from borealis_mpi.problems.generators import generate
from borealis_mpi.scouts.parity import elimination, scout
from borealis_mpi.scouts.parity.expansion import Expansion
from borealis_mpi.scouts.parity.scout import ParitySearch

pytestmark = pytest.mark.filterwarnings("ignore:the weights sum past")
WEIGHTS = st.sampled_from([1, 2, 3, 7]), st.floats(0.001, 50), st.integers(1, 9).map(lambda n: n**30)


def worked(problem, amount):
    model = build_model(problem)
    context = Context(model, Incumbent(Evaluator(model), True), None, None, [1], 0, lambda: math.inf)
    search = ParitySearch(context, context.random("parity"))
    search.work(amount)
    return search


def planted(size, count, lengths=(3,)):
    random = np.random.default_rng(size)
    hidden, clauses = random.choice([-1, 1], size), []
    for length in itertools.islice(itertools.cycle(lengths), count):
        variables, signs = random.choice(size, length, replace=False), random.choice([-1, 1], length)
        signs[0] *= 1 if (hidden[variables] == signs).sum() % 2 else -1
        clauses.append(((variables + 1) * signs).tolist())
    return clauses


def as_plain_clauses(clauses):
    return [
        [sign * literal for sign, literal in zip(signs, clause, strict=True)]
        for clause in clauses
        for signs in itertools.product([1, -1], repeat=len(clause))
        if math.prod(signs) == 1
    ]


def as_gadgets(clauses):
    """(a + b + c - 1 - 2 y)^2 can be 0 if an odd number are true, and otherwise 1 at best."""
    terms = {}
    for extra, clause in enumerate(clauses, 10**6):
        parts = [((abs(literal),), 1 if literal > 0 else -1) for literal in clause]
        parts += [((), sum(literal < 0 for literal in clause) - 1), ((extra,), -2)]
        for (first, a), (second, b) in itertools.product(parts, repeat=2):
            key = tuple(sorted({*first, *second}))
            terms[key] = terms.get(key, 0) + a * b
    return borealis_mpi.from_terms(terms, kind="qubo")


def as_spins(clauses):
    terms = {tuple(map(abs, c)): (-1) ** len(c) * math.prod(np.sign(c).tolist()) for c in clauses}
    return borealis_mpi.from_terms(terms | {(): len(terms)}, kind="ising")


XORS = planted(600, 570)
FORMS = {
    "xor": lambda: borealis_mpi.from_clauses(XORS, kind="xorsat"),
    "weighted": lambda: borealis_mpi.from_clauses(XORS, np.linspace(0.1, 9, 570), kind="xorsat"),
    "partly hard": lambda: borealis_mpi.from_clauses(XORS[:300], hard=XORS[300:], kind="xorsat"),
    "short": lambda: borealis_mpi.from_clauses(planted(900, 860, (1, 2, *[3, 4] * 9)), kind="xorsat"),
    "clauses": lambda: borealis_mpi.from_clauses(as_plain_clauses(XORS)),
    "spins": lambda: as_spins(XORS),
    "gadgets": lambda: as_gadgets(XORS),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_satisfiable_system_is_solved_and_proved_after_the_reductions(form):
    options = {"search.scouts": ["parity"], "stop.patience": 20_000}
    result = borealis_mpi.solve(FORMS[form](), seed=1, options=options)
    assert (result.objective, result.stopped_by, result.found_by) == (0, "optimal", "parity")


@settings(max_examples=100)
@given(case=st.one_of(*map(cases, WEIGHTS)))
def test_the_expansion_gives_every_assignment_its_energy(case):
    model = build_model(case.problem)
    expansion = Expansion(model)
    steps = expansion.equations()
    with pytest.raises(StopIteration) as end:
        while True:
            next(steps)
    found, evaluator = end.value.value, Evaluator(model)
    assume(np.diff(model.structure.term_start).max(initial=0) <= 6)
    for bits in all_assignments(model.size)[:: 2**model.size // 32 + 1]:
        rows = zip(found.rows, found.is_odd, found.weights, strict=True)
        broken = sum(weight for row, is_odd, weight in rows if bits[list(row)].sum() % 2 != is_odd)
        violation, cost = evaluator.score(bits)
        assert found.floor + broken * found.unit == cost + expansion.penalty * violation


@settings(max_examples=60)
@given(
    weights=st.one_of(st.lists(each, min_size=6, max_size=16) for each in WEIGHTS),
    hard=st.integers(0, 8),
    seed=st.integers(0, 10**6),
)
def test_clashing_equations_end_at_the_optimum_above_a_true_bound(weights, hard, seed):
    clauses = random_clauses(9, [(3, 4, 3, 2, 5, 1)[each % 6] for each in range(len(weights) + hard)], seed)
    context = worked(
        borealis_mpi.from_clauses(clauses[hard:], weights, clauses[:hard], kind="xorsat"), 1e7
    ).context
    optimum = optimum_of(context.model)
    assert context.bound == math.inf if optimum is None else context.bound <= optimum
    if optimum is not None:  # the search compares weights as floats
        assert context.incumbent.cost - optimum <= 1e-9 * context.model.soft_magnitude


@pytest.mark.parametrize("seed", range(20))
def test_the_bound_holds_with_terms_too_long_to_expand(seed, monkeypatch):
    monkeypatch.setattr(scout, "_LEAST_LONG_SHARE", 0)
    random = np.random.default_rng(seed)
    literals = [
        (random.permutation(8)[:length] + 1) * random.choice([1, -1]) for length in (7, 8, 7, 3, 2, 1)
    ]
    weights = random.integers(1, 99, 6)
    terms = {tuple(abs(each).tolist()): int(w - 50) for each, w in zip(literals, weights, strict=True)}
    for problem in borealis_mpi.from_clauses(literals, weights), borealis_mpi.from_terms(terms, kind="qubo"):
        context = worked(problem, 1e6).context
        assert -math.inf < context.bound <= min(costs_of(context.model, all_assignments(context.model.size)))


def test_a_few_wrong_equations_are_found_and_one_is_proved():
    clauses = planted(300, 400)
    clauses[7][0] *= -1
    context = worked(borealis_mpi.from_clauses(clauses, kind="xorsat"), 1e8).context
    assert context.model.value_of(context.incumbent.cost) == context.model.value_of(context.bound) == 1


def test_hard_equations_are_met_when_there_are_too_many_cycles_to_search(monkeypatch):
    monkeypatch.setattr(scout, "_MOST_TABLEAU_BITS", 10_000)
    problem = borealis_mpi.from_clauses([[-v] for v in range(1, 601)], hard=XORS, kind="xorsat")
    assert worked(problem, 1e9).context.incumbent.cost is not None


def test_it_retires_from_too_dense_a_system(monkeypatch):
    monkeypatch.setattr(elimination, "_MOST_BITS", 100)
    search = worked(FORMS["xor"](), 1e9)
    assert (search.least_share, search.context.incumbent.cost) == (0, 0)  # still all false


def test_it_retires_at_once_from_ordinary_clauses():
    worker = begin(generate("maxsat", {"size": 500}), {"search.scouts": ["parity"]}).worker
    assert worker.work("parity", 1e9) < 2e6 and not worker.portfolio.searches["parity"].least_share
