"""The one rule that shares out work: among a rank's searches, and among the recipes of a search.

Each option has its least share. The rest goes by gain per work in the last third of all the work or, if
nothing has gained there, by promise and by how lately and how often each option has.
"""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

URGENT = 1.0  # a least share that takes every turn
_RECENT = 1 / 3
_FADING = 3  # a gain's claim falls as this power of the work so far
_UNTRIED = 1 / 6  # the promises together have the claim of a gain made at this share of the work
_MOST_RESERVED, _SMALLEST_SHARE = 0.95, 0.01
_RIVALLING, _RUNNER_UP = 0.5, 0.2  # of several that ask for more, all but the keenest get this part of it
_SETUP_WORK = 15e6  # an option begins as if it had done this, so a short run does not set up a minor one
_PASS_WORK = 10e6  # one that passes is asked again as if it had done this at its least share


class Option(Protocol):
    @property
    def promise(self) -> float:
        """Its claim before it has gained, relative to the others. With none, it has just its least share."""
        ...

    @property
    def least_share(self) -> float:
        """Of the work, whatever it gains."""
        ...


Chosen = TypeVar("Chosen", bound=Option)


@dataclass
class _Account:
    clock: float  # runs slower the larger its share; the earliest goes next
    recent_work: float = 0.0
    recent_gain: float = 0
    gains: int = 0  # turns that gained
    last_gain: float = 0.0  # all the work up to then
    is_passing: bool = False


class Schedule(Generic[Chosen]):
    def __init__(self, options: Iterable[Chosen]) -> None:
        self._accounts: dict[Chosen, _Account] = {}
        self._recent: deque[tuple[float, _Account, float, float]] = deque()
        self.total_work = 0.0
        self.add(list(options))

    def add(self, options: list[Chosen]) -> None:
        """Before any turn that is not urgent."""
        promised = sum(each.promise for each in [*self._accounts, *options]) or 1
        self._accounts |= {
            each: _Account(_SETUP_WORK / max(each.promise / promised, each.least_share, _SMALLEST_SHARE))
            for each in options
        }

    def urgent(self) -> Chosen | None:
        return next((each for each in self._accounts if each.least_share >= URGENT), None)

    def choose(self) -> Chosen | None:
        """None if no option wants any work."""
        waiting = (each for each in self._accounts if each.promise or each.least_share)
        return self.urgent() or min(waiting, key=lambda each: self._accounts[each].clock, default=None)

    def drop(self, option: Chosen) -> None:
        del self._accounts[option]

    def charge(self, option: Chosen, work: float, gain: float, was_urgent: bool = False) -> None:
        """A turn with no work is a pass. The option then has no claim until it works again."""
        account, gain = self._accounts[option], gain if option.promise else 0
        account.is_passing = not work
        if account.is_passing:
            account.clock += _PASS_WORK / max(option.least_share, _SMALLEST_SHARE)
            return
        self.total_work += work
        self._recent.append((self.total_work, account, work, gain))
        account.recent_work, account.recent_gain = account.recent_work + work, account.recent_gain + gain
        while self._recent[0][0] < (1 - _RECENT) * self.total_work:
            _, old, old_work, old_gain = self._recent.popleft()
            old.recent_work, old.recent_gain = old.recent_work - old_work, old.recent_gain - old_gain
        if gain:
            account.last_gain, account.gains = self.total_work, account.gains + (not was_urgent)
        if not was_urgent:  # the others could not compete for that turn
            account.clock += work / max(self.shares()[option], _SMALLEST_SHARE)

    def shares(self) -> dict[Chosen, float]:
        active = {each: account for each, account in self._accounts.items() if not account.is_passing}
        claims = {each: own.recent_gain and own.recent_gain / own.recent_work for each, own in active.items()}
        if not any(claims.values()):
            records = {each: each.promise * (1 + own.gains) for each, own in active.items()}
            untried = _UNTRIED**_FADING / (sum(records.values()) or 1)
            claims = {
                each: (own.last_gain / (self.total_work or 1)) ** _FADING + untried * records[each]
                for each, own in active.items()
            }
        least = {each: each.least_share % URGENT for each in self._accounts}
        rivals = [each for each, share in least.items() if share > _RIVALLING]
        for each in sorted(rivals, key=lambda each: least[each])[:-1]:
            least[each] *= _RUNNER_UP
        reserved, claimed = sum(least.values()), sum(claims.values()) or 1
        room, free = _MOST_RESERVED / max(reserved, _MOST_RESERVED), 1 - min(reserved, _MOST_RESERVED)
        return {each: room * share + free * claims.get(each, 0) / claimed for each, share in least.items()}
