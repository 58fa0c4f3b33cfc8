"""The sets of instances, from the index of the public data."""

import csv
import itertools
import json
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

from benchmarks.race.exact_cover import smallest_cover
from borealis_mpi.cli.main import main as borealis
from borealis_mpi.formats.read import read_problem
from borealis_mpi.problems.base import Number, Problem

SETS = {
    "maxsat": ["mse_random/*", "mse_weighted/*", "mse_crafted/*", "satlib/*"],
    "high-girth": [
        "mse_random/HG-3SAT-V250-C1000-[1357].cnf",
        "mse_random/HG-3SAT-V300-C1200-[1357].cnf",
        "mse_random/HG-4SAT-V150-C1350-[1357].cnf",
    ],
    "partial": ["mse_partial/*"],
    "structured": ["mse_structured/*"],
    "random-graphs": [],
    "random-maxsat": [],
    "networks": ["networks/*"],
    "pace": ["pace2019/*"],
    "bhoslib": ["bhoslib/*"],
    "cliques": ["dimacs_clique/*"],
    "gset": ["gset/*"],
    "spin-glasses": ["spinglass_torus/*", "chimera/*", "spinglass_3d/*"],
    "qubo": ["qubo/*"],
    "polynomials": ["polynomial/*"],
}
FOLDERS = "instances", "hard", "records", "programs"  # of the public data, each with an index
GENERATED = ("random-graphs", "random-maxsat")  # these need no public files
_GRAPH_SIZE, _FORMULA_SIZE, _COUNT = 4000, 50, 12


@dataclass(frozen=True)
class Entry:
    name: str
    path: Path
    options: list[str]
    best: Number

    @property
    def keywords(self) -> dict[str, Any]:
        """The options, for `solve` and `read_problem`."""
        after, maximize = dict(itertools.pairwise(self.options)), "--maximize" in self.options
        return {"kind": after.get("--problem"), "format": after.get("--format"), "maximize": maximize}

    def read(self) -> Problem:
        return read_problem(self.path, **self.keywords).problem

    def target(self, problem: Problem) -> Number:
        """The index rounds real values, and so do the files their coefficients."""
        slack = 1e-4 if isinstance(self.best, float) else 0
        return self.best - slack if problem.maximize else self.best + slack


def entries(name: str, shared: Path, scratch: Path) -> list[Entry]:
    if name in GENERATED:
        make = _random_graph if name == "random-graphs" else _random_formula
        return [make(seed, scratch) for seed in range(1, _COUNT + 1)]
    return [
        entry
        for entry in indexed(shared / "instances")
        if any(fnmatch(entry.name, pattern) for pattern in SETS[name])
    ]


def indexed(folder: Path) -> list[Entry]:
    with open(folder / "index.tsv", newline="") as file:
        return [
            Entry(row["file"], folder / row["file"], row.get("options", "").split(), json.loads(row["best"]))
            for row in csv.DictReader(file, delimiter="\t")
        ]


def _random_graph(seed: int, scratch: Path) -> Entry:
    path = scratch / f"random-{_GRAPH_SIZE}-{seed}.mis"
    borealis(["generate", "graph", "--size", str(_GRAPH_SIZE), "--seed", str(seed), "--output", str(path)])
    return Entry(path.name, path, [], smallest_cover(read_problem(path).problem))


def _random_formula(seed: int, scratch: Path) -> Entry:
    """Weighted partial 3-SAT, small enough for PySAT's RC2 to prove its optimum."""
    from pysat.examples.rc2 import RC2Stratified
    from pysat.formula import WCNF

    path = scratch / f"random-{_FORMULA_SIZE}-{seed}.wcnf"
    shape = f"--size {_FORMULA_SIZE} --ratio 5.5 --hard-ratio 2 --max-weight 10 --seed {seed}"
    borealis(["generate", "ksat", *shape.split(), "--output", str(path)])
    with RC2Stratified(WCNF(from_file=str(path)), exhaust=True, minz=True) as prover:
        prover.compute()
        return Entry(path.name, path, [], prover.cost)
