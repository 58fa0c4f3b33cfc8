"""Sharing a rank's work among its searches, by their recent gains."""

from collections import deque
from collections.abc import Collection
from typing import NamedTuple

_RECENT = 1 / 3  # of all the work so far
_FADING = 3  # a gain's claim falls as this power of the work so far
_SETUP_WORK = 15e6
_MOST_RESERVED = 0.95  # by least shares
_PASS_WORK = 10e6  # a search that passes is asked again as if it had done this much at its least share
_SMALLEST_SHARE = 0.01
_UNTRIED = 1 / 6  # the promises together have the claim of a gain made at this share of the work


class _Turn(NamedTuple):
    ended: float
    name: str
    work: float
    gain: int


class Schedule:
    """Each search has a clock that runs slower the larger its share, and the earliest clock goes next."""

    def __init__(
        self, promises: dict[str, float], least_shares: dict[str, float], fixed: Collection[str] = ()
    ) -> None:
        """`promises` are the searches' claims before any has gained.

        Least shares that leave no room are scaled down. A `fixed` search gets no more than its least.
        """
        promises = promises | dict.fromkeys(fixed, 0.0)
        total = sum(promises.values())
        self._promises = {name: promise / total for name, promise in promises.items()}
        room = _MOST_RESERVED / max(sum(least_shares.values()), _MOST_RESERVED)
        self._least = {name: share * room for name, share in least_shares.items()}
        self._gains = dict.fromkeys(promises, 0)  # turns that gained
        self._passing: set[str] = set()
        self.total_work = 0.0
        self._clocks = self._first_clocks()
        self._last_gain = dict.fromkeys(promises, 0.0)
        self._recent: deque[_Turn] = deque()
        self._recent_work, self._recent_gain = dict.fromkeys(promises, 0.0), dict.fromkeys(promises, 0)

    def next_search(self) -> str:
        return min(self._clocks, key=self._clocks.__getitem__)

    def set_least_share(self, name: str, share: float) -> None:
        """As far as the others' least shares leave room."""
        others = sum(self._least.values()) - self._least[name]
        self._least[name] = min(share, _MOST_RESERVED - others)

    def level_clocks(self) -> None:
        """Discount what one search did while the others could not start."""
        self._clocks, self._gains = self._first_clocks(), dict.fromkeys(self._clocks, 0)

    def charge(self, name: str, work: float, gain: int) -> None:
        """A turn with no work is a pass. The search then has no claim until it works again."""
        if not work:
            self._passing.add(name)
            self._clocks[name] += _PASS_WORK / max(self._least[name], _SMALLEST_SHARE)
            return
        self._passing.discard(name)
        self.total_work, gain = self.total_work + work, gain if self._promises[name] else 0
        self._recent.append(_Turn(self.total_work, name, work, gain))
        self._note(self._recent[-1], 1)
        while self._recent[0].ended < (1 - _RECENT) * self.total_work:
            self._note(self._recent.popleft(), -1)
        if gain:
            self._last_gain[name], self._gains[name] = self.total_work, self._gains[name] + 1
        self._clocks[name] += work / self.shares()[name]

    def shares(self) -> dict[str, float]:
        """By gain per work lately or, if nothing has gained lately, by when and how often each did."""
        claims = {name: gain and gain / self._recent_work[name] for name, gain in self._recent_gain.items()}
        no_claims = dict.fromkeys(self._passing, 0.0)
        if not any((claims | no_claims).values()):
            records = {name: self._promises[name] * (1 + count) for name, count in self._gains.items()}
            untried = _UNTRIED**_FADING / sum(records.values())
            claims = {
                name: (last / self.total_work) ** _FADING + untried * records[name]
                for name, last in self._last_gain.items()
            }
        claims |= no_claims
        free, total = 1 - sum(self._least.values()), sum(claims.values()) or 1
        return {name: self._least[name] + free * claim / total for name, claim in claims.items()}

    def _first_clocks(self) -> dict[str, float]:
        """A search with a small share begins late, so that a short run does not pay for setting it up."""
        return {
            name: _SETUP_WORK / max(promise, self._least[name], _SMALLEST_SHARE)
            for name, promise in self._promises.items()
        }

    def _note(self, turn: _Turn, sign: int) -> None:
        self._recent_work[turn.name] += sign * turn.work
        self._recent_gain[turn.name] += sign * turn.gain
