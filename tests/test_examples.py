"""Each program in examples/ draws its picture, and its result agrees with an exact one."""

import importlib
from itertools import chain, combinations, product
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from matplotlib.image import imread
from scipy.optimize import LinearConstraint, milp


@pytest.fixture
def run(monkeypatch, tmp_path):
    """Give the example's module, and what its `main` returns."""
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "examples")

    def run(name, **smaller):
        example, picture = importlib.import_module(name), tmp_path / "picture.png"
        result = example.main(str(picture), **smaller)
        assert np.ptp(imread(picture)[..., :3], axis=2).max() > 0.5, "nothing was drawn in colour"
        return example, result

    return run


def test_the_portfolios_are_the_safest_of_all(run):
    example, frontier = run("portfolio", assets=23, step=1.5)  # too many for the solver to enumerate
    market = example.synthetic_market(23)
    held = np.fromiter(chain.from_iterable(combinations(range(23), 10)), np.int8).reshape(-1, 10)
    cost = market.price[held].sum(axis=1).round(1)
    held = held[(cost >= example.BUDGET[0]) & (cost <= example.BUDGET[1])]
    for sector in set(market.sector):
        held = held[np.sum(market.sector[held] == sector, axis=1) <= example.MOST_IN_A_SECTOR]
    gain = market.gain[held].sum(axis=1).round(3)
    variance = market.covariance[held[:, :, None], held[:, None, :]].sum(axis=(1, 2))
    assert len(frontier) > 1
    assert frontier == {
        least: held[np.where(gain >= least, variance, np.inf).argmin()].tolist()
        for least in np.arange(5, gain.max(), 1.5)
    }


def test_no_bisection_of_the_network_cuts_fewer_edges(run):
    _, cast = run("network")
    graph = nx.les_miserables_graph()
    assert len(cast) == 38 and cast < set(graph)
    # The columns are each vertex's side, then whether each edge is cut.
    difference, is_cut = nx.incidence_matrix(graph, oriented=True).T.toarray(), np.eye(graph.size())
    is_vertex = np.arange(len(graph) + graph.size()) < len(graph)
    rows = [LinearConstraint(np.hstack([sign * difference, is_cut]), 0) for sign in (1, -1)]
    rows.append(LinearConstraint(is_vertex, 38, 38))
    exact = milp(~is_vertex, integrality=is_vertex, bounds=(0, 1), constraints=rows)
    assert nx.cut_size(graph, cast) == pytest.approx(exact.fun)


def test_the_overlap_has_its_exact_distribution(run):
    example, densities = run("overlap", shape=(3, 3), sweeps=40_000)
    spins = np.array(list(product([-1, 1], repeat=9)))
    agreeing = (spins @ spins.T + 9) // 2
    assert len(densities) == 3
    for seed, density in enumerate(densities, 1):
        couplings = example.glass((3, 3), seed)
        assert len(couplings) == 18
        energy = sum(value * spins[:, i] * spins[:, j] for (i, j), value in couplings.items())
        for temperature, measured in zip(example.TEMPERATURES, density * 2 / 9, strict=True):
            weight = np.exp(-energy / temperature)
            exact = np.bincount(agreeing.flat, np.outer(weight, weight).flat) / weight.sum() ** 2
            assert measured == pytest.approx(exact, abs=0.05)
