"""The scout `branching`: dives, small neighbourhoods solved exactly, and a proof where one is in reach."""

import math
from functools import partial

import numpy as np

from borealis_mpi.model.clauses import clauses_of, is_covering
from borealis_mpi.model.model import Model
from borealis_mpi.model.restriction import restricted
from borealis_mpi.portfolio.search import Context
from borealis_mpi.scouts.linear.diving import Style, narrowed, with_favourites
from borealis_mpi.scouts.linear.first_order import FirstOrder
from borealis_mpi.scouts.linear.guided import GuidedSearch, Method, is_worth_relaxing
from borealis_mpi.scouts.linear.neighbourhoods import (
    Order,
    around,
    by_nearness,
    by_price,
    by_rows,
    core,
    lowest,
)
from borealis_mpi.scouts.linear.program import Program, Task
from borealis_mpi.scouts.linear.tree import LARGEST_TABLEAU, Tree, tableau_size
from borealis_mpi.scouts.weighting import walker
from borealis_mpi.scouts.weighting.scout import FOR_HARD_CLAUSES

_WIDE_COVER, _LARGE_COVER = 5, 2000  # columns a row, and columns
_NEIGHBOURHOODS = (by_price, 1), (by_price, 4), (by_rows, 3), (by_nearness, 3), (by_nearness, 10)  # breadths
_FIRST_SIZE, _GROWTH = 10, 1.1
_SLICE_WORK, _LEAST_TREE_WORK, _TREES_SO_FAR, _TREES_A_DIVE = 2e6, 3e6, 300, 5
_RANKS_A_PROVER, _WORTH_REPLANTING = 8, 0.7  # of the proof's columns, that are left
# After its trial, a proof is in reach if it may end within this multiple of the work so far.
_PROOF_TRIAL, _HORIZON = 60e6, 100
_HOPEFUL, _HOPELESS = (1.0, 0.4), (0.1, 0.03)  # its promise and least share
_MOST_STEPS = 5000  # of the approximate relaxation
_WALKED_COLUMNS, _WALK_WORK = (3, 12), 150e6  # the range of them for each row
_DIVE_STEPS, _DIVE_TABLEAU = 160, 20_000  # between fixings; entries


def _is_large_cover(model: Model) -> bool:
    is_wide = model.size >= max(_WIDE_COVER * len(model.constraints.kind), _LARGE_COVER)
    return is_wide and is_covering(model)


