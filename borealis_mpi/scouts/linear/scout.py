"""The scout `branching`: dives, small neighbourhoods solved exactly, and a proof where one is in reach."""

import math
from contextlib import suppress
from functools import partial

import numpy as np

from borealis_mpi.model.clauses import is_covering
from borealis_mpi.model.model import Model
from borealis_mpi.portfolio.search import Context
from borealis_mpi.scouts.linear.first_order import FirstOrder
from borealis_mpi.scouts.linear.guided import GuidedSearch, Method, is_worth_relaxing
from borealis_mpi.scouts.linear.neighbourhoods import Order, around, by_nearness, by_price, by_rows, core
from borealis_mpi.scouts.linear.program import Program, Task
from borealis_mpi.scouts.linear.tree import LARGEST_TABLEAU, Tree, tableau_size

_WIDE_COVER, _LARGE_COVER = 5, 2000  # columns a row, and columns
_NEIGHBOURHOODS = (by_price, 1), (by_price, 4), (by_rows, 3), (by_nearness, 3), (by_nearness, 10)  # breadths
_FIRST_SIZE, _GROWTH = 10, 1.08
_SLICE_WORK, _LEAST_TREE_WORK, _TREES_SO_FAR, _TREES_A_DIVE = 2e6, 3e6, 300, 5
_RANKS_A_PROVER, _WORTH_REPLANTING = 8, 0.7  # of the proof's columns, that are left
_MOST_STEPS = 20_000  # of the approximate relaxation
_DIVE_STEPS, _DIVE_SHARE, _DIVE_TABLEAU = 120, 0.1, 20_000  # between fixings; of what is undecided; entries
_DECIDED, _DIVE_NOISE = 0.98, 0.1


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
        yield from self._dive(self.relaxed.program)
        is_prover = self.context.rank % _RANKS_A_PROVER == 0
        return [
            Method(self._go_on_proving, 0.5 * is_prover, 0.15 * is_prover),
            Method(self._go_on_relaxing, 0.0, 0.1),
            Method(self._dive_again),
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
            return
        yield from self._advance(self._proof, self.wanted)
        if self._proof.is_exhausted:
            self.prove(self.cost)

    def _search_core(self, method: Method) -> Task[None]:
        yield from self._search(method, (yield from core(self.view(), method.size, self.random)))

    def _search_around(self, order: Order, breadth: float, method: Method) -> Task[None]:
        if self.cost < math.inf:
            view = yield from self.narrow_view()
            yield from self._search(method, (yield from around(view, order, method.size, breadth, self.random)))

    def _search(self, method: Method, part: Program | None) -> Task[None]:
        """Sizes settle where half of the trees are exhausted."""
        is_easy = part is None or (yield from self._solve(part))
        method.size = min(max(method.size * _GROWTH ** (1 if is_easy else -1), 1), self.context.model.size)

    def _solve(self, part: Program, length: float = 1) -> Task[bool]:
        """True if it got to the end. The first find may equal the incumbent, which moves it along a plateau."""
        if not part.shape[1]:
            yield from self.offer(part, np.zeros(0, bool))
            return True
        if tableau_size(part) > LARGEST_TABLEAU:
            return False
        tree, cost = Tree(part, self.random), self.cost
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

    def _dive_again(self, method: Method) -> Task[None]:
        view = self.view()
        size = view.best.sum() * self.random.uniform(0.3, 1.1) if self.cost < math.inf else math.inf
        order = (by_nearness, by_price)[self.random.integers(2)]
        yield from self._dive((yield from around(view, order, size, math.inf, self.random)))

    def _dive(self, part: Program | None) -> Task[None]:
        """Set the columns that the relaxation likes best, and relax again, until a tree can do the rest."""
        root, program = self.relaxed.first_order, self.relaxed.program
        assert root
        values, duals, balance = root.values.copy(), root.duals.copy(), root.balance
        while part and tableau_size(part) > _DIVE_TABLEAU:
            scale = 2.0 ** (program.shift - part.shift)
            solver = FirstOrder(part, values[part.columns], duals[part.row_numbers] * scale, balance * scale)
            while solver.steps < _DIVE_STEPS and not solver.has_converged:
                yield from solver.epoch()
            if part.lowest_cost(part.prices(solver.duals)) > self.cost:
                return
            values[part.columns], duals[part.row_numbers] = solver.values, solver.duals / scale
            part = yield from self._with_favourites(part, solver.values)
        if part:
            yield from self._solve(part, _TREES_A_DIVE)

    def _with_favourites(self, part: Program, values: np.ndarray) -> Task[Program | None]:
        used = np.flatnonzero(values > 1 - _DECIDED)
        if not len(used):
            return (yield from part.part(np.zeros(len(values), bool), values > np.median(values)))
        used = used[np.argsort(-values[used] * self.random.uniform(1 - _DIVE_NOISE, 1, len(used)))]
        count = int((values >= _DECIDED).sum() + _DIVE_SHARE * values[values < _DECIDED].sum()) + 1
        while count:
            low, high = part.unfixed()
            low[used[:count]] = True
            if smaller := (yield from part.part(low, high)):
                return smaller
            count = min(count, len(used)) // 2
        low[used[0]] = high[used[0]] = False
        return (yield from part.part(low, high))


def load_kernels() -> None:
    one = np.ones(1, np.int64)
    program = Program(one, 0, np.arange(2), 0 * one, one, one, one, 0 * one, 0 * one, one[:0])
    with suppress(StopIteration):
        next(program.part(*program.unfixed()))
    list(FirstOrder(program, np.zeros(1), np.zeros(1), 1.0).epoch())
    Tree(program, np.random.default_rng(0)).advance(0, 0)
