"""Models and keys that dimod's own methods would misread or stumble on."""

import dimod
import pytest

import borealis_mpi
from borealis_mpi import InputError
from borealis_mpi.sampler import BorealisSampler

SAMPLER = BorealisSampler()
QUICK = {"num_sweeps": 50, "num_reads": 4, "seed": 1}
A, B = dimod.Binaries("ab")


def constrained():
    model = dimod.CQM()
    model.set_objective(A - B)
    model.add_constraint(A + B <= 1)
    return model


def discrete():
    model = dimod.DQM()
    model.add_variable(3, "colour")
    return model


@pytest.mark.parametrize(
    ("model", "advice"),
    [
        (constrained(), "sample_cqm"),
        (dimod.Integer("i", upper_bound=3) + A, "sample_cqm"),
        (dimod.Spin("s") + A, "sample_cqm"),
        (discrete(), "for each case"),
    ],
    ids=["cqm", "integer", "mixed", "dqm"],
)
def test_a_model_that_is_not_binary_is_refused_with_advice(model, advice):
    for call in (
        SAMPLER.sample,
        SAMPLER.sample_qubo,
        borealis_mpi.solve,
        borealis_mpi.from_edges,
        borealis_mpi.from_networkx,
        borealis_mpi.from_clauses,
        lambda given: borealis_mpi.sample(given, temperatures=[1], count=1),
        lambda given: borealis_mpi.from_terms(given, kind="qubo"),
        lambda given: borealis_mpi.from_matrix(given, kind="qubo"),
    ):
        with pytest.raises(InputError, match=advice):
            call(model)


def test_a_general_model_that_is_only_binary_is_sampled():
    bqm = 3 * A * B - A - 2 * B + 5
    free = dimod.CQM.from_bqm(bqm)
    free.add_variable("BINARY", "unused")
    for model in (dimod.QM.from_bqm(bqm), free):
        best = SAMPLER.sample(model, **QUICK).first
        assert (best.energy, best.sample["b"], set(best.sample)) == (3, 1, set(model.variables))


@pytest.mark.parametrize("key", ["x0", b"x0", "long", 3])
def test_a_key_is_not_taken_apart(key):
    for call in (
        SAMPLER.sample_qubo,
        SAMPLER.sample_hubo,
        lambda terms: SAMPLER.sample_ising({}, terms),
        lambda terms: SAMPLER.sample_hising({"x0": 1}, terms),
    ):
        with pytest.raises(InputError, match="of labels"):
            call({key: 1})


def test_letters_that_are_labels_elsewhere_may_spell_a_key():
    assert SAMPLER.sample_ising({"a": 1, "b": 1}, {"ab": -1}, **QUICK).first.energy == -3


def test_a_key_that_is_also_a_label_gets_a_warning():
    coupling = {((0, 1), (0, 2)): -1}
    for call in (SAMPLER.sample_qubo, SAMPLER.sample_hubo):
        with pytest.warns(UserWarning, match="also a label") as caught:
            assert len(call(coupling | {(0, 1): -1}, **QUICK).variables) == 4
        assert caught[0].filename == __file__


@pytest.mark.filterwarnings("error")
def test_the_fields_of_a_lattice_get_no_warning():
    assert SAMPLER.sample_ising({(0, 1): 1}, {((0, 1), (0, 2)): -1}, **QUICK).first.energy == -2
