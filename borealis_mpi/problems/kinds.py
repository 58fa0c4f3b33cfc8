"""The table of the kinds of problem. Options, readers, builders and writers all ask it."""

from pkgutil import resolve_name
from typing import Any, Literal, NamedTuple

Input = Literal["clauses", "graph", "terms"]


class Kind(NamedTuple):
    title: str
    problem: str  # "module:Class", a Formula, GraphProblem or Polynomial whose constructor is unchanged
    stated_by: Input  # every format and builder of such input can state the kind
    maximize: bool | None  # None if the user chooses
    set_word: str = ""  # if a solution is written as a list of vertices, the word on its `s` line
    false_value: int = 0  # if it is written as a value for each label
    weighs_edges: bool = False  # and not vertices
    has_loops: bool = False  # a self-loop has a bearing on it


_HERE = "borealis_mpi.problems"
KINDS = {
    "maxsat": Kind("MaxSAT", f"{_HERE}.formula:Formula", "clauses", False),
    "naesat": Kind("NAE-MAX-SAT", f"{_HERE}.formula:Formula", "clauses", False),
    "xorsat": Kind("XOR-MAX-SAT", f"{_HERE}.formula:Formula", "clauses", False),
    "mvc": Kind("vertex cover", f"{_HERE}.graph:Graph", "graph", False, set_word="vc", has_loops=True),
    "mis": Kind("independent set", f"{_HERE}.graph:Graph", "graph", True, set_word="is", has_loops=True),
    "clique": Kind("clique", f"{_HERE}.graph:Graph", "graph", True, set_word="clique"),
    "maxcut": Kind("Max-Cut", f"{_HERE}.graph:Cut", "graph", True, weighs_edges=True),
    "ising": Kind("Ising model", f"{_HERE}.polynomial:Polynomial", "terms", None, false_value=-1),
    "qubo": Kind("QUBO", f"{_HERE}.polynomial:Polynomial", "terms", None),
}
DEFAULT_GRAPH_KIND = "mvc"
KIND_OF_VARTYPE = {"SPIN": "ising", "BINARY": "qubo"}  # dimod's words


def kinds_of(*inputs: Input) -> list[str]:
    """The kinds that such input can state."""
    return [name for each in inputs for name, kind in KINDS.items() if kind.stated_by == each]


def new_problem(kind: str, *arguments: Any) -> Any:
    """A problem of the kind's class, from the arguments that follow `kind` in its constructor."""
    return resolve_name(KINDS[kind].problem)(kind, *arguments)


def weighs_edges(kind: str | None) -> bool:
    return kind is not None and KINDS[kind].weighs_edges


def problem_name(kind: str, maximize: bool) -> str:
    """With its sense, if the user chooses that."""
    has_choice = kind in KINDS and KINDS[kind].maximize is None
    return f"{'maximised' if maximize else 'minimised'} {kind}" if has_choice else kind
