"""The one table of options. Validation, --help and the reference in the docs follow from it."""

import difflib
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any, NamedTuple

from borealis_mpi.errors import InputError
from borealis_mpi.formats.names import FORMATS
from borealis_mpi.problems.base import KINDS, Number

MOST_TEMPERATURES = 4096
DEFAULT_PATIENCE = 20_000


class Rule(NamedTuple):
    expected: str
    accepts: Callable[[Any], bool]


class Option(NamedTuple):
    key: str
    rule: Rule
    help: str
    flag: str | None
    shapes_run: bool  # a resumed run must keep it


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and -math.inf < value < math.inf  # type: ignore[operator]


def _whole(least: int, most: int = 2**53) -> Rule:
    expected = f"a whole number from {least} " + ("up" if most == 2**53 else f"to {most}")
    return Rule(
        expected, lambda value: _is_number(value) and isinstance(value, int) and least <= value <= most
    )


def _one_of(*choices: str) -> Rule:
    return Rule("one of " + ", ".join(choices), lambda value: value in choices)


_NUMBER = Rule("a number", _is_number)
_POSITIVE = Rule("a number above 0", lambda value: _is_number(value) and 1e-300 < value < 1e300)
_SWITCH = Rule("true or false", lambda value: isinstance(value, bool))
_PATH = Rule("a path", lambda value: isinstance(value, str) and value != "" and "\0" not in value)
_TABLE = Rule("a table", lambda value: isinstance(value, dict))
_CLUSTERS = Rule(
    '"auto" or a whole number from 0 up', lambda value: value == "auto" or _whole(0).accepts(value)
)
_ASCENDING = Rule(
    f"a list of 1 to {MOST_TEMPERATURES} ascending numbers above 0",
    lambda values: (
        isinstance(values, list)
        and 0 < len(values) <= MOST_TEMPERATURES
        and all(map(_POSITIVE.accepts, values))
        and values == sorted(set(values))
    ),
)


def _option(key: str, rule: Rule, help: str, default: Any = None, flag: str | None = None) -> Any:
    shapes_run = key.startswith(("ladder.", "search.")) and key != "search.recombine"
    shapes_run |= key in ("problem.penalty", "problem.vertex_cost", "problem.hard_weight", "output.every")
    return field(default=default, metadata={"option": Option(key, rule, help, flag, shapes_run)})


@dataclass(frozen=True)
class Settings:
    """Checked options. None stands for automatic, or for no such rule."""

    file: str | None = _option("problem.file", _PATH, "The instance; `-` is standard input")
    generate: dict[str, Any] | None = _option("problem.generate", _TABLE, "Generate the instance instead")
    kind: str | None = _option(
        "problem.kind",
        _one_of(*KINDS),
        "Default: what the file says; `mvc` for a plain graph",
        flag="--problem",
    )
    format: str | None = _option(
        "problem.format", _one_of(*FORMATS), "Only where content and name leave it open", flag="--format"
    )
    maximize: bool = _option(
        "problem.maximize", _SWITCH, "Maximise an `ising` or `qubo` sum", False, "--maximize"
    )
    accept_short: bool = _option(
        "problem.accept_short", _SWITCH, "Accept a file shorter than its header says", False, "--accept-short"
    )
    self_loops: str = _option(
        "problem.self_loops",
        _one_of("drop", "keep"),
        "With `keep`, a vertex with a loop is in every cover and in no independent set",
        "drop",
    )
    penalty: Number | None = _option(
        "problem.penalty",
        _POSITIVE,
        "The paper's A, for an edge in `mvc`, `mis` and `clique`. Default: 1.3 B",
    )
    vertex_cost: Number = _option("problem.vertex_cost", _POSITIVE, "The paper's B, for a vertex", 1)
    hard_weight: Number | None = _option(
        "problem.hard_weight",
        _POSITIVE,
        "A fixed weight for hard clauses. Default: the paper's, rising if need be",
    )

    coldest: Number | None = _option(
        "ladder.min", _POSITIVE, "The lowest temperature, in units of the objective"
    )
    hottest: Number | None = _option("ladder.max", _POSITIVE, "The highest temperature")
    count: int | None = _option("ladder.count", _whole(1, MOST_TEMPERATURES), "The number of temperatures")
    spacing: str | None = _option(
        "ladder.spacing",
        _one_of("linear", "geometric"),
        "Default: `linear` if min, max and count are all given, otherwise tuned",
    )
    temperatures: list[Number] | None = _option("ladder.values", _ASCENDING, "The temperatures, in full")

    seed: int | None = _option(
        "search.seed", _whole(0, 2**63 - 1), "Default: drawn, printed and recorded", flag="--seed"
    )
    swap: str = _option(
        "search.swap",
        _one_of("auto", "pair", "copy"),
        "`auto` is `copy` where whole ladders live on one rank, otherwise `pair`",
        "auto",
    )
    swap_every: int = _option("search.swap_every", _whole(1), "Sweeps between swap rounds", 1)
    clusters: int | str = _option(
        "search.clusters",
        _CLUSTERS,
        "The paper's N_c: cluster moves on that many lowest temperatures",
        "auto",
    )
    recombine: bool = _option("search.recombine", _SWITCH, "Improve the best solution with clusters", True)
    ladders: int = _option(
        "search.ladders", _whole(1, 65536), "Independent ladders; more are added if ranks would be idle", 1
    )

    sweeps: int | None = _option("stop.sweeps", _whole(1), "A total, resumed parts included", flag="--sweeps")
    seconds: Number | None = _option(
        "stop.seconds", _POSITIVE, "Wall seconds for this invocation's search", flag="--time-limit"
    )
    target: Number | None = _option(
        "stop.target", _NUMBER, "Stop at this objective or better", flag="--target"
    )
    patience: int | None = _option(
        "stop.patience",
        _whole(1),
        f"Sweeps without improvement. Default: {DEFAULT_PATIENCE} if no other rule is set",
    )
    agreement: int | None = _option(
        "stop.agreement", _whole(1), "Sweeps for which both copies' chains have held the same lowest energy"
    )
    optimal: bool | None = _option(
        "stop.optimal",
        _SWITCH,
        "Stop at a trivial bound. Default: yes, unless both a full ladder and `stop.sweeps` are given",
    )

    output: str | None = _option(
        "output.file", _PATH, "The results file. Default: a fresh name under `results/`", flag="--output"
    )
    solution: str | None = _option(
        "output.solution", _PATH, "Also write the answer here, in its field's usual form", flag="--solution"
    )
    every: int | None = _option(
        "output.every",
        _whole(1),
        "Sweeps per row of statistics. Default: 100, doubling after every 1000 rows",
    )
    checkpoint_seconds: Number = _option("output.checkpoint_seconds", _POSITIVE, "Between checkpoints", 60)

    @property
    def has_full_ladder(self) -> bool:
        return self.temperatures is not None or None not in (self.coldest, self.hottest, self.count)

    def by_key(self) -> dict[str, Any]:
        return {key: getattr(self, name) for key, name in _NAMES.items()}


