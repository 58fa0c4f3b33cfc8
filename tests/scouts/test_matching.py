"""The scout for lattices, against enumeration and against a row-by-row exact solution."""

import sys
from itertools import islice, product

import numpy as np
import pytest
from oracles import begin

import borealis_mpi
from borealis_mpi.incumbent.incumbent import Incumbent
from borealis_mpi.model.evaluator import Evaluator
from borealis_mpi.model.model import build_model
from borealis_mpi.portfolio.search import Context
from borealis_mpi.scouts.matching import scout
from borealis_mpi.scouts.matching.ground_state import GroundState
from borealis_mpi.scouts.matching.lattice import find_lattice, may_be_lattice

WEIGHTS = {
    "signs": lambda random, count: random.choice([-1, 1], count),
    "whole": lambda random, count: random.integers(1, 10**6, count) * random.choice([-1, 1], count),
    "past 24 bits": lambda random, count: random.integers(-(2**40), 2**40, count),
    "past 64 bits": lambda random, count: random.integers(-(2**61), 2**61, count),
    "a few huge": lambda random, count: random.choice([-(10**15), -3, -2, -1, 1, 2, 3, 5], count),
    "real": lambda random, count: random.normal(size=count),
    "wide real": lambda random, count: random.normal(size=count) * 10 ** random.uniform(-9, 9, count),
}
SQUARE, TRIANGULAR, CUBIC = [(0, 1), (1, 0)], [(0, 1), (1, 0), (1, 1)], [(0, 0, 1), (0, 1, 0), (1, 0, 0)]


def edges_of(shape, wraps, random, steps=SQUARE, holes=0.0):
    """With shuffled vertices. `wraps` is the number of directions that are periodic."""
    names, is_kept = random.permutation(np.prod(shape)).reshape(shape), random.random(shape) >= holes
    for site, step in product(np.ndindex(*shape), steps):
        far = np.add(site, step)
        if (far < shape)[wraps:].all() and is_kept[site] and is_kept[other := tuple(far % shape)]:
            yield int(names[site]), int(names[other])


def glass(edges, random, weights="signs", fields=()):
    edges = list(edges)
    terms = dict(zip(edges, WEIGHTS[weights](random, len(edges)).tolist(), strict=True))
    return borealis_mpi.from_terms(terms | dict.fromkeys(fields, 1), kind="ising")


def lattice_of(model):
    steps = find_lattice(model)
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return end.value


def lowest_cost(model):
    """By enumeration, with the last variable false. Floats pick the candidates, and integers decide."""
    start, neighbours = model.structure[:2]
    matrix = np.diag(2 * (parts := model.structure.split(model.soft.astype(object)))[0])
    matrix[np.repeat(np.arange(model.size), np.diff(start)), neighbours] = parts[1]
    bits = np.arange(2 ** (model.size - 1))[:, None] >> np.arange(model.size) & 1
    rough = (bits @ matrix.astype(float) * bits).sum(axis=1)
    near = bits[rough <= rough.min() + 1e-13 * model.soft_magnitude].astype(object)
    return (near @ matrix * near).sum(axis=1).min() // 2


def searched(problem, random, steps=400):
    """The context after matching alone, or None if the faces are not those of a surface."""
    model = build_model(problem)
    context = Context(model, Incumbent(Evaluator(model), True), None, None, [], 0, None)
    if (lattice := lattice_of(context.model)) is None:
        return None
    list(islice(GroundState(lattice, context, random).search(), steps))
    return context


@pytest.fixture
def library():
    pytest.importorskip("pymatching")


@pytest.fixture
def no_wait(monkeypatch):
    monkeypatch.setattr(scout, "_WORK_BEFORE", 0)
    scout.Matching.load_kernels()


@pytest.mark.usefixtures("library")
@pytest.mark.parametrize("weights", WEIGHTS)
def test_bounds_hold_on_small_lattices_and_are_met_in_a_plane(weights):
    random, checked = np.random.default_rng(1), 0
    kinds = [((4, 4), 0, SQUARE, 0), ((4, 4), 0, TRIANGULAR, 0.15), ((5, 3), 1, SQUARE, 0)]
    kinds += [((4, 4), 2, TRIANGULAR, 0), ((3, 5), 2, SQUARE, 0), ((4, 4), 2, SQUARE, 0.1)]
    for shape, wraps, steps, holes in kinds * 2:
        problem = glass(edges_of(shape, wraps, random, steps, holes), random, weights)
        if context := searched(problem, random):
            checked, lowest = checked + 1, lowest_cost(context.model)
            assert context.bound <= lowest
            assert context.incumbent.cost - lowest <= 1e-6 * context.model.soft_magnitude
            if wraps < 2 and weights in ("signs", "whole"):
                assert context.bound == lowest == context.incumbent.cost
    assert checked >= 8


