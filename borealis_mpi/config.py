"""The one table of options. Validation, --help and the reference in the docs follow from it."""

import difflib
import math
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from numbers import Integral, Real
from typing import Any, NamedTuple

from borealis_mpi.errors import InputError
from borealis_mpi.formats.registry import FORMATS
from borealis_mpi.problems.base import Number
from borealis_mpi.problems.choices import canonical_choice
from borealis_mpi.problems.kinds import KINDS
from borealis_mpi.result import inferred_mode
from borealis_mpi.scouts.table import ALIASES, SCOUTS

MOST_TEMPERATURES = 4096
DEFAULT_PATIENCE, DEFAULT_SECONDS = 20_000, 30
GENERATOR = "problem.generate."  # begins the keys of that table

_UNITS = {"ms": 0.001, "s|secs?|seconds?": 1, "m|mins?|minutes?": 60, "h|hrs?|hours?": 3600, "d|days?": 86400}
_TIME_PART = r"(\d+\.\d*|\.?\d+)\s*([a-z]+)\s*"


class Rule(NamedTuple):
    expected: str
    accepts: Callable[[Any], bool]
    read: Callable[[str], Any] = lambda text: None  # the value that other text stands for, if any


class Origin(NamedTuple):
    """How the user gave a key, for messages."""

    name: str  # a flag, a Python keyword or the key itself
    place: str = ""  # begins the message, as "run.toml: line 3: " does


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


def _one_of(choices: Collection[str]) -> Rule:
    expected = "one of " + ", ".join(choices)
    return Rule(expected, lambda value: value in [*choices], lambda text: canonical_choice(text, choices))


def _truth_of(text: str) -> bool | None:
    return {"true": True, "false": False}.get(text.lower())


def scout_names() -> list[str]:
    """`lanes` is the one scout that works within the recorded chains' sweep, and so has no turns."""
    return [*SCOUTS, "lanes"]


def _scouts_in(text: str) -> bool | str | list[str | None] | None:
    """A switch, or names between commas."""
    if text.lower() in ("auto", "true", "false"):
        return "auto" if text.lower() == "auto" else _truth_of(text)
    return [
        canonical_choice(name.strip(), [*scout_names(), *ALIASES]) for name in text.strip("[]").split(",")
    ]


def _seconds_in(text: str) -> Number | None:
    """From 10s, 5 min or 1h30m. Not from 1:30, which is minutes to Slurm and hours to others."""
    text, total = text.strip().lower(), 0.0
    if not re.fullmatch(f"({_TIME_PART})+", text):
        return None
    for amount, unit in re.findall(_TIME_PART, text):
        lengths = [length for names, length in _UNITS.items() if re.fullmatch(names, unit)]
        if not lengths:
            return None
        total += float(amount) * lengths[0]
    return int(total) if total.is_integer() else total


