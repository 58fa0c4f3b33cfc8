import unittest

import dimod
import dimod.testing
import numpy as np
import pytest

from borealis_mpi import InputError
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
        BorealisSampler().sample_ising({0: 1}, {}, beta_range=(1, 2))
