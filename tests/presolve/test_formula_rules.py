"""The rules for formulas, alone and combined, against enumeration."""

import numpy as np
import pytest
from by_enumeration import assert_exact, optimum_of
from hypothesis import given, settings
from hypothesis import strategies as st

from borealis_mpi.model.model import build_model
from borealis_mpi.presolve.formulas.reduce import RULES, reduce_formula
from borealis_mpi.presolve.formulas.rules import (
    drop_subsumed,
    eliminate_variables,
    fix_variables,
    merge_equivalents,
)
from borealis_mpi.presolve.step import Unsatisfiable
from borealis_mpi.problems.formula import Formula
from borealis_mpi.problems.ragged import offsets_of

WEIGHTS = [[1], [0, 1, 2, 3], [0.1, 0.25, 2**0.5], [1, 2**70, 2**70 + 1]]
KINDS = ["maxsat", "naesat", "xorsat"]
RULE_SETS = {rule.__name__: [rule] for rule in RULES} | {"all": RULES}


def model_from(size, hard, soft=(), weights=None, kind="maxsat", xor=None):
    clauses = [*hard, *soft]
    weights = [1] * len(hard) + (weights or [1] * len(soft))
    formula = Formula(
        kind,
        size,
        offsets_of(np.array([len(clause) for clause in clauses], np.int64)),
        np.array([literal for clause in clauses for literal in clause], np.int64),
        np.array(weights, object if max(weights, default=0) > 2**62 else None),
        np.arange(len(clauses)) < len(hard),
        None if xor is None else np.array(xor, bool),
    )
    return build_model(formula)


def random_model(seed, kind):
    """Literals are drawn with repeats, so that some clauses are tautologies; a few are empty."""
    random = np.random.default_rng(seed)
    size = int(random.integers(2, 9))

    def clauses(most, variables):
        lengths = random.choice(5, random.integers(most + 1), p=[0.005, 0.045, 0.45, 0.35, 0.15])
        return [(random.integers(1, variables + 1, n) * random.choice([-1, 1], n)).tolist() for n in lengths]

    hard = clauses(size * (3 if kind == "maxsat" else 1), size)
    soft = clauses(2 * size, random.integers(1, size + 1))
    choices = WEIGHTS[random.integers(len(WEIGHTS))]
    weights = [choices[index] for index in random.integers(len(choices), size=len(soft))]
    xor = random.random(len(hard) + len(soft)) < random.choice([0, 0.3])
    return model_from(size, hard, soft, weights, kind, xor)


def checked(model, rules=RULES):
    """Whether the rules gained anything, having checked that it is true."""
    try:
        step = reduce_formula(model, rules)
    except Unsatisfiable:
        assert optimum_of(model) is None
        return False
    if step is not None:
        assert_exact(model, step)
    return step is not None


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("rules", RULE_SETS)
@settings(max_examples=100)
@given(seed=st.integers(0, 2**32))
def test_rules_keep_the_optimum(rules, kind, seed):
    checked(random_model(seed, kind), RULE_SETS[rules])


@pytest.mark.parametrize("rules", RULE_SETS)
def test_rules_fire_on_random_formulas(rules):
    assert sum(checked(random_model(seed, "maxsat"), RULE_SETS[rules]) for seed in range(200)) >= 10


@pytest.mark.parametrize(
    ("rule", "model", "variables", "constraints"),
    [
        (fix_variables, model_from(4, [[1], [-1, 2], [-2, 3, 4]], [[-1], [-2], [-3], [-4]]), 2, 1),
        (fix_variables, model_from(3, [[1], [1, 2], [1, 2, 3]], [[3]], kind="xorsat"), 0, 0),
        (fix_variables, model_from(3, [[1, 2, 3]], [[1], [-2], [-3]]), 0, 0),
        (fix_variables, model_from(3, [], [[1, 2], [1, -3], [2, 3]], [2**70, 1, 2**70 + 1]), 0, 0),
        (merge_equivalents, model_from(3, [[-1, 2], [-2, -3], [3, 1]], [[1, 3], [-2]]), 1, 0),
        (merge_equivalents, model_from(4, [[1, 2], [1, 2, 3, 4]], [[1, 3]], kind="xorsat"), 2, 0),
        (drop_subsumed, model_from(3, [[1, 2], [2, 1], [1, 2, 3]]), 3, 1),
        (drop_subsumed, model_from(3, [[1, 2, 3], [1, 2, -3]]), 3, 1),
        (drop_subsumed, model_from(4, [[1, 2, 3], [3, 1, 2], [1, 4]]), 4, 2),
        (eliminate_variables, model_from(3, [[1, 2], [-2, 3]], [[-1], [-3]]), 2, 1),
    ],
)
def test_what_each_rule_leaves(rule, model, variables, constraints):
    step = reduce_formula(model, [rule])
    assert (step.model.size, len(step.model.constraints.kind)) == (variables, constraints)
    assert_exact(model, step)


@pytest.mark.parametrize(
    ("rule", "model"),
    [
        (fix_variables, model_from(1, [[]])),
        (fix_variables, model_from(2, [[1], [-1, 2], [-2, -1]])),
        (merge_equivalents, model_from(3, [[1, 2], [2, 3], [3, 1]], kind="xorsat")),
        (drop_subsumed, model_from(2, [[1, 2], [1, -2], [-1, 2], [-1, -2]])),
        (eliminate_variables, model_from(2, [[1, 2], [1, -2], [-1, 2], [-1, -2]])),
    ],
)
def test_each_rule_can_refute(rule, model):
    with pytest.raises(Unsatisfiable):
        reduce_formula(model, [rule])


def test_a_cover_that_does_not_reduce_gives_none():
    assert reduce_formula(model_from(3, [[1, 2], [2, 3], [3, 1]], [[-1], [-2], [-3]])) is None
