"""`sample_cqm`, against dimod's exact solver."""

import random

import dimod
import pytest

from borealis_mpi import InputError
from borealis_mpi.formats.programs import cqm as conversion
from borealis_mpi.sampler import BorealisSampler

SAMPLER = BorealisSampler()
NUMBERS = {
    "whole": lambda draw: draw.randint(-3, 3),
    "decimal": lambda draw: draw.randint(-30, 30) / 10,
    "real": lambda draw: draw.uniform(-3, 3),
}


def random_model(seed, number):
    draw = random.Random(seed)
    binaries = [dimod.Binary("a"), dimod.Binary(("b", 1)), dimod.Spin(0), dimod.Spin("violation of 0")]
    every = [*binaries, dimod.Integer("i", lower_bound=-2, upper_bound=2)]

    def expression(variables, products):
        linear = sum(number(draw) * each for each in draw.sample(variables, draw.randint(1, 4)))
        return linear + sum(
            number(draw) * draw.choice(variables) * draw.choice(variables) for _ in range(products)
        )

    model = dimod.CQM()
    model.set_objective(expression(every, 3) + sum(0 * each for each in every) + number(draw))
    for label in range(3):
        penalty = draw.choice([None, "linear", "quadratic"])
        left = expression(binaries if penalty == "quadratic" else every, draw.randint(0, 1))
        soft = {"weight": draw.choice([0.5, 1, 3]), "penalty": penalty} if penalty else {}
        model.add_constraint(left, draw.choice(["<=", ">=", "=="]), number(draw), label=label, **soft)
    if seed % 3 == 0:
        model.add_discrete(["red", "green"], label="colour")
        model.objective.add_quadratic("red", "a", number(draw))
    return model


@pytest.mark.parametrize("long_row", [0, 200], ids=["slack", "squared"])
@pytest.mark.parametrize("numbers", NUMBERS)
def test_the_best_energy_is_the_exact_solvers(numbers, long_row, monkeypatch):
    monkeypatch.setattr(conversion, "_LONG_ROW", long_row)
    for seed in range(12):
        model = random_model(seed + long_row, NUMBERS[numbers])
        exact, found = dimod.ExactCQMSolver().sample_cqm(model), SAMPLER.sample_cqm(model, 1, seed=1)
        feasible = exact.record.energy[exact.record.is_feasible]
        assert (found.record.dtype.names, found.first.is_feasible) == (
            exact.record.dtype.names,
            len(feasible) > 0,
        )
        assert set(found.variables) == set(model.variables)
        if len(feasible):
            assert found.first.energy == pytest.approx(feasible.min())
            assert found.info["bound"] <= feasible.min() + 1e-9


def test_reads_seeds_and_variables_that_cannot_vary():
    model, count = dimod.CQM(), dimod.Integer("count")
    model.set_objective(count + dimod.Real("half", lower_bound=0.5, upper_bound=0.5))
    model.add_constraint(count == 7)
    found = SAMPLER.sample_cqm(model, num_reads=2, seed=5)
    assert [dict(each) for each in found.samples()] == [{"count": 7, "half": 0.5}] * 2
    assert (found.info["seed"], found.info["optimal"], found.first.energy) == (5, True, 7.5)
    assert SAMPLER.sample_cqm(dimod.CQM()).first.energy == 0


def test_with_nothing_feasible_the_nearest_assignment_comes_back():
    model, (a, b) = dimod.CQM(), dimod.Binaries("ab")
    model.set_objective(a + b)
    model.add_constraint(a + b >= 3)
    best = SAMPLER.sample_cqm(model).first
    assert (best.sample, best.is_feasible) == ({"a": 1, "b": 1}, False)


@pytest.mark.parametrize(
    ("objective", "keywords", "cause"),
    [
        (dimod.Real("flow", upper_bound=3), {}, "'flow' is real"),
        (dimod.Integer("stock"), {}, "'stock' is an integer from 0"),
        (dimod.Binary("a") * float("nan"), {}, "the objective: every number must be finite"),
        (dimod.Binary("a"), {"temperature": 1}, "sample_cqm and temperature"),
    ],
)
def test_what_is_not_solved_is_refused_by_name(objective, keywords, cause):
    with pytest.raises(InputError, match=cause):
        SAMPLER.sample_cqm(dimod.CQM.from_quadratic_model(objective), **keywords)
