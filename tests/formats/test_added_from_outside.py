"""A format and a kind of problem need only their own code and one line of a table."""

from itertools import combinations, product

import numpy as np
import pytest

from borealis_mpi import InputError, from_edges, load, solve, verify
from borealis_mpi.formats.readers.edges import build_graph, numbered
from borealis_mpi.formats.registry import FORMATS, Format
from borealis_mpi.problems.base import Terms
from borealis_mpi.problems.graph import GraphProblem
from borealis_mpi.problems.inputs.listing import Listing
from borealis_mpi.problems.kinds import KINDS, Kind
from borealis_mpi.problems.ragged import even_offsets


def read_ring(file, text):
    size = int(text.split()[-1])
    edges = np.column_stack([np.arange(size), np.roll(np.arange(size), 1)])
    return build_graph(file, Listing(numbered(size), edges))


class Uncut(GraphProblem):
    """Minimise the weight of the edges whose ends are on one side."""

    def objective(self, assignment):
        first, second = np.asarray(assignment, bool)[self.edges.T]
        return int(self.weights[first == second].sum())

    def terms(self):
        one_end_negated = (2 * self.edges + [0, 1]).ravel()
        return [Terms(even_offsets(len(self.edges), 2), one_end_negated, self.weights, parity=True)]

    def bound(self):
        return int(self.weights[self.weights < 0].sum())


@pytest.mark.parametrize(
    ("name", "text", "format"), [("a", "ring of 7", None), ("a.ring", "7", None), ("a", "7", "ring")]
)
def test_a_new_format_is_recognised_and_solved(tmp_path, monkeypatch, name, text, format):
    ring = Format(f"{__name__}:read_ring", (".ring",), is_document=True, start="ring of")
    monkeypatch.setitem(FORMATS, "ring", ring)
    (tmp_path / name).write_text(text)
    result = solve(tmp_path / name, format=format, sweeps=50, seed=1)
    assert (result.problem, result.objective) == ("mvc", 4)


def test_a_new_kind_is_read_built_solved_written_and_reloaded(tmp_path, monkeypatch):
    edges = [(u, v, u * v % 7 - 1) for u, v in combinations(range(1, 7), 2)]
    least = min(sum(w for u, v, w in edges if side[u] == side[v]) for side in product((0, 1), repeat=7))
    path, output, written = tmp_path / "graph.txt", tmp_path / "run.h5", tmp_path / "sides.txt"
    path.write_text("p edge 6 15\n" + "".join(f"e {u} {v} {w}\n" for u, v, w in edges))
    with monkeypatch.context() as patch:
        uncut = Kind("Min-Uncut", f"{__name__}:Uncut", "graph", False, false_value=-1, weighs_edges=True)
        patch.setitem(KINDS, "uncut", uncut)
        options = {"output.solution": written}
        result = solve(path, kind="uncut", sweeps=50, seed=1, output=output, options=options)
        assert (result.problem, result.objective) == ("uncut", least)
        assert set(written.read_text().split()[1::2]) == {"1", "-1"}
        restored = load(output).instance()
        assert (type(restored), restored.describe()) == (Uncut, "weighted Min-Uncut, 6 vertices, 15 edges")
        for problem, solution in (
            (restored, result),
            (from_edges(edges, kind="uncut"), written),
            (path, output),
        ):
            assert verify(problem, solution).objective == least
    with pytest.raises(InputError, match="unknown kind 'uncut'"):
        load(output).instance()
