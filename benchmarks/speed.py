"""The kernel against dwave-samplers, start-up, and growth with size. Run as `python -m benchmarks.speed`."""

import argparse
import statistics
import tempfile
import time
from pathlib import Path

import numpy as np

import borealis_mpi
from benchmarks.annealer import quadratic_model
from benchmarks.processes import run, settings
from borealis_mpi.model.model import Model, build_model
from borealis_mpi.problems.generators import generate
from borealis_mpi.scouts.annealing import population
from borealis_mpi.scouts.annealing.kernel import COPIES

MAIN_JOB = Path(__file__).parents[1] / "configs" / "mvc.toml"
REPEATS = 5


def flips() -> None:
    """Turn by turn, so that both meet the same noise. Swaps and statistics are on."""
    from dwave.samplers import SimulatedAnnealingSampler

    problem, temperatures = generate("mvc", {"size": 1000, "seed": 1}), np.linspace(0.05, 0.5, 40)
    options = {"ladder.values": temperatures, "search.clusters": 0, "search.recombine": False}
    quadratic, sampler = quadratic_model(problem, build_model(problem)), SimulatedAnnealingSampler()
    schedule = {
        "beta_schedule_type": "custom",
        "beta_schedule": 1 / temperatures[::-1],
        "num_sweeps_per_beta": 1000,
    }
    ours, theirs = [], []
    for seed in range(REPEATS):
        result = borealis_mpi.solve(problem, seed=seed, sweeps=10_000, options=options)
        ours.append(result.seconds / result.sweeps / 80 / problem.size * 1e9)
        began = time.perf_counter()
        sampler.sample(quadratic, seed=seed, **schedule)
        theirs.append((time.perf_counter() - began) / 40_000 / problem.size * 1e9)
    own, other = statistics.median(ours), statistics.median(theirs)
    print(f"ns an attempted flip: borealis {own:.2f}, dwave-samplers {other:.1f}; ratio {other / own:.1f}")
    print(f"the inexact sweep of the scout `annealing`: {inexact_flip(build_model(problem)):.3f}")


def inexact_flip(model: Model) -> float:
    """In nanoseconds."""
    landscape, random, seconds = population.Landscape(model), np.random.default_rng(1), []
    rows = landscape.layout.rows(landscape.coefficients, np.full(model.size, 0.5), 0.5)
    state = population.state_of(landscape.layout, random.integers(2, size=(model.size, COPIES), dtype=bool))
    cool, table = population.kernels().cool, population.threshold_table(random)
    temperatures = np.linspace(1, 0.1, 10_000, dtype=np.float32)
    for seed in range(REPEATS):
        began = time.perf_counter()
        cool(rows, state, table, temperatures, np.uint64(seed))
        seconds.append(time.perf_counter() - began)
    return statistics.median(seconds) / len(temperatures) / COPIES / model.size * 1e9


def kernels() -> None:
    """Each path of the sweep, with automatic settings."""
    families = {
        "sparse graph": {"family": "graph", "size": 1000},
        "dense graph": {"family": "graph", "size": 500, "ratio": 40},
        "2D spin glass": {"family": "spinglass", "size": 4096, "dimension": 2},
        "3-SAT, 4 clauses a variable": {"family": "ksat", "size": 300, "ratio": 4},
        "8-SAT, 4 clauses a variable": {"family": "ksat", "size": 300, "ratio": 4, "k": 8},
    }
    bare = {"ladder.count": 16, "search.clusters": 0, "search.recombine": False, "stop.optimal": False}
    for name, table in families.items():
        problem = generate(None, table)
        runs = [borealis_mpi.solve(problem, seed=seed, sweeps=10_000, options=bare) for seed in range(3)]
        nanoseconds = statistics.median(each.seconds / each.sweeps / 32 / problem.size * 1e9 for each in runs)
        print(f"{name}: {nanoseconds:.2f} ns an attempted flip")


def start_up() -> None:
    with tempfile.TemporaryDirectory() as folder:
        small = Path(folder, "small.cnf")
        small.write_text("p cnf 3 4\n1 2 3 0\n-1 0\n-2 0\n-3 0\n")
        cold = run(MAIN_JOB, env={"NUMBA_CACHE_DIR": folder})["wall"]
        print(f"configs/mvc.toml with an empty cache: {cold:.1f} s")
        for name, path, ranks in (
            ("a small file", small, 1),
            (MAIN_JOB.name, MAIN_JOB, 1),
            (MAIN_JOB.name, MAIN_JOB, 40),
        ):
            run(path, "--sweeps", 1, ranks=min(ranks, 2))
            walls = [run(path, ranks=ranks)["wall"] for _ in range(REPEATS if ranks == 1 else 1)]
            print(f"{name}, {ranks} rank(s), warm: {statistics.median(walls):.2f} s")


def small_solves() -> None:
    """What a call costs besides its sweeps. Minima of processor time, since the noise only adds."""
    draw = np.random.default_rng(1)
    couplings = np.triu(draw.choice([-1, 0, 1], (20, 20), p=[0.15, 0.7, 0.15]), 1)

    def spins() -> borealis_mpi.Problem:
        return borealis_mpi.from_matrix(couplings, kind="ising")

    for name, problems, rules in (
        ("one sweep, a new problem each time", [spins() for _ in range(2000)], {"sweeps": 1}),
        ("one sweep, the same problem", [spins()] * 2000, {"sweeps": 1}),
        ("no options", [spins() for _ in range(50)], {}),
    ):
        seconds = []
        for problem in problems:
            began = time.thread_time()
            borealis_mpi.solve(problem, seed=1, **rules)
            seconds.append(time.thread_time() - began)
        least, median = 1e3 * min(seconds), 1e3 * statistics.median(seconds)
        print(f"20 spins, {name}: {least:.2f} ms at least, {median:.2f} at the median")


def growth() -> None:
    """10,000 against 100,000 variables, with automatic settings, over 1,024 sweeps."""
    for family in ("family='graph'", "family='ksat', ratio=4"):
        tables = [settings(f"problem.generate={{{family}, size={size}}}") for size in (10_000, 100_000)]
        run(*tables[0], "--sweeps", 1)  # compiles
        pairs = [[run(*table, "--sweeps", 1024, "--seed", seed) for table in tables] for seed in range(3)]
        for key, unit, scale in (("seconds", "ms a sweep", 1 / 1.024), ("megabytes", "MB", 1)):
            small, large = (scale * statistics.median(pair[side][key] for pair in pairs) for side in (0, 1))
            print(f"{family}: {small:.3g} and {large:.3g} {unit} (x{large / small:.1f})")


def main() -> None:
    parts = {part.__name__: part for part in (flips, kernels, start_up, small_solves, growth)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=list(parts), default=list(parts))
    for name in parser.parse_args().parts:
        parts[name]()


if __name__ == "__main__":
    main()
