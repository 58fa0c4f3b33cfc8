"""Small instances with their energies written out in plain Python, and a way to drive a search."""

import itertools
import math
import random
import warnings
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

import borealis_mpi
from borealis_mpi.config import make_settings
from borealis_mpi.parallel.world import World
from borealis_mpi.portfolio.solver import Solver
from borealis_mpi.portfolio.team import Team
from borealis_mpi.presolve.preparation import prepare
from borealis_mpi.tempering.population import to_saved

HARD_WEIGHT = Fraction(5, 2)
VIOLATED = {
    "maxsat": lambda values: not any(values),
    "naesat": lambda values: len(set(values)) < 2,
    "xorsat": lambda values: sum(values) % 2 == 0,
}


@dataclass
class Case:
    problem: borealis_mpi.Problem
    cost: object  # of a tuple of bits, in the order of the problem's labels; minimised
    violations: object = lambda bits: 0
    penalty: Fraction = Fraction(0)

    @property
    def options(self):
        is_partial = self.penalty and (self.problem.kind in VIOLATED or self.problem.rows().size)
        return {"problem.hard_weight": float(self.penalty)} if is_partial else {}

    def energy(self, bits):
        return Fraction(self.cost(bits)) + self.penalty * self.violations(bits)

    def assignments(self):
        return list(itertools.product((0, 1), repeat=self.problem.size))

    def optimum(self):
        best = min(
            (self.cost(bits) for bits in self.assignments() if not self.violations(bits)), default=None
        )
        return -best if self.problem.maximize and best is not None else best


def formula(kind, size, soft, weights, hard=()):
    def broken(clause, bits):
        return VIOLATED[kind]([bits[abs(literal) - 1] == (literal > 0) for literal in clause])

    return Case(
        borealis_mpi.from_clauses(soft, weights, hard, kind=kind, size=size),
        lambda bits: sum(
            weight for clause, weight in zip(soft, weights, strict=True) if broken(clause, bits)
        ),
        lambda bits: sum(broken(clause, bits) for clause in hard),
        HARD_WEIGHT if hard else Fraction(0),
    )


def graph(kind, size, edges, weights=None):
    weights = weights or [1] * size
    if kind == "maxcut":
        problem = borealis_mpi.from_edges(edges, kind=kind, vertices=range(size))
        return Case(problem, lambda bits: -sum(bits[a] != bits[b] for a, b in edges))
    problem = borealis_mpi.from_edges(
        edges, kind=kind, vertices=range(size), weights=dict(enumerate(weights))
    )
    pairs = set(itertools.combinations(range(size), 2)) - set(edges) if kind == "clique" else edges
    sign, forbidden = (1, 0) if kind == "mvc" else (-1, 1)
    return Case(
        problem,
        lambda bits: sign * sum(weight for weight, bit in zip(weights, bits, strict=True) if bit),
        lambda bits: sum(min(weights[a], weights[b]) for a, b in pairs if bits[a] == bits[b] == forbidden),
        Fraction(13, 10),
    )


def polynomial(kind, size, terms, maximize=False):
    low = -1 if kind == "ising" else 0

    def cost(bits):
        total = sum(value * math.prod(bits[i] or low for i in term) for term, value in terms.items())
        return -total if maximize else total

    return Case(borealis_mpi.from_terms(terms, kind=kind, maximize=maximize, variables=range(size)), cost)


def with_rows(case, rows):
    """Each row is ({positions: coefficient}, lower, upper). Beside rows, every hard term counts once."""
    labels = case.problem.labels.tolist()
    constraints = [
        borealis_mpi.Constraint({tuple(labels[i] for i in term): c for term, c in terms.items()}, *limits)
        for terms, *limits in rows
    ]

    def violation(bits, terms, lower, upper):
        total = sum(value * all(bits[i] for i in term) for term, value in terms.items())
        distance = max(0 if lower is None else lower - total, 0 if upper is None else total - upper, 0)
        return math.ceil(Fraction(distance) / Fraction(max(map(abs, terms.values())) or 1))

    with warnings.catch_warnings(action="ignore"):  # of a row that looks like a sum of spins
        problem = case.problem.with_constraints(constraints)
    return Case(
        problem,
        case.cost,
        lambda bits: (
            case.problem.violations(np.array(bits, bool)) + sum(violation(bits, *row) for row in rows)
        ),
        HARD_WEIGHT,
    )


def random_edges(size, count, seed):
    return sorted(random.Random(seed).sample(list(itertools.combinations(range(size), 2)), count))


def random_clauses(size, lengths, seed):
    draw = random.Random(seed)
    return [[draw.randint(1, size) * draw.choice((-1, 1)) for _ in range(length)] for length in lengths]


def random_terms(size, lengths, seed, value):
    draw = random.Random(seed)
    return {tuple(sorted(draw.sample(range(size), length))): value(draw) for length in lengths}


def begin(problem, options):
    settings = make_settings({"search.seed": 1, "stop.optimal": False, "search.reduce": False} | options)
    return Solver(Team(World(), lambda: False), prepare(problem, settings), settings)


def finished(problem, options):
    search = begin(problem, options)
    while not search.stopped_by:
        search.step()
    return search


def copies_of(search):
    """Every copy's bits and tracked energy, by rung and then copy."""
    chains, model = search.worker.chains, search.model
    packed = to_saved(chains.export()[1], model)["assignments"]
    bits = np.unpackbits(packed, axis=-1, count=model.size).reshape(chains.copies.lane_at.size, model.size)
    steps = chains.copies.energy[chains.copies.lane_at.ravel()].tolist()
    return [tuple(row) for row in bits.tolist()], [
        model.base + model.unit * chains.energy.step * n for n in steps
    ]
