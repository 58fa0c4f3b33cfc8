import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from borealis_mpi.formats.read import read_problem
from borealis_mpi.formats.solutions.read import read_solution
from borealis_mpi.formats.solutions.write import format_solution
from borealis_mpi.formats.write import format_problem
from borealis_mpi.problems.build import from_clauses, from_edges, from_terms

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # random edges loop and repeat

SIZE = 12
weights = st.sampled_from([st.just(1), st.integers(0, 2**64), st.floats(0, 1e9)])
clause_lists = st.lists(st.lists(st.integers(-SIZE, SIZE).filter(bool), max_size=4), max_size=6)
vertices = st.integers(1, SIZE)


@st.composite
def problems(draw):
    kind = draw(
        st.sampled_from(["maxsat", "naesat", "xorsat", "mvc", "mis", "clique", "maxcut", "ising", "qubo"])
    )
    weight, everyone = draw(weights), range(1, SIZE + 1)
    signed = weight | weight.map(lambda value: -value)
    if kind.endswith("sat"):
        soft = draw(clause_lists)
        return from_clauses(soft, [draw(weight) for _ in soft], draw(clause_lists), kind=kind, size=SIZE)
    if kind in ("ising", "qubo"):
        terms = draw(
            st.dictionaries(st.lists(st.integers(0, SIZE - 1), min_size=1, max_size=4).map(tuple), signed)
        )
        return from_terms({(i,): 1 for i in range(SIZE)} | terms, kind=kind)
    if kind == "maxcut":
        edges = [(1, 2, 1), *draw(st.lists(st.tuples(vertices, vertices, signed)))]
        return from_edges(edges, kind=kind, vertices=everyone)
    edges = draw(st.lists(st.tuples(vertices, vertices)))
    return from_edges(
        edges, kind=kind, weights={vertex: draw(signed) for vertex in everyone}, self_loops="keep"
    )


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("round_trips") / "file"


@given(problems())
def test_write_then_read_a_problem(path, problem):
    path.write_text(format_problem(problem))
    read = read_problem(path, "maxcut" if problem.kind == "maxcut" else None, self_loops="keep").problem
    assert read.kind == problem.kind
    for name, array in problem.to_arrays().items():
        assert read.to_arrays()[name].tolist() == array.tolist()


NAMES = ["c", "v", "s", "o", "0", "1", "-1", "La Paz", "x1", "Zoë"]


@given(
    data=st.data(),
    kind=st.sampled_from(["maxsat", "mvc", "mis", "clique", "maxcut", "ising", "qubo"]),
    labels=st.lists(st.integers(0, 11), unique=True) | st.lists(st.sampled_from(NAMES), unique=True),
)
def test_write_then_read_a_solution(path, data, kind, labels):
    if kind == "maxsat":
        problem = from_clauses([], size=len(labels))
    elif kind in ("ising", "qubo"):
        problem = from_terms({}, kind=kind, variables=labels)
    else:
        problem = from_edges([], kind=kind, vertices=labels)
    assignment = np.array([data.draw(st.booleans()) for _ in labels], bool)
    as_json = json.dumps({"solution": problem.labels[assignment].tolist()})
    for text in (format_solution(problem, assignment), as_json):
        path.write_text(text, encoding="utf-8")
        assert read_solution(path).assignment(problem).tolist() == assignment.tolist()