OPTIONS: dict[str, Option] = {
    each.metadata["option"].key: each.metadata["option"] for each in fields(Settings)
}
DEFAULTS: dict[str, Any] = {each.metadata["option"].key: each.default for each in fields(Settings)}
_NAMES = {each.metadata["option"].key: each.name for each in fields(Settings)}


def flatten(table: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested tables as dotted keys."""
    flat: dict[str, Any] = {}
    for name, value in table.items():
        is_section = any(key.startswith(f"{prefix}{name}.") for key in OPTIONS)
        if isinstance(value, Mapping) and (value or is_section):
            flat |= flatten(value, f"{prefix}{name}.")
        else:
            flat[prefix + name] = value
    return flat


def make_settings(values: Mapping[str, Any], place: Callable[[str], str] = lambda key: "") -> Settings:
    """Check dotted keys or nested tables. `place` says where a key came from, to start a message."""
    checked: dict[str, Any] = {}
    for key, given in flatten(values).items():
        value = _plain(given)
        if value is None:
            continue
        if key.startswith("problem.generate."):
            checked["generate"] = checked.get("generate", {}) | {key.removeprefix("problem.generate."): value}
            continue
        if key not in OPTIONS:
            raise InputError(f"{place(key)}unknown key {key!r}; did you mean {_nearest(key)}?")
        rule = OPTIONS[key].rule
        if isinstance(value, float) and value.is_integer() and not rule.accepts(value):
            value = int(value)  # 1e6 sweeps
        if not rule.accepts(value):
            raise InputError(f"{place(key)}{key} must be {rule.expected}, not {given!r}")
        checked.setdefault(_NAMES[key], value)
    settings = Settings(**checked)
    for key, conflict in _conflicts(settings):
        raise InputError(place(key) + conflict)
    return settings


def _plain(value: Any) -> Any:
    """NumPy values and tuples as TOML would give them."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return int(value) if isinstance(value, Integral) and not isinstance(value, bool) else value


def _nearest(key: str) -> str:
    def likeness(known: str) -> float:
        last = difflib.SequenceMatcher(None, key.lower().split(".")[-1], known.split(".")[-1]).ratio()
        return 2 * last + difflib.SequenceMatcher(None, key.lower(), known).ratio()

    return max(OPTIONS, key=likeness)


def _conflicts(settings: Settings) -> list[tuple[str, str]]:
    found = []
    coldest, hottest, count = settings.coldest, settings.hottest, settings.count
    if settings.file is not None and settings.generate is not None:
        found.append(("problem.file", "give problem.file or [problem.generate], not both"))
    if settings.temperatures and (coldest, hottest, count, settings.spacing) != (None,) * 4:
        found.append(("ladder.values", "ladder.values cannot be combined with min, max, count or spacing"))
    if coldest is not None and hottest is not None:
        if count == 1 and coldest != hottest:
            found.append(("ladder.count", "with ladder.count = 1, ladder.min must equal ladder.max"))
        if count != 1 and coldest >= hottest:
            found.append(("ladder.min", f"ladder.min ({coldest}) must be below ladder.max ({hottest})"))
    if settings.penalty is not None and settings.penalty < settings.vertex_cost:
        found.append(("problem.penalty", "problem.penalty (A) must be at least problem.vertex_cost (B)"))
    return found
