"""Random graphs of several shapes and weights, and their optima by methods that share no code with ours."""

import numpy as np
from hypothesis import strategies as st

from borealis_mpi.problems.graph import Graph

WEIGHTS = {
    "unit": lambda random, size: np.ones(size, np.int64),
    "tied": lambda random, size: random.integers(1, 4, size),
    "spread": lambda random, size: random.integers(1, 100, size),
    "signed": lambda random, size: random.integers(-2, 6, size),
    "decimal": lambda random, size: random.integers(-3, 30, size) / 10,
    "real": lambda random, size: random.random(size),
    "huge": lambda random, size: random.integers(1, 4, size) * 2**52 + random.integers(0, 2, size),
}
generators = st.integers(0, 2**32).map(np.random.default_rng)


def random_edges(random, size, density):
    """Some vertices are then made twins of others, which chance alone seldom does."""
    joined = np.triu(random.random((size, size)) < density, 1)
    joined |= joined.T
    for copy, original in random.integers(0, size, (random.integers(3), 2)):
        joined[copy] = joined[original]
        joined[:, copy] = joined[:, original]
    return np.argwhere(np.triu(joined, 1))


def small_graph(random, kind=None, weights=None):
    size, kind = random.integers(1, 11), kind or str(random.choice(["mvc", "mis", "clique"]))
    weights = weights or WEIGHTS[random.choice(list(WEIGHTS))]
    loops = random.integers(0, size, 2) if kind != "clique" and random.random() < 0.2 else None
    edges = random_edges(random, size, random.uniform(0.15, 0.8))
    return Graph(kind, np.arange(size), edges, weights(random, size), loops)


def heaviest_set_by_milp(graph):
    from scipy import optimize, sparse

    count = len(graph.edges)
    ends = np.repeat(np.arange(count), 2), graph.edges.ravel()
    at_most_one = optimize.LinearConstraint(
        sparse.csr_array((np.ones(2 * count), ends), (count, graph.size)), ub=1
    )
    result = optimize.milp(
        -graph.weights, constraints=at_most_one, integrality=1, bounds=(0, 1), options={"mip_rel_gap": 0}
    )
    return round(-result.fun)
