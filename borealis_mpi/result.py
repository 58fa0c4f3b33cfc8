"""What a run returns."""

from collections.abc import Mapping
from dataclasses import InitVar, dataclass, field, fields
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from borealis_mpi.course import Course
from borealis_mpi.problems.base import Number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NO_COURSE = Course()


@dataclass(frozen=True)
class Result:
    """What a run found, as `solve` returns it. Its fields are the keys of the command line's JSON.

    Attributes:
        problem: The kind of problem, such as "maxsat" or "qubo".
        objective: The best value, recomputed from the problem as it was given. It is an exact int for
            integer input, and None if nothing feasible was found.
        feasible: Whether a solution was found that keeps every hard constraint.
        solution: The labels of the variables that are true, chosen or +1; None if nothing is feasible.
        integers: The value of each integer variable by name, if a program has any; else None.
        nearest: With rows and nothing feasible, the nearest assignment found, as `{"solution": [...]}`.
        broken_rows: `{"name": ..., "miss": ...}` for each row that `nearest` breaks, where the miss is the
            row's sum less the limit that it passes. It is None whenever `nearest` is.
        bound: An objective that no solution can beat. It may be far from the optimum.
        optimal: Whether the objective is proved to be the best. For real weights a proof holds to
            1 part in 10^10.
        hits: How many independent searches reached the objective.
        found_by: What made the last improvement: "chains", "reductions", "start", "pool" or a scout's name.
        solutions: With `pool`, a list of `{"objective": ..., "solution": [...]}`, the best first; else None.
        stopped_by: The rule that ended the run: "optimal" (the answer is proved, or that there is none),
            "target", "time", "sweeps", "patience", "agreement", "signal", "callback", or "error" after
            a failed write. It is None while the run goes on.
        seconds: The search time, with resumed parts, but without starting up, reading or compiling.
        seconds_to_best: The search time up to the last improvement; None if nothing is feasible.
        sweeps: The sweeps of the recorded chains. A sweep tries to flip each variable once.
        sweeps_to_best: The sweeps up to the last improvement; None if nothing is feasible.
        mode: What the run asked for: "answer" or "chains".
        seed: The seed, whether given or drawn.
        ranks: The number of processes that searched.
        output: The path of the results file, or None if there is none.

    Examples:
        >>> from borealis_mpi import from_edges, solve
        >>> result = solve(from_edges([("a", "b"), ("b", "c")], kind="mvc"))
        >>> result.objective, result.solution, result.optimal
        (1, ['b'], True)
    """

    problem: str
    objective: Number | None
    feasible: bool
    solution: list[Any] | None = field(repr=False)
    sweeps: int
    seed: int
    ranks: int
    output: str | None
    seconds: float
    seconds_to_best: float | None
    sweeps_to_best: int | None
    stopped_by: str | None
    bound: Number | None = field(default=None, kw_only=True)
    optimal: bool = field(default=False, kw_only=True)
    hits: int = field(default=0, kw_only=True)
    found_by: str | None = field(default=None, kw_only=True)
    mode: str = field(default="answer", kw_only=True)
    integers: dict[Any, int] | None = field(default=None, kw_only=True, repr=False)
    solutions: list[dict[str, Any]] | None = field(default=None, kw_only=True, repr=False)
    nearest: dict[str, Any] | None = field(default=None, kw_only=True, repr=False)
    broken_rows: list[dict[str, Any]] | None = field(default=None, kw_only=True, repr=False)
    # No field, so that those stay the keys of the JSON. `dataclasses.replace` hands it on all the same.
    _course: InitVar[Course] = field(default=_NO_COURSE, kw_only=True)

    def __post_init__(self, course: Course) -> None:
        vars(self)["_course"] = course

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
        """The fields of a `Result` by name: the object that `borealis-mpi --json` prints."""
        return {each.name: getattr(self, each.name) for each in fields(Result)}

    def plot(self, figure: "Figure | None" = None) -> "Figure":
        """Draw the objective and the bound against time, and which search found each gain.

        It needs matplotlib, but neither a screen nor a results file.

        Args:
            figure: An empty figure to draw on. Give `pyplot.figure()` if `pyplot.show()` is to open it
                in a window.

        Returns:
            A matplotlib `Figure`. A notebook shows it, and its `savefig("run.png")` writes it to a file.

        Raises:
            InputError: If matplotlib is not installed.
        """
        draw = resolve_name("borealis_mpi.analysis.course_plot:course_figure")
        return draw(self, self._known_course(), figure)

    def _known_course(self) -> Course:
        return vars(self).get("_course", _NO_COURSE)


def inferred_mode(config: Mapping[str, Any]) -> str:
    """What a run with these settings, by dotted key, asks for."""
    if config.get("search.mode", "auto") != "auto":
        return config["search.mode"]
    each_enough = "stop.sweeps", "ladder.values", "output.samples", "output.free_energy"
    has_ladder = all(map(config.get, ("ladder.min", "ladder.max", "ladder.count")))
    return "chains" if has_ladder or any(map(config.get, each_enough)) else "answer"
