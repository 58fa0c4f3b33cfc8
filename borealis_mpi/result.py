"""What a run returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from borealis_mpi.problems.base import Number


@dataclass(frozen=True)
class Result:
    """The fields are the keys of the command line's JSON."""

    problem: str
    objective: Number | None  # recomputed from the problem as read; None if nothing feasible was found
    feasible: bool
    solution: list[Any] | None = field(repr=False)  # the ids that are true, chosen or +1
    sweeps: int
    seed: int
    ranks: int
    output: str | None
    seconds: float
    seconds_to_best: float | None
    sweeps_to_best: int | None
    stopped_by: str | None
    bound: Number | None = field(default=None, kw_only=True)  # no solution beats it; every run gives one
    optimal: bool = field(default=False, kw_only=True)  # the objective is proved to equal the bound
    hits: int = field(default=0, kw_only=True)  # independent searches that reached the objective
    found_by: str | None = field(default=None, kw_only=True)
    mode: str = field(default="answer", kw_only=True)  # what the run asked for: "answer" or "chains"
    # The value of each integer variable by name, if a program has any. `solution` lists those that are 1.
    integers: dict[Any, int] | None = field(default=None, kw_only=True, repr=False)
    # With a pool: {"objective": ..., "solution": [...]} and any "integers" for each member, the best first.
    solutions: list[dict[str, Any]] | None = field(default=None, kw_only=True, repr=False)
    # With rows and nothing feasible: the nearest assignment found, as {"solution": [...]}, and
    # {"name": ..., "miss": its sum less the limit that it passes} for each row that this breaks.
    nearest: dict[str, Any] | None = field(default=None, kw_only=True, repr=False)
    broken_rows: list[dict[str, Any]] | None = field(default=None, kw_only=True, repr=False)

    def __repr__(self) -> str:
        found = f"objective {self.objective}" if self.feasible else "nothing feasible"
        proof = "proved optimal" if self.optimal and self.feasible else f"bound {self.bound}"
        end = f"stopped by {self.stopped_by}" if self.stopped_by else "unfinished"
        pool = f", pool of {len(self.solutions):,}" if self.solutions else ""
        run = f"{end} after {self.seconds:,.2f} s, seed {self.seed}" + f", in {self.output!r}" * bool(
            self.output
        )
        return f"<{type(self).__name__} {self.problem}: {found}, {proof}{pool}; {run}>"

    def as_dict(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(Result)}


def inferred_mode(config: Mapping[str, Any]) -> str:
    """What a run with these settings, by dotted key, asks for."""
    if config.get("search.mode", "auto") != "auto":
        return config["search.mode"]
    each_enough = "stop.sweeps", "ladder.values", "output.samples", "output.free_energy"
    has_ladder = all(map(config.get, ("ladder.min", "ladder.max", "ladder.count")))
    return "chains" if has_ladder or any(map(config.get, each_enough)) else "answer"
