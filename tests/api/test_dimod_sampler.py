import itertools
import unittest

import dimod
import dimod.testing
import numpy as np
import pytest

from borealis_mpi import InputError, from_terms, solve
from borealis_mpi.sampler import BorealisSampler


@dimod.testing.load_sampler_bqm_tests(BorealisSampler)
class TestDimodsOwnChecks(unittest.TestCase):
    def test_api(self):
        dimod.testing.assert_sampler_api(BorealisSampler())


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_a_quadratic_model_reaches_the_exact_minimum(vartype):
    bqm = dimod.generators.gnp_random_bqm([*"abcde", 0, 1, (2, 3)], 0.7, vartype, random_state=1)
    for u, v in list(bqm.quadratic)[::2]:
        bqm.set_quadratic(u, v, -1.25)
    samples = BorealisSampler().sample(bqm, num_reads=3, seed=1, sweeps=600)
    dimod.testing.assert_sampleset_energies(samples, bqm)
    assert samples.record.energy == pytest.approx([dimod.ExactSolver().sample(bqm).first.energy] * 3)


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_a_polynomial_reaches_the_exact_minimum(vartype):
    random = np.random.default_rng(2)
    terms = {
        tuple(random.choice([*"abcdefg"], size % 5, False).tolist()): random.normal() for size in range(20)
    }
    polynomial = dimod.BinaryPolynomial(terms, vartype)
    best = BorealisSampler().sample_poly(polynomial, seed=1, sweeps=600).first
    assert best.energy == pytest.approx(polynomial.energy(best.sample))
    assert best.energy == pytest.approx(dimod.ExactPolySolver().sample_poly(polynomial).first.energy)


def test_higher_order_shortcuts():
    assert BorealisSampler().sample_hising({"a": 1}, {("a", "b", "c"): 2}, sweeps=50).first.energy == -3
    assert BorealisSampler().sample_hubo({("a", "b", "c"): -2, ("a",): 1}, sweeps=50).first.energy == -1


def test_a_seed_fixes_the_reads_and_the_reads_differ():
    bqm = dimod.generators.ran_r(1, 40, seed=1)
    first, second = (BorealisSampler().sample(bqm, num_reads=4, seed=7, sweeps=1) for _ in range(2))
    assert np.array_equal(first.record.sample, second.record.sample)
    assert len(first.aggregate()) > 1


def test_bad_parameters():
    with pytest.raises(InputError, match="num_reads"):
        BorealisSampler().sample_ising({0: 1}, {}, num_reads=0)
    with pytest.warns(dimod.exceptions.SamplerUnknownArgWarning):
        BorealisSampler().sample_ising({0: 1}, {}, chain_strength=2)


def glass(size, vartype="SPIN"):
    random, labels = np.random.default_rng(size), [f"v{index}" for index in range(size)][::-1]
    couplings = {pair: random.normal() for pair in itertools.combinations(labels, 2)}
    return dimod.BQM({label: random.normal() for label in labels}, couplings, 1.5, vartype)


def rows(samples, bqm):
    return samples.record.sample[:, [samples.variables.index(label) for label in bqm.variables]]


def test_without_annealing_keywords_a_read_is_a_solve():
    bqm = dimod.generators.ran_r(3, 60, seed=2)
    samples = BorealisSampler().sample(bqm, num_reads=2, seed=5, sweeps=2)
    problem = from_terms(dict(bqm.quadratic), kind="ising")
    for read, row in enumerate(samples.record.sample):
        assert np.flatnonzero(row > 0).tolist() == solve(problem, seed=5 + read, sweeps=2).solution
    assert len(BorealisSampler().sample(bqm, num_reads=None, timeout=1)) == 1


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
@pytest.mark.parametrize("reads", [None, 5, 70])
def test_annealing_reaches_the_exact_minimum(vartype, reads):
    bqm = glass(12, vartype)
    samples = BorealisSampler().sample(bqm, num_reads=reads, num_sweeps=1000, seed=1)
    dimod.testing.assert_sampleset_energies(samples, bqm)
    lowest = dimod.ExactSolver().sample(bqm).first.energy
    assert samples.record.energy == pytest.approx([lowest] * (reads or 1))


def test_annealing_a_polynomial_and_an_empty_model():
    terms = {("a", "b", "c"): 2, ("b", "c", "d", "e", "f"): -1, ("a",): 1}
    assert (
        BorealisSampler().sample_poly(dimod.BinaryPolynomial(terms, "SPIN"), num_sweeps=50).first.energy == -4
    )
    assert BorealisSampler().sample(dimod.BQM({}, {}, 2, "SPIN"), num_sweeps=5).first.energy == 2


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
@pytest.mark.parametrize(
    "keywords",
    [
        {"temperature": 1.25},
        {"beta_range": (0.8, 0.8), "num_sweeps": 200},
        {"beta_schedule_type": "custom", "beta_schedule": [0, 3, 0.8], "num_sweeps_per_beta": 100},
    ],
)
def test_reads_at_a_temperature_follow_boltzmann(vartype, keywords):
    bqm, count = glass(4, vartype), 4000
    exact = dimod.ExactSolver().sample(bqm).record.energy
    chances = np.exp(-0.8 * exact) / np.exp(-0.8 * exact).sum()
    energies = BorealisSampler().sample(bqm, num_reads=count, seed=3, **keywords).record.energy
    counts = np.isclose(energies[:, None], exact).sum(axis=0)
    assert np.all(np.abs(counts - count * chances) < 4.5 * np.sqrt(count * chances) + 1)


