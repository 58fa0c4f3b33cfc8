"""The sweep in byte lanes, against the exact energy."""

import numpy as np
import pytest
from oracles import random_clauses, random_edges, random_terms

from borealis_mpi import from_clauses, from_edges, from_terms
from borealis_mpi.model.evaluator import Evaluator
from borealis_mpi.model.model import build_model
from borealis_mpi.scouts.annealing.kernel import COPIES
from borealis_mpi.scouts.annealing.population import Landscape, kernels, state_of, threshold_table

LENGTHS = [1, 2, 2, 3, 3, 4] * 12
WHOLE = {
    "cut": from_edges(random_edges(30, 90, 1), kind="maxcut"),
    "a hub past a byte": from_edges([(0, leaf) for leaf in range(1, 300)], kind="maxcut"),
    "a field past a byte": from_terms({(0,): 10**6, (1,): -300, (0, 1): -3, (1, 2): 1}, kind="qubo"),
    "dense": from_terms(random_terms(40, [2] * 700, 1, lambda random: random.randint(-30, 30)), kind="qubo"),
    "clauses": from_clauses(random_clauses(20, LENGTHS, 1)),
    "parities": from_clauses(random_clauses(20, LENGTHS, 2), kind="xorsat"),
    "not all equal": from_clauses(random_clauses(20, [2, 3, 4] * 20, 3), kind="naesat"),
}


class Copies:
    def __init__(self, problem, temperature=1.0):
        self.model, self.random = build_model(problem), np.random.default_rng(1)
        self.landscape, self.cost = Landscape(self.model), Evaluator(self.model).cost
        layout, size = self.landscape.layout, self.model.size
        self.rows = layout.rows(self.landscape.coefficients, np.full(size, temperature), 0.5)
        self.state = state_of(layout, self.random.integers(2, size=(size, COPIES), dtype=bool))

    @property
    def values(self):
        return self.state.reshape(-1, COPIES)[: self.model.size].T != 0

    def sweep(self, *temperatures):
        seed, table = np.uint64(self.random.integers(2**63)), threshold_table(self.random)
        kernels().cool(self.rows, self.state, table, np.array(temperatures, np.float32), seed)

    def change(self, values, variable):
        flipped = values.copy()
        flipped[variable] ^= True
        return self.cost(flipped) - self.cost(values)


@pytest.mark.parametrize("name", WHOLE)
def test_a_cold_sweep_takes_just_the_flips_that_cost_nothing_or_gain(name):
    copies = Copies(WHOLE[name])
    lanes = [0, 17, 31, 32, 63]
    expected = copies.values[lanes]
    for _ in range(2):
        for values in expected:
            for variable in range(len(values)):
                values[variable] ^= copies.change(values, variable) <= 0
        copies.sweep(0)
        assert (copies.values[lanes] == expected).all()


@pytest.mark.parametrize("name", WHOLE)
def test_energies_are_exact_up_to_a_constant(name):
    copies, energies = Copies(WHOLE[name]), np.zeros(COPIES, np.int32)
    kernels().measure(copies.landscape.terms, copies.state, energies)
    assert energies.std() > 0
    assert np.ptp(energies - [copies.cost(values) for values in copies.values]) == 0


@pytest.mark.parametrize("decades", [0, 3, 25])
@pytest.mark.parametrize("lengths", [[1, 2, 2, 2], [2, 3, 4]])
def test_rounded_weights_of_any_size_leave_only_small_gains(decades, lengths):
    terms = random_terms(
        30, lengths * 30, 1, lambda random: random.gauss(0, 1) * 10 ** random.uniform(0, decades)
    )
    copies = Copies(from_terms(terms, kind="ising"))
    before = copies.values[:4]
    copies.sweep(*[0] * 40)
    for variable in range(30):
        scale = max(abs(copies.change(values, variable)) for values in [*before, *copies.values[:4]])
        assert min(copies.change(values, variable) for values in copies.values[:4]) >= -0.1 * scale


@pytest.mark.parametrize("weight", [1, 20, 10**9])
def test_pairs_break_about_as_often_as_boltzmann_says(weight):
    terms = {(2 * pair, 2 * pair + 1): weight for pair in range(1, 400)}
    copies = Copies(from_terms(terms | {(0, 1): 1}, kind="qubo"), weight / 2)
    copies.sweep(*[1] * 30)
    values = copies.model.in_problem_order(copies.values)
    both = (values[:, 0::2] & values[:, 1::2]).mean()
    assert both == pytest.approx(np.exp(-2) / (3 + np.exp(-2)), rel=0.15)


def test_a_replaced_lane_holds_its_parent():
    copies = Copies(WHOLE["clauses"])
    expected = copies.state.reshape(-1, COPIES).copy()
    expected[:, [3, 63]] = expected[:, [40, 40]]
    kernels().replace(copies.state, np.array([3, 63]), np.array([40, 40]))
    assert (copies.state == expected.ravel()).all()
