"""The runs of an ensemble, and the names of their results files."""

import glob
import os
import zlib
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from borealis_mpi.config import Settings
from borealis_mpi.errors import InputError

MOST_RUNS = 1_000_000
_NOT_INSTANCES = (".h5", ".checkpoint", ".toml")


class Entry(NamedTuple):
    """One instance."""

    name: str
    settings: Settings
    size: int  # bytes or variables, as a guess at the work


def file_entries(settings: Settings, patterns: list[str]) -> list[Entry]:
    files = {os.path.abspath(name): name for pattern in patterns for name in _matches(pattern)}
    return [
        Entry(name, replace(settings, file=given, generate=None), _bytes_in(given))
        for name, given in zip(_distinct_names(list(files)), files.values(), strict=True)
    ]


def generated_entries(settings: Settings, sizes: list[int] | None, count: int) -> list[Entry]:
    """Instances of one size differ in the generator's seed, which counts up from the config's."""
    table = settings.generate or {}
    sizes, first = sizes or [table.get("size", 0)], table.get("seed", 0)
    if not all(isinstance(size, int) and size > 0 for size in sizes):
        raise InputError("give --sizes, or a whole number above 0 as problem.generate.size")
    if not isinstance(first, int):
        raise InputError(f"problem.generate.seed must be a whole number, not {first!r}")
    family = table.get("family") or settings.kind
    if family is None:
        raise InputError("say what to generate: give --problem, or problem.generate.family")
    _check_count(len(sizes) * count)
    return [
        Entry(
            f"{family}-n{size}-i{seed}",
            replace(settings, file=None, generate=table | {"size": size, "seed": seed}),
            size,
        )
        for size in dict.fromkeys(sizes)
        for seed in range(first, first + count)
    ]


def planned_runs(entries: list[Entry], seeds: range, folder: str, own_seeds: bool = False) -> list[Settings]:
    """The largest instances come first, so that no long run is left to start last.

    With `own_seeds`, each instance's name shifts its seeds, so that no two share their random numbers.
    """
    _check_count(len(entries) * (seeds.stop - seeds.start))
    if seeds.stop > 2**63:
        raise InputError("the last seed must be below 2^63")
    return [
        replace(
            entry.settings,
            seed=_shifted(seed, entry.name) if own_seeds else seed,
            output=os.path.join(folder, f"{entry.name}-seed{seed}.h5"),
        )
        for entry in sorted(entries, key=lambda entry: (-entry.size, entry.name))
        for seed in seeds
    ]


def _shifted(seed: int, name: str) -> int:
    return (seed + (zlib.crc32(os.fsencode(name)) << 20)) % 2**63


def _matches(pattern: str) -> list[str]:
    if pattern == "-":
        raise InputError("an ensemble cannot read standard input")
    if os.path.exists(pattern) or glob.escape(pattern) == pattern:
        return [pattern]
    found = filter(os.path.isfile, glob.glob(os.path.expanduser(pattern), recursive=True))
    if names := [name for name in found if not name.endswith(_NOT_INSTANCES)]:
        return names
    raise InputError(f"{pattern}: matches no instance")


def _distinct_names(paths: list[str]) -> list[str]:
    """Each file's name, after as many of its folders as tell it from the others."""
    parts, depths = [Path(path).parts[1:] for path in paths], [1] * len(paths)
    while True:
        names = ["_".join(each[-depth:]).lstrip(".") for each, depth in zip(parts, depths, strict=True)]
        uses = Counter(name.lower() for name in names)  # some file systems ignore case
        clashes = [index for index, name in enumerate(names) if uses[name.lower()] > 1]
        if all(depths[index] >= len(parts[index]) for index in clashes):
            break
        for index in clashes:
            depths[index] += 1
    for number, index in enumerate(sorted(clashes, key=paths.__getitem__), 1):
        names[index] = f"{Path(paths[index]).name}~{number}"
    return names


def _bytes_in(path: str) -> int:
    return os.path.getsize(path) if os.path.isfile(path) else 0


def _check_count(runs: int) -> None:
    if runs > MOST_RUNS:
        raise InputError(f"{runs:,} runs are more than the limit of {MOST_RUNS:,} in one ensemble")
