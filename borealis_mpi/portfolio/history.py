"""The course of a run as rank 0 keeps it: its clock, its bounds, its improvements, and who made them."""

from collections import defaultdict
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from borealis_mpi.course import Bound, Course, Gain
from borealis_mpi.incumbent.incumbent import CHAINS, START, Find, Incumbent
from borealis_mpi.jit.compile import search_clock
from borealis_mpi.model.model import Model
from borealis_mpi.portfolio.agreement import Agreement
from borealis_mpi.portfolio.reports import Report
from borealis_mpi.portfolio.search import Record
from borealis_mpi.scouts.table import SCOUTS


@dataclass
class Progress:
    """How far the run has come, resumed parts included."""

    sweep: int = 0
    seconds: float = 0.0
    sweeps_to_best: int = 0
    seconds_to_best: float = 0.0


class History:
    def __init__(
        self, model: Model, maximize: bool, incumbent: Incumbent, saved: dict[str, Any] | None
    ) -> None:
        self._model, self._maximize, self._incumbent = model, maximize, incumbent
        earlier = Course.of(maximize, saved or {})
        self.trace, self._bounds = list(earlier.gains), list(earlier.bounds)
        self.records: dict[str, Record] = defaultdict(Record, {CHAINS: Record()})
        self.progress = Progress(**saved["progress"]) if saved else Progress()
        agreed = saved.get("agreement") if saved else None
        self.agreement = Agreement.restored(agreed) if agreed else Agreement()
        self.found_by = incumbent.found_by
        columns = saved["searches"] if saved else {"name": []}
        for row, name in enumerate(columns["name"]):
            self.records[name] = Record(**{key: columns[key][row].item() for key in asdict(Record())})
        self._score = incumbent.score
        self._traced_cost = incumbent.cost if self.progress.seconds else None
        self.elapsed, self._clock = 0.0, search_clock()  # the first is as this invocation's time limit counts

    @property
    def cost(self) -> int | None:
        return self._incumbent.cost

    @property
    def value(self) -> float | None:
        """From the model, for display. The objective that is reported comes from the problem."""
        return None if (cost := self.cost) is None else self._value_of(cost)

    @property
    def hits(self) -> int:
        return self.agreement.hits(self.cost)

    @property
    def course(self) -> Course:
        return Course(self._maximize, tuple(self.trace), tuple(self._bounds))

    def start_clock(self, seconds_ago: float) -> None:
        self._clock = search_clock() - seconds_ago

    def absorb(self, report: Report, sweep: int) -> None:
        """Book a turn that ended at `sweep`. A find with no sweep of its own was made at the turn's end."""
        progress, now = self.progress, search_clock()
        spent, self._clock = now - self._clock, now

        def seconds_at(number: int) -> float:
            share = (number - progress.sweep) / (sweep - progress.sweep) if sweep > progress.sweep else 1
            return progress.seconds + spent * share

        cost, best_sweep = self.cost, sweep
        finds = sorted(report.finds, key=lambda find: (find.sweep or sweep, -find.cost))
        for find in finds + ([] if cost is None else [Find(sweep, float(cost), self._incumbent.found_by)]):
            if self._traced_cost is None or find.cost < float(self._traced_cost):
                best_sweep = find.sweep or sweep
                self._credit(find)
                value = self._value_of(int(find.cost))
                self.trace.append(Gain(best_sweep, seconds_at(best_sweep), value, find.found_by))
        for name, record in report.records.items():
            self.records[name].add(record)
        self.agreement.note(report.outcomes, sum(record.work for record in report.records.values()))
        has_improved, self._score = self._incumbent.score < self._score, self._incumbent.score
        if has_improved or not progress.seconds:
            progress.sweeps_to_best, progress.seconds_to_best = best_sweep, seconds_at(best_sweep)
            self.agreement.work_since_gain = 0.0
        progress.sweep, progress.seconds = sweep, progress.seconds + spent
        self.elapsed += spent + report.loading_seconds

    def note_bound(self, bound: float) -> None:
        """As an objective. Only one that is tighter than the last is entered."""
        if not self._bounds or (-1 if self._maximize else 1) * (bound - self._bounds[-1].bound) > 0:
            self._bounds.append(Bound(self.progress.seconds, bound))

    def state(self) -> dict[str, dict[str, Any]]:
        return {"progress": asdict(self.progress), "agreement": self.agreement.state()}

    def _value_of(self, cost: int) -> float:
        value = float(self._model.value_of(cost))
        return 0.0 - value if self._maximize else value

    def _credit(self, find: Find) -> None:
        record, self.found_by = self.records[find.found_by], find.found_by
        record.improvements += 1
        if self._traced_cost is not None:
            record.gain += float(self._model.unit * (self._traced_cost - int(find.cost)))
        self._traced_cost = int(find.cost)
        self.agreement.chains_unaided &= find.found_by not in (START, *SCOUTS)


def as_columns(records: dict[str, Record]) -> dict[str, np.ndarray]:
    rows = [asdict(record) for record in records.values()]
    columns = {key: np.array([row[key] for row in rows]) for key in rows[0]}
    return {"name": np.array([*records], object)} | columns
