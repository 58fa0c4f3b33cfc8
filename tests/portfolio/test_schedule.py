from collections import Counter
from dataclasses import dataclass

import pytest

from borealis_mpi.portfolio.schedule import URGENT, Schedule

TURN = 50e6


@dataclass(eq=False)
class Option:
    name: str
    promise: float
    least_share: float


def schedule_of(promises, least_shares):
    return Schedule(Option(name, promise, least_shares[name]) for name, promise in promises.items())


def worked(schedule, turns, gains, lengths=None):
    """Each search's share of the work, if it gains so much in every turn."""
    work = Counter()
    for _ in range(turns):
        name = (option := schedule.choose()).name
        work[name] += (length := (lengths or {}).get(name, 1))
        schedule.charge(option, length * TURN, gains.get(name, 0), option.least_share == URGENT)
    return {name: amount / work.total() for name, amount in work.items()}


def test_without_gains_work_follows_the_promises_whatever_a_turn_costs():
    shares = worked(schedule_of({"a": 3, "b": 1}, {"a": 0, "b": 0}), 4000, {}, {"a": 1, "b": 7})
    assert shares == pytest.approx({"a": 0.75, "b": 0.25}, abs=0.01)


def test_work_goes_where_it_pays_and_every_search_keeps_a_share():
    schedule = schedule_of({"a": 1, "b": 1}, {"a": 0.06, "b": 0.06})
    assert 0.03 < worked(schedule, 1000, {"a": 5})["b"] < 0.1
    worked(schedule, 1000, {"b": 1})
    assert 0.03 < worked(schedule, 1000, {"b": 1})["a"] < 0.1


def test_a_least_share_holds_against_any_gain():
    assert worked(schedule_of({"a": 1, "b": 1}, {"a": 0.5, "b": 0.01}), 1000, {"b": 10**30})["a"] >= 0.49


def test_a_fixed_share_does_not_grow_with_gains():
    schedule = schedule_of({"a": 0, "b": 1}, {"a": 0.05, "b": 0.05})
    assert worked(schedule, 1000, {"a": 9})["a"] == pytest.approx(0.05, abs=0.01)


def test_a_search_with_a_small_share_waits_for_its_first_turn():
    schedule = schedule_of({"a": 49, "b": 1}, {"a": 0, "b": 0})
    assert "b" not in worked(schedule, 5, {})
    assert "b" in worked(schedule, 30, {})


def test_least_shares_always_leave_room():
    schedule = schedule_of({"a": 1, "b": 1, "c": 1}, {"a": 0.8, "b": 0.7, "c": 0})
    next(iter(schedule.shares())).least_share = 0.9
    shares = worked(schedule, 1000, {"c": 1})
    assert shares["a"] > shares["b"] > shares["c"] > 0.03


def test_a_search_that_passes_does_no_work_and_leaves_its_claim_to_the_others():
    schedule = schedule_of({"a": 3, "b": 1, "c": 1}, {"a": 0.02, "b": 0.02, "c": 0.02})
    worked(schedule, 3000, {"c": 9})
    shares = worked(schedule, 400, {}, {"c": 0})
    assert shares["c"] == 0
    assert shares["a"] / shares["b"] == pytest.approx(3, rel=0.15)
    assert schedule.total_work < 3400 * TURN
    assert worked(schedule, 400, {"c": 9})["c"] > 0.9


def test_an_urgent_option_takes_every_turn_and_owes_nothing_for_them():
    first, second = Option("a", 1, 0), Option("b", 1, URGENT)
    schedule = Schedule([first, second])
    assert worked(schedule, 100, {}) == {"b": 1}
    second.least_share = 0
    assert worked(schedule, 100, {}) == pytest.approx({"a": 0.5, "b": 0.5}, abs=0.02)


def test_an_option_that_wants_no_work_gets_none():
    assert schedule_of({"a": 0}, {"a": 0}).choose() is None
