"""Seeded instances from a table of settings: a config's [problem.generate], or the generate command."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from borealis_mpi.errors import InputError, blamed
from borealis_mpi.problems import families
from borealis_mpi.problems.base import Problem
from borealis_mpi.problems.choices import check_choice
from borealis_mpi.problems.kinds import KINDS, kinds_of
from borealis_mpi.problems.limits import MAX_TERMS, MAX_VARIABLES, check_limit


@dataclass(frozen=True)
class Family:
    """A generator, the kinds that it can make (the first by default), and its own settings."""

    build: Callable[..., Problem]
    kinds: tuple[str, ...]
    defaults: dict[str, object]


@dataclass(frozen=True)
class Setting:
    """A key of the table. `allowed` is the lowest and highest number, or else every choice."""

    type: type
    allowed: tuple[Any, ...]
    help: str


# A kind that is given without a family gets the first family that can make it.
FAMILIES = {
    "planar-nae": Family(families.planar_nae, ("naesat",), {"ratio": 3, "periodic": False}),
    "ksat": Family(
        families.ksat, ("maxsat", "naesat"), {"ratio": 30, "k": 3, "max_weight": 1, "hard_ratio": 0}
    ),
    "xorsat": Family(families.xorsat, ("xorsat",), {"ratio": 1, "k": 2}),
    "graph": Family(families.graph, (*kinds_of("graph"),), {"ratio": 1.5, "max_weight": 1}),
    "spinglass": Family(
        families.spinglass, ("ising",), {"dimension": 2, "couplings": "bimodal", "periodic": True}
    ),
}
SETTINGS = {
    "size": Setting(int, (1, MAX_VARIABLES), "number of variables; a square or a cube on a lattice"),
    "seed": Setting(int, (0, 2**64 - 1), "seed of the instance (default 0)"),
    "ratio": Setting(float, (0, MAX_TERMS), "clauses or edges a variable"),
    "k": Setting(int, (1, 1000), "literals a clause"),
    "max_weight": Setting(int, (1, 2**62), "weights are drawn evenly from 1 to this"),
    "hard_ratio": Setting(float, (0, MAX_TERMS), "hard clauses a variable, counted within the ratio"),
    "dimension": Setting(int, (2, 3), "dimension of the lattice"),
    "couplings": Setting(str, ("bimodal", "gaussian"), "bimodal (+1 or -1) or gaussian"),
    "periodic": Setting(bool, (True, False), "whether the lattice wraps round"),
}


def generate(kind: str | None, table: Mapping[str, object]) -> Problem:
    """The instance that the table describes. The same table always gives the same instance."""
    with blamed("problem.generate"):
        table = {check_choice("key", key, ["family", *SETTINGS]): value for key, value in table.items()}
        kind = None if kind is None else check_choice("problem", kind, KINDS)
        name = _family_name(kind, table.get("family"))
        family = FAMILIES[name]
        settings = _settings(name, table)
        # NumPy promises never to change RandomState's streams, and makes no such promise for Generator.
        random = np.random.RandomState(np.random.PCG64(settings.pop("seed")))
        return family.build(random, kind or family.kinds[0], **settings)


def _family_name(kind: str | None, name: Any) -> str:
    if name is None:
        for candidate, family in FAMILIES.items():
            if kind in family.kinds:
                return candidate
        cause = "family is missing" if kind is None else f"no family makes {kind}"
        raise InputError(f"{cause}; the families are {', '.join(FAMILIES)}")
    name = check_choice("family", name, FAMILIES)
    if kind is not None and kind not in FAMILIES[name].kinds:
        raise InputError(f"the family {name} makes {' or '.join(FAMILIES[name].kinds)}, not {kind}")
    return name


def _settings(name: str, table: Mapping[str, object]) -> dict[str, Any]:
    if "size" not in table:
        raise InputError("size, the number of variables, is missing")
    settings: dict[str, Any] = {"size": None, "seed": 0, **FAMILIES[name].defaults}
    for key, value in table.items():
        if key in settings:
            settings[key] = _checked(key, value)
        elif key != "family":
            raise InputError(f"{key} does not apply to the family {name}, which takes {', '.join(settings)}")
    literals = round(settings["size"] * settings.get("ratio", 0)) * settings.get("k", 2)
    check_limit(literals, MAX_TERMS, "literals or edge ends")
    return settings


def _checked(key: str, value: Any) -> object:
    setting = SETTINGS[key]
    if setting.type is str:
        value = check_choice(key, value, setting.allowed)
    elif setting.type is bool:
        if not isinstance(value, bool):
            raise InputError(f"{key} must be true or false, not {value!r}")
    else:
        lowest, highest = setting.allowed
        is_number = isinstance(value, Real) and not isinstance(value, bool)
        if not (is_number and lowest <= value <= highest and (setting.type is float or value == int(value))):
            what = "a whole number" if setting.type is int else "a number"
            raise InputError(f"{key} must be {what} from {lowest} to the limit of {highest:,}, not {value!r}")
    return setting.type(value)