_NUMBER = Rule("a number", _is_number)
_POSITIVE = Rule("a number above 0", lambda value: _is_number(value) and 1e-300 < value < 1e300)
DURATION = Rule(
    "a number of seconds above 0, or a time such as 10s, 5m or 2h", _POSITIVE.accepts, _seconds_in
)
_SWITCH = Rule("true or false", lambda value: isinstance(value, bool), _truth_of)
_SWITCH_OR_AUTO = Rule(
    '"auto", true or false',
    lambda value: value == "auto" or isinstance(value, bool),
    lambda text: "auto" if text.lower() == "auto" else _truth_of(text),
)
_PATH = Rule("a path", lambda value: isinstance(value, str) and value != "" and "\0" not in value)
_TABLE = Rule("a table", lambda value: isinstance(value, dict))
_CLUSTERS = Rule(
    '"auto" or a whole number from 0 up',
    lambda value: value == "auto" or _whole(0).accepts(value),
    _one_of(["auto"]).read,
)
_SCOUTS = Rule(
    f'"auto", true, false, or a list of {", ".join(scout_names())}',
    lambda value: (
        value == "auto"
        or isinstance(value, bool)
        or (isinstance(value, list) and all(name in [*scout_names(), *ALIASES] for name in value))
    ),
    _scouts_in,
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
    shapes_run = key.startswith(("ladder.", "search.")) and key not in (
        "search.mode",
        "search.recombine",
        "search.scouts",
        "search.reduce",
        "search.start",
    )
    shapes_run |= key in ("problem.penalty", "problem.vertex_cost", "problem.hard_weight", "output.every")
    shapes_run |= key in ("output.samples", "output.free_energy")
    return field(default=default, metadata={"option": Option(key, rule, help, flag, shapes_run)})


@dataclass(frozen=True)
class Settings:
    """Checked options. None stands for automatic, or for no such rule."""

    file: str | None = _option("problem.file", _PATH, "The instance; `-` is standard input")
    generate: dict[str, Any] | None = _option(
        "problem.generate", _TABLE, "Make a random instance instead, with the settings of `generate`"
    )
    kind: str | None = _option(
        "problem.kind",
        _one_of(KINDS),
        "The problem to solve. Default: what the file says; `mvc` (vertex cover) for a plain graph",
        flag="--problem",
    )
    format: str | None = _option(
        "problem.format",
        _one_of(FORMATS),
        "The instance's format, if its content and name leave that open",
        flag="--format",
    )
    maximize: bool = _option(
        "problem.maximize",
        _SWITCH,
        "Maximise an `ising` or `qubo` objective instead of minimising it",
        False,
        "--maximize",
    )
    accept_short: bool = _option(
        "problem.accept_short", _SWITCH, "Accept a file shorter than its header says", False, "--accept-short"
    )
    self_loops: str = _option(
        "problem.self_loops",
        _one_of(["drop", "keep"]),
        "With `keep`, a vertex with a loop is in every cover and in no independent set",
        "drop",
    )
    fix: str | None = _option(
        "problem.fix",
        _PATH,
        "A file of variables with given values: signed literals, or a label and a value on each line",
        flag="--fix",
    )
    penalty: Number | None = _option(
        "problem.penalty",
        _POSITIVE,
        "The energy of a broken constraint in `mvc`, `mis` and `clique`. Default: 1.3 times `vertex_cost`",
    )
    vertex_cost: Number = _option(
        "problem.vertex_cost", _POSITIVE, "The energy of a vertex of weight 1 in those problems", 1
    )
    hard_weight: Number | None = _option(
        "problem.hard_weight",
        _POSITIVE,
        "The energy of a broken hard clause, or a row's step. Default: it starts low, and rises if need be",
    )

    coldest: Number | None = _option(
        "ladder.min", _POSITIVE, "The lowest temperature, in units of the objective"
    )
    hottest: Number | None = _option("ladder.max", _POSITIVE, "The highest temperature")
    count: int | None = _option("ladder.count", _whole(1, MOST_TEMPERATURES), "The number of temperatures")
    spacing: str | None = _option(
        "ladder.spacing",
        _one_of(["linear", "geometric"]),
        "How the temperatures are spaced. Default: `linear` given min, max and count, or else tuned",
    )
    temperatures: list[Number] | None = _option(
        "ladder.values", _ASCENDING, "All the temperatures, instead of min, max and count"
    )

    mode: str = _option(
        "search.mode",
        _one_of(["auto", "answer", "chains"]),
        "What the run asks for: the best `answer`, or the `chains` and their statistics. `auto` is `chains` "
        "given every temperature, a number of sweeps, samples or the free energy",
        "auto",
        "--mode",
    )
    seed: int | None = _option(
        "search.seed",
        _whole(0, 2**63 - 1),
        "The seed of the random numbers. Default: drawn, printed and recorded",
        flag="--seed",
    )
    start: str | None = _option(
        "search.start",
        _PATH,
        "A known solution to improve on, in any form that `verify` reads",
        flag="--start",
    )
    swap: str = _option(
        "search.swap",
        _one_of(["auto", "pair", "copy"]),
        "Whether the two copies of the system at a temperature swap with the next as a `pair`, or each "
        "`copy` alone. `auto` is `pair` only if a ladder is spread over ranks",
        "auto",
    )
    swap_every: int = _option(
        "search.swap_every", _whole(1), "Sweeps between attempts to swap neighbouring temperatures", 1
    )
    clusters: int | str = _option(
        "search.clusters",
        _CLUSTERS,
        "At how many of the lowest temperatures the two copies exchange clusters of variables",
        "auto",
    )
    recombine: bool = _option(
        "search.recombine", _SWITCH, "Improve the best solution with the better parts of others", True
    )
    ladders: int = _option(
        "search.ladders",
        _whole(1, 65536),
        "Independent sets of chains, each with all the temperatures; more are added if ranks would be idle",
        1,
    )
    scouts: bool | str | list[str] = _option(
        "search.scouts",
        _SCOUTS,
        "Other searches, which look for the best solution but record no statistics. `auto` is all of "
        "them, or only `lanes` if the run asks for the chains",
        "auto",
    )
    reduce: bool | str = _option(
        "search.reduce",
        _SWITCH_OR_AUTO,
        "Shrink the problem by exact rules, and work out a bound. With `auto`, a run that asks for the "
        "chains takes only the bound",
        "auto",
    )

    sweeps: int | None = _option(
        "stop.sweeps",
        _whole(1),
        "Stop after this many sweeps, resumed parts included. A sweep tries to flip each variable once",
        flag="--sweeps",
    )
    seconds: Number | None = _option(
        "stop.seconds",
        DURATION,
        "Stop after searching for this long; a resume gets the whole time again",
        flag="--time-limit",
    )
    target: Number | None = _option(
        "stop.target", _NUMBER, "Stop at this objective or better", flag="--target"
    )
    patience: int | None = _option(
        "stop.patience",
        _whole(1),
        f"Stop after this many sweeps without improvement. Default: {DEFAULT_PATIENCE} if no other rule "
        "is set and the scout `rounds` is off",
    )
    agreement: int | None = _option(
        "stop.agreement",
        _whole(1),
        "Stop once the chains of both copies have had the same lowest energy for this many sweeps",
    )
    hits: int | None = _option(
        "stop.hits", _whole(2), "Stop when so many independent searches reach the best value"
    )
    optimal: bool | None = _option(
        "stop.optimal",
        _SWITCH,
        "Stop once the answer is proved. Default: yes. A run that asks for the chains stops only at a bound "
        "that takes no work, and not even there if it sets the mode, samples, the free energy, or both "
        "sweeps and every temperature",
    )

    output: str | None = _option(
        "output.file",
        _PATH,
        "The results file (HDF5). Default: a fresh name under `results/`",
        flag="--output",
    )
    solution: str | None = _option(
        "output.solution",
        _PATH,
        "Also write the best solution here, as text in the usual form for its problem",
        flag="--solution",
    )
    pool: int | None = _option(
        "output.pool", _whole(1, 100_000), "Keep this many of the best distinct solutions", flag="--pool"
    )
    every: int | None = _option(
        "output.every",
        _whole(1),
        "Sweeps per row of statistics. Default: 100, doubling every 1000 rows (sooner with many ladders)",
    )
    first_row: int | None = _option(
        "output.first_row",
        _whole(1, 100),
        "Without output.every, begin with rows of so many sweeps instead of 100. A resumed run keeps its own",
    )
    samples: int | None = _option(
        "output.samples", _whole(1), "Store so many thermal samples at each temperature, spread over the run"
    )
    free_energy: bool = _option(
        "output.free_energy", _SWITCH, "Also measure ln Z, the free energy and the entropy", False
    )
    checkpoint_seconds: Number = _option(
        "output.checkpoint_seconds",
        DURATION,
        "The time between checkpoints, from which a run can be resumed",
        60,
    )

    origins: Mapping[str, Origin] = field(default_factory=dict, compare=False, repr=False)  # by key

    @property
    def has_full_ladder(self) -> bool:
        return self.temperatures is not None or None not in (self.coldest, self.hottest, self.count)

    @cached_property
    def asks_for_chains(self) -> bool:
        """Otherwise the run asks only for the answer, and its work goes wherever that gains most."""
        return inferred_mode(self.by_key()) == "chains"

    @property
    def measures(self) -> bool:
        return bool(self.samples) or self.free_energy

    @property
    def is_sampling(self) -> bool:
        """Then not even the plainest bound ends the run."""
        is_fixed = self.has_full_ladder and self.sweeps is not None
        return self.measures or self.mode == "chains" or (self.mode == "auto" and is_fixed)

    @property
    def reduces(self) -> bool:
        return not self.asks_for_chains if self.reduce == "auto" else bool(self.reduce)

    @property
    def stops_at_proofs(self) -> bool:
        """Those from reductions and their bounds. A run that asks for the chains must ask for this too."""
        return not (self.asks_for_chains or self.measures) if self.optimal is None else self.optimal

    @property
    def has_stopping_rule(self) -> bool:
        rules = self.sweeps, self.seconds, self.target, self.patience, self.agreement, self.hits
        return any(rule is not None for rule in rules)

    def by_key(self) -> dict[str, Any]:
        return {key: getattr(self, name) for key, name in _NAMES.items()}


_FIELDS = {each.metadata["option"].key: each for each in fields(Settings) if each.metadata}
OPTIONS: dict[str, Option] = {key: each.metadata["option"] for key, each in _FIELDS.items()}
DEFAULTS: dict[str, Any] = {key: each.default for key, each in _FIELDS.items()}
_NAMES = {key: each.name for key, each in _FIELDS.items()}


def flatten(table: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested tables as dotted keys."""
    flat: dict[str, Any] = {}
    for name, value in table.items():
        if isinstance(value, Mapping) and (
            value or any(key.startswith(f"{prefix}{name}.") for key in OPTIONS)
        ):
            flat |= flatten(value, f"{prefix}{name}.")
        else:
            flat[prefix + name] = value
    return flat


def make_settings(values: Mapping[str, Any], origins: Mapping[str, Origin] | None = None) -> Settings:
    """Check dotted keys or nested tables."""
    checked: dict[str, Any] = {}
    origins = origins or {}
    for key, given in flatten(values).items():
        value, (name, place) = _plain(given), origins.get(key, Origin(key))
        if value is None:
            continue
        if key.startswith(GENERATOR):
            entry = key.removeprefix(GENERATOR)
            checked["generate"] = checked.get("generate", {}) | {entry: _generator_value(entry, value)}
            continue
        if key not in OPTIONS:
            raise InputError(f"{place}unknown key {key!r}; did you mean {_nearest(key)}?")
        rule = OPTIONS[key].rule
        if isinstance(value, str) and not rule.accepts(value):
            value = rule.read(value)
        if isinstance(value, float) and value.is_integer() and not rule.accepts(value):
            value = int(value)  # 1e6 sweeps
        if not rule.accepts(value):
            raise InputError(f"{place}{name} must be {rule.expected}, not {given!r}")
        checked.setdefault(_NAMES[key], value)
    settings = Settings(**checked, origins=origins)
    for key, conflict in _conflicts(settings):
        name, place = origins.get(key, Origin(key))
        raise InputError(place + conflict.replace(key, name))
    return settings


def _generator_value(entry: str, value: Any) -> Any:
    """In one spelling, since it names results and tells runs apart. The generator checks it."""
    from borealis_mpi.problems.generators import FAMILIES, SETTINGS

    choices = tuple(FAMILIES) if entry == "family" else SETTINGS[entry].allowed if entry in SETTINGS else ()
    if not isinstance(value, str) or not choices:
        return value
    word = canonical_choice(value, [*map(str, choices)])
    is_word = isinstance(choices[0], str | bool)
    return next((choice for choice in choices if is_word and str(choice) == word), value)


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
    if [settings.file, settings.fix, settings.start].count("-") > 1:
        key = "search.start" if settings.start == "-" else "problem.fix"
        found.append((key, f"{key} cannot come from standard input, because another file does"))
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