class Branching(GuidedSearch):
    usual_share = 0.35
    _proof: Tree | None = None
    _proof_cost: float | None = None  # the incumbent's, when the proof's columns were last fixed

    @classmethod
    def applies(cls, context: Context) -> bool:
        model = context.model
        return (model.rows.size > 0 or _is_large_cover(model)) and is_worth_relaxing(model)

    @staticmethod
    def load_kernels() -> None:
        load_kernels()

    def begin(self) -> Task[list[Method]]:
        yield from self.relax()
        is_cover = not self.context.model.rows.size
        if is_cover:
            yield from self._walk_on_core(Method(self._walk_on_core))
        yield from self._dive(self.relaxed.program, Style(may_fall=True, noise=0.1))
        is_prover = self.context.rank % _RANKS_A_PROVER == 0
        return [
            Method(self._go_on_proving, *(_HOPEFUL if is_prover else (0, 0))),
            Method(self._go_on_relaxing, 0.0, 0.1),
            Method(self._dive_again),
            *([Method(self._walk_on_core, 3, 0.3)] if is_cover else []),
            Method(self._search_core, size=_FIRST_SIZE),
            *(Method(partial(self._search_around, *each), size=_FIRST_SIZE) for each in _NEIGHBOURHOODS),
        ]

    def _go_on_relaxing(self, method: Method) -> Task[None]:
        solver = self.relaxed.first_order
        assert solver
        yield from self.relax(solver.steps + 1)
        if solver.has_converged or self.relaxed.is_solved or solver.steps > _MOST_STEPS:
            method.retire()

    def _go_on_proving(self, method: Method) -> Task[None]:
        """The tree holds only the columns that reduced costs leave free."""
        program = self.relaxed.program
        if self._proof_cost != self.cost:
            self._proof_cost = cost = self.cost
            part = yield from program.part(*program.fixed_by(self.relaxed.prices, self.wanted))
            if part is None or not part.shape[1]:
                if part:
                    yield from self.offer(part, np.zeros(0, bool))
                self.prove(min(cost, self.cost))
                return
            is_smaller = not self._proof or part.shape[1] < _WORTH_REPLANTING * self._proof.program.shape[1]
            if is_smaller and tableau_size(part) <= LARGEST_TABLEAU:
                self._proof = Tree(part, self.random)
        if self._proof is None:
            method.promise, method.least_share = _HOPELESS
            return
        yield from self._advance(self._proof, self.wanted)
        if self._proof.is_exhausted:
            self.prove(self.cost)
        is_in_reach = self._proof.work < _PROOF_TRIAL + self._proof.progress * _HORIZON * self.total_work
        method.promise, method.least_share = _HOPEFUL if is_in_reach else _HOPELESS

    def _search_core(self, method: Method) -> Task[None]:
        yield from self._search(method, (yield from core(self.view(), method.size, self.random)))

    def _search_around(self, order: Order, breadth: float, method: Method) -> Task[None]:
        if self.cost < math.inf:
            view = yield from self.narrow_view()
            part = yield from around(view, order, method.size, breadth, self.random)
            yield from self._search(method, part)

    def _search(self, method: Method, part: Program | None) -> Task[None]:
        """Sizes settle where half of the trees are exhausted."""
        is_easy = part is None or (yield from self._solve(part))
        self.resize(method, _GROWTH if is_easy else 1 / _GROWTH)

    def _solve(self, part: Program, length: float = 1) -> Task[bool]:
        """True if it got to the end. The first find may equal the incumbent, to move along a plateau."""
        if not part.shape[1]:
            yield from self.offer(part, np.zeros(0, bool))
            return True
        if tableau_size(part) > LARGEST_TABLEAU:
            return False
        tree, cost = Tree(part, self.random, self.random.choice([0, 0.5])), self.cost
        allowed = length * max(_LEAST_TREE_WORK, self.total_work / _TREES_SO_FAR)
        while tree.work < allowed and not tree.is_exhausted:
            if (yield from self._advance(tree, cost)):
                cost = min(cost, self.wanted)
        return tree.is_exhausted

    def _advance(self, tree: Tree, cost: float) -> Task[bool]:
        work, found = tree.advance(_SLICE_WORK, cost)
        if found is not None:
            yield from self.offer(tree.program, found)
        yield work
        return found is not None

    def _walk_on_core(self, method: Method) -> Task[None]:
        """The focused search, on those columns of a cover that reduced costs pick."""
        context, incumbent, view, random = self.context, self.context.incumbent, self.view(), self.random
        if self.cost == math.inf:
            return
        if not context.can_load(walker.load_kernels):
            method.retire()
            return
        count = view.program.shape[0] * random.uniform(*_WALKED_COLUMNS)
        is_free = (lowest(view.reduced - view.relaxed, ~view.best, count) | view.best)[: context.model.size]
        part = restricted(incumbent.evaluator, ~is_free, incumbent.assignment)
        walk = walker.Walker(clauses_of(part.model))
        style = FOR_HARD_CLAUSES[random.integers(len(FOR_HARD_CLAUSES))]
        walk.begin(part.project(incumbent.assignment), style, int(random.integers(2**63)))
        yield incumbent.work.building
        while part.model.has_constraints and walk.work < _WALK_WORK + 2 * walk.work_to_best:
            before, cost = walk.work, walk.cost
            walk.advance(_SLICE_WORK, -math.inf)
            if walk.cost != cost:
                incumbent.offer(part.lift(walk.best))
            if walk.work == before:
                return
            yield walk.work - before

    def _dive_again(self, method: Method) -> Task[None]:
        view = self.view()
        size = view.best.sum() * self.random.uniform(0.3, 1.1) if self.cost < math.inf else math.inf
        order = (by_nearness, by_price)[self.random.integers(2)]
        part = yield from around(view, order, size, math.inf, self.random)
        yield from self._dive(part, Style(self.random.random() < 0.5, self.random.random() ** 2))

    def _dive(self, part: Program | None, style: Style) -> Task[None]:
        """Fix the columns that the relaxation likes best, and relax again, until a tree can do the rest."""
        relaxed = self.relaxed
        assert relaxed.first_order and relaxed.values is not None and relaxed.duals is not None
        values, duals = relaxed.values.copy(), relaxed.duals.copy()
        balance = relaxed.first_order.balance * 2.0**relaxed.program.shift
        while part and tableau_size(part) > _DIVE_TABLEAU:
            unit = 2.0**part.shift
            solver = FirstOrder(part, values[part.columns], duals[part.row_numbers] / unit, balance / unit)
            while solver.steps < _DIVE_STEPS and not solver.has_converged:
                yield from solver.epoch()
            values[part.columns], duals[part.row_numbers] = solver.values, solver.duals * unit
            prices = part.prices(solver.duals)
            yield from self.offer(part, solver.values > 0.5)
            if self.cost <= part.lowest_cost(prices):
                return
            if narrow := (yield from narrowed(part, solver.values, prices)):
                yield from self._solve(narrow, _TREES_A_DIVE)
            part = yield from with_favourites(part, solver.values, style, self.random)
        if part:
            yield from self._solve(part, _TREES_A_DIVE)


def load_kernels() -> None:
    one = np.ones(1, np.int64)
    program = Program(one, 0, np.arange(2), 0 * one, one, one, one, 0 * one, 0 * one, one[:0])
    next(program.part(*program.unfixed()))
    list(FirstOrder(program, np.zeros(1), np.zeros(1), 1.0).epoch())
    Tree(program, np.random.default_rng(0)).advance(0, 0)