def test_initial_states_are_read_by_label_and_extended_as_asked():
    bqm = glass(40)
    states = np.random.default_rng(1).integers(0, 2, (35, 40))
    given = states[:, ::-1], list(bqm.variables)[::-1]

    def unmoved(**keywords):
        return rows(BorealisSampler().sample(bqm, initial_states=given, num_sweeps=0, **keywords), bqm) > 0

    assert np.array_equal(unmoved(), states)
    assert np.array_equal(unmoved(num_reads=3, initial_states_generator="none"), states[:3])
    assert np.array_equal(unmoved(num_reads=70, initial_states_generator="tile"), np.tile(states, (2, 1)))
    extended = unmoved(num_reads=70, seed=1)
    assert np.array_equal(extended[:35], states) and len(np.unique(extended, axis=0)) == 70


def test_a_read_is_no_worse_than_its_initial_state():
    bqm = glass(60)
    good = BorealisSampler().sample(bqm, num_sweeps=500, seed=1)
    assert BorealisSampler().sample(bqm, initial_states=good, num_sweeps=1).first.energy <= good.first.energy


def test_a_seed_fixes_the_anneals():
    first, second, third = (
        BorealisSampler().sample(glass(40), num_reads=40, num_sweeps=2, seed=seed).record.sample.tolist()
        for seed in (7, 7, 8)
    )
    assert first == second != third


def test_a_timeout_hurries_the_schedule_to_its_cold_end():
    bqm = dimod.BQM(dict.fromkeys(range(3000), 1), {}, 0, "SPIN")
    samples = BorealisSampler().sample(bqm, num_sweeps=3 * 10**6, beta_range=(0.01, 50), timeout=5)
    assert samples.first.energy == -3000


def test_an_interrupt_keeps_the_reads_so_far():
    calls = itertools.count(1)
    keywords = {"num_reads": 10**6, "num_sweeps": 3, "interrupt_function": lambda: next(calls) == 37}
    assert len(BorealisSampler().sample(glass(5), **keywords)) == 37


def test_every_keyword_of_the_annealer_that_it_replaces_is_known():
    theirs = pytest.importorskip("dwave.samplers").SimulatedAnnealingSampler()
    ours, keywords = BorealisSampler(), {"beta_range": [0.1, 2], "beta_schedule_type": "linear"}
    assert theirs.parameters.items() <= ours.parameters.items()
    assert theirs.sample(glass(3), **keywords).info.keys() <= ours.sample(glass(3), **keywords).info.keys()
    with pytest.warns(UserWarning, match="randomize_order has no effect"):
        ours.sample(glass(3), randomize_order=True)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"num_sweeps": -1}, "num_sweeps must"),
        ({"num_sweeps": 10, "num_sweeps_per_beta": 3}, "multiple"),
        ({"num_sweeps": 10, "seed": -1}, "seed must"),
        ({"num_sweeps": 10, "target": 0}, "different kinds"),
        ({"beta_range": (0, 1)}, "geometric"),
        ({"beta_range": (1, 2, 3)}, "first and the last"),
        ({"beta_range": "hot"}, "sequence of numbers"),
        ({"beta_schedule": [1, 2]}, "together"),
        ({"beta_schedule": [1, 2], "beta_schedule_type": "custom", "num_sweeps": 3}, "makes 2"),
        ({"beta_schedule": [1, 2], "beta_schedule_type": "custom", "beta_range": (1, 3)}, "ends"),
        ({"initial_states": {"other": 1}}, "variables"),
        ({"initial_states": {0: 2}}, "must hold"),
        ({"initial_states": {0: 1}, "initial_states_generator": "none", "num_reads": 2}, "need more"),
        ({"interrupt_function": 3}, "function"),
        ({"proposal_acceptance_criteria": "Barker"}, "one of"),
        ({"temperature": 0}, "above 0"),
        ({"temperature": 1, "beta_range": (1, 2)}, "different kinds"),
        ({"timeout": 5, "time_limit": 1}, "not both"),
    ],
)
def test_a_bad_keyword_is_named(keywords, message):
    with pytest.raises(InputError, match=message):
        BorealisSampler().sample_ising({0: 1}, {}, **keywords)


def test_arguments_may_come_in_the_order_of_simulated_annealing():
    bqm, sample = dimod.generators.ran_r(1, 30, seed=1), BorealisSampler().sample
    by_name = sample(bqm, beta_range=(0.1, 0.2), num_reads=4, num_sweeps=10, seed=5)
    assert np.array_equal(sample(bqm, (0.1, 0.2), 4, 10, seed=5).record, by_name.record)
    with pytest.raises(TypeError, match="by keyword too"):
        sample(bqm, (0.1, 0.2), 4, num_reads=4)
