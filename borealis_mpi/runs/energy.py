"""The energy that a run's recorded chains sample, in words, for its results file."""

from borealis_mpi.config import Settings
from borealis_mpi.presolve.preparation import Preparation
from borealis_mpi.problems.constrained import Constrained
from borealis_mpi.problems.formula import Formula
from borealis_mpi.problems.graph import Graph

_BROKEN_PAIRS = {
    "mvc": "edges with neither end chosen",
    "mis": "edges with both ends chosen",
    "clique": "pairs of chosen vertices without an edge",
}
_ROWS = "each row's distance from its limits, in units of its largest coefficient and rounded up"
_SOFT_ROWS = (
    "The chains also hold an auxiliary variable for each soft row. While that is true, the objective pays "
    "the row's price and the row is waived; while it is false, the row adds 1 to V if it is broken."
)
_HUGE_ROWS = (
    "A row whose numbers sum past 2^52 counts as several, of its digits, which auxiliary variables join."
)
_HIDDEN = "Statistics and the free energy include auxiliary variables, but samples leave them out."


def energy_in_words(prepared: Preparation, settings: Settings) -> str:
    problem = prepared.problem
    plain = problem.plain if isinstance(problem, Constrained) else problem
    counted = ["the number of broken hard clauses"] * bool(isinstance(plain, Formula) and plain.hard.any())
    if isinstance(problem, Constrained):
        counted += [f"the number of {_BROKEN_PAIRS[plain.kind]}"] if plain.kind in _BROKEN_PAIRS else []
        counted.append(_ROWS)
    elif isinstance(problem, Graph) and problem.kind in _BROKEN_PAIRS:
        floor = ", or the least non-zero size of any weight if that is not above 0" * bool(
            (problem.weights <= 0).any()
        )
        counted.append(f"the weight of the lighter end{floor}, summed over the {_BROKEN_PAIRS[problem.kind]}")

    scale = f"{settings.vertex_cost} * " * (settings.vertex_cost != 1)
    formula = f"E = {'-' * problem.maximize}{scale}objective" + " + hard_weight * V" * bool(counted)
    sentences = [f"At each temperature T the chains sample exp(-E / T), with {formula}."]
    if counted:
        sentences.append(
            f"V is {', plus '.join(counted)}. /statistics/hard_weight has the weight, which may rise."
        )
    if isinstance(problem, Constrained) and prepared.has_auxiliaries:
        sentences += [_SOFT_ROWS] * bool(problem.is_soft.any())
        sentences += ["The limit on the sum of the prices is one more row."] * (problem.top is not None)
        sentences += [_HUGE_ROWS] * (prepared.auxiliaries > int(problem.is_soft.sum())) + [_HIDDEN]
    if problem.fixed is not None:
        sentences.append(
            "Fixed variables keep their values"
            + ", as do those that they force" * isinstance(problem, Graph)
            + "."
        )
    if prepared.is_pruned:
        sentences.append("Only some of the vertices are searched, so there are no statistics.")
    return " ".join(sentences)
