"""Small problems of every kind, for hypothesis."""

import itertools

from hypothesis import strategies as st
from oracles import formula, graph, polynomial, with_rows

SIZE = 7
LITERALS = st.integers(1, SIZE).flatmap(lambda variable: st.sampled_from([variable, -variable]))
CLAUSES = st.lists(st.lists(LITERALS, min_size=1, max_size=6), max_size=12)
TERMS = st.lists(st.integers(0, SIZE - 1), min_size=1, max_size=5, unique=True).map(
    lambda term: tuple(sorted(term))
)


@st.composite
def cases(draw, weights=st.integers(1, 9)):  # noqa: B008
    kind = draw(
        st.sampled_from(["maxsat", "naesat", "xorsat", "mvc", "mis", "clique", "maxcut", "ising", "qubo"])
    )
    if kind.endswith("sat"):
        soft = draw(CLAUSES)
        return formula(kind, SIZE, soft, [draw(weights) for _ in soft], draw(CLAUSES)[:4])
    if kind in ("ising", "qubo"):
        terms = draw(
            st.dictionaries(TERMS, weights | weights.map(lambda weight: -weight), min_size=1, max_size=12)
        )
        return polynomial(kind, SIZE, terms, draw(st.booleans()))
    edges = draw(st.lists(st.sampled_from(list(itertools.combinations(range(SIZE), 2))), unique=True))
    return graph(kind, SIZE, edges, [draw(weights) for _ in range(SIZE)])


@st.composite
def rows(draw, coefficients=st.integers(-4, 4)):  # noqa: B008
    """Its limits lie within its reach, so that most programs are feasible."""
    keys = st.integers(0, SIZE - 1).map(lambda variable: (variable,))
    terms = draw(st.dictionaries(keys | keys | TERMS, coefficients, min_size=1, max_size=7))
    limits = sorted(sum(value for value in terms.values() if draw(st.booleans())) for _ in range(2))
    sides = draw(st.sampled_from([(0, None), (None, 1), (1, None), (None, 0), (0, 0), (0, 1)]))
    return terms, *(side if side is None else limits[side] for side in sides)


def programs(weights=st.integers(1, 9), coefficients=st.integers(-4, 4)):  # noqa: B008
    return st.builds(with_rows, cases(weights), st.lists(rows(coefficients), min_size=1, max_size=4))