def lowest_by_rows(down, right):
    """The ground energy of a torus, by trying every first row."""
    spins = np.array([*product([-1, 1], repeat=down.shape[1])])
    energies = np.where(np.eye(len(spins)), 0, np.inf)
    for across, along in zip(down, right, strict=True):
        step = (spins * np.roll(spins, -1, 1) @ along)[:, None] + spins * across @ spins.T
        energies = (energies[:, :, None] + step).min(axis=1)
    return energies.diagonal().min()


@pytest.mark.usefixtures("library")
@pytest.mark.parametrize("weights", ["signs", "whole", "real"])
def test_seams_are_mended_and_the_cylinder_tightens_the_bound(weights):
    random, tightened, sites = np.random.default_rng(2), 0, np.arange(48).reshape(8, 6)
    for _ in range(12):
        couplings = WEIGHTS[weights](random, 96).reshape(2, 8, 6)
        pairs = [
            pair for axis in (0, 1) for pair in zip(sites.flat, np.roll(sites, -1, axis).flat, strict=True)
        ]
        problem = borealis_mpi.from_terms(
            dict(zip(pairs, couplings.ravel().tolist(), strict=True)), kind="ising"
        )
        first, context = searched(problem, random, 4).bound, searched(problem, random)
        lowest, value_of = lowest_by_rows(*couplings), context.model.value_of
        assert value_of(context.bound) <= lowest + 1e-9
        assert float(value_of(context.incumbent.cost)) == pytest.approx(lowest, abs=1e-5)
        tightened += value_of(first) < lowest - 1e-3 < value_of(context.bound)
    assert tightened >= 2


@pytest.mark.usefixtures("library")
def test_huge_weights_that_hold_do_not_blur_the_others():
    random = np.random.default_rng(3)
    context = searched(glass(edges_of((8, 8), 0, random), random, "a few huge"), random)
    assert context.bound == context.incumbent.cost


@pytest.mark.parametrize(("wraps", "unchecked"), [(0, 0), (1, 0), (2, 2)])
@pytest.mark.parametrize(("steps", "holes"), [(SQUARE, 0), (SQUARE, 0.2), (TRIANGULAR, 0), (TRIANGULAR, 0.1)])
def test_every_face_is_found(wraps, unchecked, steps, holes):
    random = np.random.default_rng(4)
    model = build_model(glass(edges_of((24, 24), wraps, random, steps, holes), random))
    assert may_be_lattice(model)
    lattice = lattice_of(model)
    assert len(lattice.unchecked_edges(lattice.forest(lattice.wants_cut, 0))) == unchecked


def test_a_honeycomb_has_its_hexagons():
    sites = np.arange(144).reshape(12, 12)
    is_rung = np.indices(sites.shape).sum(axis=0) % 2 == 0
    pairs = np.stack([sites, np.roll(sites, 1, 0)], -1)[is_rung], np.stack([sites, np.roll(sites, 1, 1)], -1)
    edges = [tuple(pair) for each in pairs for pair in each.reshape(-1, 2).tolist()]
    model = build_model(glass(edges, np.random.default_rng(0)))
    assert may_be_lattice(model) and lattice_of(model).faces + 1 == 72


def test_other_models_are_turned_down():
    random = np.random.default_rng(5)
    sparse = {tuple(sorted(random.choice(500, 2, replace=False).tolist())) for _ in range(1000)}
    for problem in (
        glass(edges_of((6, 6, 6), 3, random, CUBIC), random),
        glass(edges_of((6, 6, 6), 0, random, CUBIC), random),
        glass(edges_of((12, 12), 2, random), random, fields=[(7,)]),
        glass([*edges_of((12, 12), 2, random), (0, 1, 2, 3)], random),
        glass(sparse, random),
    ):
        assert not may_be_lattice(build_model(problem))
    assert lattice_of(build_model(glass(edges_of((9, 9, 9), 3, random, CUBIC, 0.3), random))) is None


def holed():
    random = np.random.default_rng(6)
    return glass(edges_of((40, 40), 0, random, holes=0.05), random)


@pytest.mark.usefixtures("library", "no_wait")
def test_a_lattice_is_proved_though_the_other_scouts_have_a_reduced_model():
    search = begin(holed(), {"search.reduce": True, "stop.optimal": True, "stop.seconds": 60})
    while not search.stopped_by:
        search.step()
    assert len(search.worker.scouting.model.structure.uses)
    assert (search.stopped_by, search.history.found_by) == ("optimal", "matching")


@pytest.mark.usefixtures("no_wait")
def test_without_the_library_one_notice_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "pymatching", None)
    with pytest.warns(UserWarning, match=r"borealis-mpi\[matching\]") as notices:
        result = borealis_mpi.solve(
            holed(), seed=1, options={"search.scouts": ["matching"], "stop.patience": 64}
        )
    assert (len(notices), result.optimal, result.objective < 0) == (1, False, True)
