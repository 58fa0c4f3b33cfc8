"""The searches of one rank, and their turns."""

from collections.abc import Mapping
from functools import cached_property
from pkgutil import resolve_name

from borealis_mpi.jit.compile import search_clock
from borealis_mpi.parallel.compiling import compile_once_a_node
from borealis_mpi.parallel.world import World
from borealis_mpi.portfolio.schedule import URGENT, Schedule
from borealis_mpi.portfolio.search import Context, Record, Search

# A turn is long enough to hide Python, and short enough to answer a signal or another rank at once.
_SHORTEST_TURN, LONGEST_TURN = 6e6, 50e6
_TURNS_SO_FAR = 8  # a turn is at most this small a part of the work before it
_FEWEST_BLOCKS = 8  # swept in a turn, so that passing incumbents on stays a small part of it


def scouts_for(context: Context, table: Mapping[str, str]) -> dict[str, Search]:
    """Those of the table that handle the model and are worth running on it."""
    kinds: dict[str, type[Search]] = {name: resolve_name(path) for name, path in table.items()}
    return {
        name: kind(context, context.random(name))
        for name, kind in kinds.items()
        if context.model.features <= kind.handles and kind.applies(context)
    }


def load_kernels_of(name: str, search: Search | type[Search]) -> None:
    compile_once_a_node(World(), name, search.load_kernels)


class Portfolio:
    def __init__(self, context: Context, rescuers: Mapping[str, str], scouts: Mapping[str, str]) -> None:
        """Gains are those of this context's incumbent and bound. An earlier search wins a tie."""
        self.context, self._scouts, self._schedule = context, scouts, Schedule[Search]([])
        self._made: dict[str, Search] = {}
        self._can_run: dict[str, bool] = {}
        self.add(scouts_for(context, rescuers))

    def add(self, searches: dict[str, Search]) -> None:
        self._made |= searches
        self._schedule.add([*searches.values()])

    @cached_property
    def searches(self) -> dict[str, Search]:
        """The scouts are made only now, so an instance that urgent turns solve pays nothing for them."""
        self.add(scouts_for(self.context, self._scouts))
        return self._made

    def choose(self) -> str | None:
        searches = self._made if self._schedule.urgent() else self.searches
        chosen = self._schedule.choose()
        return next((name for name, search in searches.items() if search is chosen), None)

    def turn_work(self, has_neighbours: bool) -> float:
        least = max(_SHORTEST_TURN, min(_FEWEST_BLOCKS * self.context.incumbent.work.block, LONGEST_TURN))
        longest = _SHORTEST_TURN if has_neighbours else LONGEST_TURN
        return max(min(self.context.work_so_far / _TURNS_SO_FAR, longest), least)

    def work(self, name: str, amount: float) -> Record:
        """One turn. A search whose kernels cannot be compiled in time does none, now or later."""
        context, search = self.context, self._made.get(name) or self.searches[name]
        if name not in self._can_run:
            self._can_run[name] = context.can_load(lambda: load_kernels_of(name, search))
            if not self._can_run[name]:
                self._schedule.drop(search)
        if not self._can_run[name]:
            return Record()
        began, was_urgent = search_clock(), search.least_share >= URGENT
        before, bound_gain = context.incumbent.score, context.bound_gain
        record = search.work(amount)
        record.seconds = search_clock() - began
        gain = context.incumbent.score.gain_over(before) + context.bound_gain - bound_gain
        context.work_so_far += record.work
        self._schedule.charge(search, record.work, gain, was_urgent)
        return record
