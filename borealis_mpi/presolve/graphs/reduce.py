"""Exact rules and bounds for covers, independent sets and cliques, and for models that are such graphs."""

import numpy as np

from borealis_mpi.model.model import Model
from borealis_mpi.model.normalise import TermList
from borealis_mpi.model.transform import Submodel, Transform
from borealis_mpi.model.units import magnitude
from borealis_mpi.presolve.graphs.clique_cover import clique_cover_price
from borealis_mpi.presolve.graphs.components import solve_small_components
from borealis_mpi.presolve.graphs.crown import crown
from borealis_mpi.presolve.graphs.flow import greatest_flow
from borealis_mpi.presolve.graphs.form import GraphForm, graph_form
from borealis_mpi.presolve.graphs.local_rules import (
    DOMINATION,
    FOLDING,
    SIMPLICIAL,
    TWINS,
    UNCONFINED,
    apply_local_rules,
)
from borealis_mpi.presolve.graphs.rows import Adjacency
from borealis_mpi.presolve.graphs.shrinking import Shrinking, carry, completed, replay, shrinking, survivors
from borealis_mpi.presolve.step import is_worth_a_step, step_to
from borealis_mpi.problems.features import Feature

CROWN, COMPONENTS = TWINS << 1, TWINS << 2
ALL_RULES = SIMPLICIAL | FOLDING | DOMINATION | UNCONFINED | TWINS | CROWN | COMPONENTS

# Budgets, in entries read: a fixed allowance, and so many passes over the graph.
_LOCAL_BUDGET = 400_000, 100
_FLOW_BUDGET = 6_000_000, 1
_COMPONENT_BUDGET = 1_000_000, 20
_COVER_BUDGET = 4_000_000, 4
_MOST_CROWNS = 8
_SAFE_TOTAL = 2.0**56  # as for any model's weights


def reduce_graph(model: Model, rules: int = ALL_RULES) -> Submodel | None:
    """None if the model is not a graph problem, or if it is known as one and too few vertices can go."""
    form = graph_form(model)
    if form is None:
        return None
    graph = shrinking(form.rows, _budget(form.rows, _LOCAL_BUDGET))
    alive, rest = _shrink(graph, form.rows, rules)
    is_disguised = Feature.HARD_CLAUSES in model.features  # more searches take edges than clauses
    return (
        _step(model, form, graph, alive, rest) if is_disguised or is_worth_a_step(model, rest.size) else None
    )


def graph_bound(model: Model) -> int | None:
    """A cost that no feasible assignment beats, or None if the model is not a graph problem."""
    form = graph_form(model) if model.has_constraints or not model.rows.size else None
    if form is None:
        return None
    rows, total = form.rows, int(form.rows.weights.sum())
    heaviest = clique_cover_price(rows, _budget(rows, _COVER_BUDGET))
    if heaviest > total // 2:  # the LP can always take half of every vertex
        flow, _ = greatest_flow(rows, _budget(rows, _FLOW_BUDGET))
        heaviest = min(heaviest, (total + int(flow.unsent.sum())) // 2)
    return form.constant - heaviest


def load_graph_kernels() -> None:
    """Compile every kernel that the rules, the lift and the bound use."""
    rows = Adjacency(np.arange(3, dtype=np.int64), np.array([1, 0], np.uint32), np.ones(2, np.int64))
    graph = shrinking(rows, _budget(rows, _LOCAL_BUDGET))
    _shrink(graph, rows, ALL_RULES)
    for through in (replay, carry):
        through(graph.log[:0], graph.is_taken)
    completed(rows, np.zeros(2, bool))
    for run in (crown, solve_small_components, clique_cover_price):
        run(rows, _budget(rows, _FLOW_BUDGET))


def _budget(rows: Adjacency, terms: tuple[int, int]) -> int:
    allowance, passes = terms
    return allowance + passes * rows.entries


def _shrink(graph: Shrinking, whole: Adjacency, rules: int) -> tuple[np.ndarray, Adjacency]:
    """The vertices that are left, and the graph on them."""
    alive, rest = np.arange(whole.size), whole

    def after_taking(taken: np.ndarray, local_rules: int) -> tuple[np.ndarray, Adjacency]:
        apply_local_rules(graph, alive[taken], local_rules)
        return survivors(graph) if graph.tally["removed"][0] else (alive, rest)

    alive, rest = after_taking(np.zeros(whole.size, bool), rules)
    for _ in range(_MOST_CROWNS if rules & CROWN else 0):
        if not rest.size or not (taken := crown(rest, _budget(rest, _FLOW_BUDGET))).any():
            break
        alive, rest = after_taking(taken, rules)
    if rules & COMPONENTS and rest.size:
        taken = solve_small_components(rest, _budget(whole, _COMPONENT_BUDGET))
        if taken.any():
            alive, rest = after_taking(taken, 0)  # the other components have not changed
    return alive, rest


def _step(model: Model, form: GraphForm, graph: Shrinking, alive: np.ndarray, rest: Adjacency) -> Submodel:
    log, is_taken, is_flipped = graph.log[: graph.tally["log"][0]].copy(), graph.is_taken, form.is_flipped
    is_flipped_in_rest = is_flipped[alive]

    def lift(assignment: np.ndarray) -> np.ndarray:
        chosen = is_taken.copy()
        chosen[alive] = assignment ^ is_flipped_in_rest
        replay(log, chosen)
        return chosen ^ is_flipped

    def project(assignment: np.ndarray) -> np.ndarray:
        chosen = assignment ^ is_flipped
        carry(log, chosen)
        return completed(rest, chosen[alive]) ^ is_flipped_in_rest

    constant = form.constant - int(graph.tally["gain"][0])
    return step_to(
        model, rest.size, _terms(rest, is_flipped_in_rest), Transform(lift, project, constant), is_graph=True
    )


def _terms(rows: Adjacency, is_flipped: np.ndarray) -> TermList:
    """Each variable keeps its polarity, so that a cover stays a cover."""
    literals, sources = 2 * np.arange(rows.size) + is_flipped, rows.sources()
    once = sources < rows.neighbours
    first, second = sources[once], rows.neighbours[once]
    weights = np.zeros((rows.size + len(first), 2), np.int64)
    weights[: rows.size, 0] = -rows.weights
    weights[rows.size :, 1] = np.minimum(rows.weights[first], rows.weights[second])
    return TermList(
        np.repeat([1, 2], [rows.size, len(first)]),
        np.concatenate([literals, np.column_stack([literals[first], literals[second]]).ravel()]),
        np.zeros(len(weights), bool),
        weights if magnitude(weights) < _SAFE_TOTAL else weights.astype(object),
    )
