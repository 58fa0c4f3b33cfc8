"""The course of a run as rank 0 keeps it: its clock, its improvements, and who made them."""

import time
from collections import defaultdict
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from borealis_mpi.model.model import Model
from borealis_mpi.portfolio.agreement import Agreement
from borealis_mpi.portfolio.reports import Findings
from borealis_mpi.scouts.base import Effort
from borealis_mpi.scouts.roster import ROSTER
from borealis_mpi.tempering.best import CHAINS, START, Best, Find

_INDEPENDENT = {scout.name for scout in ROSTER}  # their results may be counted as hits in their own right


@dataclass
class Progress:
    """How far the run has come, resumed parts included."""

    sweep: int = 0
    seconds: float = 0.0
    sweeps_to_best: int = 0
    seconds_to_best: float = 0.0


@dataclass
class Account(Effort):
    """What a search did, and what came of it."""

    improvements: int = 0
    gain: float = 0.0  # in the objective's units, after the first feasible solution


class History:
    def __init__(self, model: Model, maximize: bool, incumbent: Best, saved: dict[str, Any] | None) -> None:
        self._model, self._maximize, self._incumbent = model, maximize, incumbent
        self.trace: list[tuple[int, float, float]] = []  # sweep, seconds, objective; not yet stored
        self.accounts: dict[str, Account] = defaultdict(Account, {CHAINS: Account()})
        self.progress = Progress(**saved["progress"]) if saved else Progress()
        self.agreement = (
            Agreement.restored(saved["agreement"]) if saved and "agreement" in saved else Agreement()
        )
        self.found_by: str = saved["best"]["found_by"] if saved else CHAINS
        if saved:
            columns = saved["searches"]
            for row, name in enumerate(columns["name"]):
                self.accounts[name] = Account(**{key: columns[key][row].item() for key in asdict(Account())})
        self._standing = incumbent.standing
        self._traced_cost = incumbent.cost if self.progress.seconds else None
        self.elapsed = 0.0  # in this invocation, as its time limit counts it
        self._clock = time.perf_counter()

    @property
    def hits(self) -> int:
        return self.agreement.hits(self._incumbent.cost)

    def start_clock(self, seconds_ago: float) -> None:
        self._clock = time.perf_counter() - seconds_ago

    def leave_out(self, seconds: float, from_limit: bool) -> None:
        """Take the loading of kernels off the search's time."""
        self._clock += seconds
        self.elapsed += 0 if from_limit else seconds

    def absorb(self, reports: list[Findings], finds: list[Find], sweep: int) -> None:
        """Book a turn that ended at `sweep`."""
        progress, now = self.progress, time.perf_counter()
        spent, self._clock = now - self._clock, now

        def seconds_at(number: int) -> float:
            share = (number - progress.sweep) / (sweep - progress.sweep) if sweep > progress.sweep else 1
            return progress.seconds + spent * share

        cost, best_sweep = self._incumbent.cost, sweep
        last = [] if cost is None else [Find(sweep, float(cost), self._incumbent.found_by)]
        for find in finds + last:
            if self._traced_cost is None or find.cost < float(self._traced_cost):
                best_sweep = find.sweep
                self._credit(find)
                self.trace.append((best_sweep, seconds_at(best_sweep), self.value_of(int(find.cost))))
        for findings in reports:
            for name, effort in findings.efforts.items():
                self.accounts[name].add(effort)
            self.agreement.note(findings.outcomes, sum(effort.work for effort in findings.efforts.values()))
        has_improved, self._standing = self._incumbent.standing < self._standing, self._incumbent.standing
        if has_improved or not progress.seconds:
            progress.sweeps_to_best, progress.seconds_to_best = best_sweep, seconds_at(best_sweep)
            self.agreement.work_since_gain = 0.0
        progress.sweep, progress.seconds = sweep, progress.seconds + spent
        self.accounts[CHAINS].sweeps = sweep
        self.elapsed += spent

    def value_of(self, cost: int) -> float:
        value = float(self._model.value_of(cost))
        return 0.0 - value if self._maximize else value

    def table(self) -> dict[str, np.ndarray]:
        """The accounts, as columns."""
        rows = [asdict(account) for account in self.accounts.values()]
        columns = {key: np.array([row[key] for row in rows]) for key in rows[0]}
        return {"name": np.array([*self.accounts], object)} | columns

    def _credit(self, find: Find) -> None:
        account, self.found_by = self.accounts[find.found_by], find.found_by
        account.improvements += 1
        if self._traced_cost is not None:
            account.gain += float(self._model.unit * (self._traced_cost - int(find.cost)))
        self._traced_cost = int(find.cost)
        self.agreement.chains_unaided &= find.found_by not in (START, *_INDEPENDENT)
