"""Whose turn it is on rank 0, and for how long."""

import math

from borealis_mpi.model.work import SECOND
from borealis_mpi.portfolio.pace import turn_work
from borealis_mpi.portfolio.schedule import Schedule
from borealis_mpi.portfolio.worker import Member
from borealis_mpi.tempering.best import CHAINS

_FEWEST_SWEEPS_ALONE, _SWEEPS_ALONE, _WORK_ALONE = 32, 4096, 0.3 * SECOND  # the last two: whichever is less
_SWEEPS_ALONE_ON_GRAPHS = 16384  # where the tuned ladder is seldom a bad bet
_PROMISE_OF_CHAINS = 0.5
_LEAST_SHARE, _SHARE_WHEN_COUNTED = (
    0.04,
    0.5,
)  # the chains'; the second if a stopping rule counts their sweeps


class Turns:
    """The chains start alone, so an easy instance costs no more than without scouts, unless it is reduced."""

    def __init__(self, member: Member, counts_sweeps: bool) -> None:
        self._member = member
        self._sweeps_alone = (
            _SWEEPS_ALONE_ON_GRAPHS if member.ground.scales.has_edge_penalty else _SWEEPS_ALONE
        )
        promises = {name: scout.promise for name, scout in member.scouts.items()}
        least = {name: scout.least_share for name, scout in member.scouts.items()}
        least[CHAINS] = _SHARE_WHEN_COUNTED if counts_sweeps else _LEAST_SHARE
        # On a reduced model the same work goes further, whatever the chains gain in their own.
        fixed = {CHAINS} if member.is_reduced and promises else set()
        self.schedule = Schedule(promises | {CHAINS: _PROMISE_OF_CHAINS}, least, fixed)

    def next_search(self, sweep: int) -> str:
        if self.scouts_have_begun(sweep):
            return self.schedule.next_search()
        self.schedule.level_clocks()
        return CHAINS

    def charge(self, name: str, work: float, gain: int) -> None:
        if scout := self._member.scouts.get(name):
            self.schedule.set_least_share(name, scout.least_share)
        self.schedule.charge(name, work, gain)

    def work(self, sweep: int, has_neighbours: bool) -> float | None:
        """None if nothing waits for the chains."""
        if has_neighbours or self.scouts_have_begun(sweep):
            return turn_work(self._member.ground.workspace, self.schedule.total_work, has_neighbours)
        return None

    def last_sweep(self, sweep: int) -> float:
        """Of the chains' next turn, at the latest."""
        return self._sweeps_alone if self._member.scouts and sweep < self._sweeps_alone else math.inf

    def scouts_have_begun(self, sweep: int) -> bool:
        if self._member.is_reduced and self._member.scouts:
            return True
        work = self.schedule.total_work
        has_waited = sweep >= self._sweeps_alone or (sweep >= _FEWEST_SWEEPS_ALONE and work >= _WORK_ALONE)
        return bool(self._member.scouts) and work > 0 and has_waited
