"""Whose turn it is on rank 0, and for how long."""

import math

from borealis_mpi.chains.best import CHAINS
from borealis_mpi.model.work import SECOND
from borealis_mpi.search.member import Member
from borealis_mpi.search.pace import turn_work
from borealis_mpi.search.schedule import Schedule

_FEWEST_SWEEPS_ALONE, _SWEEPS_ALONE, _WORK_ALONE = 32, 4096, 0.3 * SECOND  # the last two: whichever is less
_PROMISE_OF_CHAINS = 0.5
_SHARE_WHEN_COUNTED = 0.5  # the chains' least, when a stopping rule counts their sweeps
_SHARE_WHEN_REDUCED = 0.8  # the most promising scout's least, when it has the easier model


class Turns:
    """The chains start alone, so an easy instance costs no more than without scouts, unless it is reduced."""

    def __init__(self, member: Member, counts_sweeps: bool) -> None:
        self._member, scouts = member, {name: scout.promise for name, scout in member.scouts.items()}
        least = {CHAINS: _SHARE_WHEN_COUNTED} if counts_sweeps else {}
        if member.is_reduced and not counts_sweeps:
            least = {max(scouts, key=scouts.__getitem__): _SHARE_WHEN_REDUCED}
        self.schedule = Schedule(scouts | {CHAINS: _PROMISE_OF_CHAINS}, least)

    def next_search(self, sweep: int) -> str:
        if self.scouts_have_begun(sweep):
            return self.schedule.next_search()
        self.schedule.level_clocks()
        return CHAINS

    def work(self, sweep: int, has_neighbours: bool) -> float | None:
        """None if nothing waits for the chains."""
        if has_neighbours or self.scouts_have_begun(sweep):
            return turn_work(self._member.ground.workspace, self.schedule.total_work, has_neighbours)
        return None

    def last_sweep(self, sweep: int) -> float:
        """Of the chains' next turn, at the latest."""
        return _SWEEPS_ALONE if self._member.scouts and sweep < _SWEEPS_ALONE else math.inf

    def scouts_have_begun(self, sweep: int) -> bool:
        if self._member.is_reduced:
            return True
        work = self.schedule.total_work
        has_waited = sweep >= _SWEEPS_ALONE or (sweep >= _FEWEST_SWEEPS_ALONE and work >= _WORK_ALONE)
        return bool(self._member.scouts) and work > 0 and has_waited
