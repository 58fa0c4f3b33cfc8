"""What ranks gain in a run that asks for the chains. Run as `python -m benchmarks.scaling`."""

import argparse
import statistics
from typing import Any

from benchmarks.processes import repeated, run, settings

_NO_SWAPS = 10**12
_VARIABLE_SWEEPS = 5 * 10**7  # sets each run's length
_BARE = {"search.clusters": 0, "search.recombine": False}
_STEPS = {
    "sweep alone": _BARE | {"search.swap": "pair", "search.swap_every": _NO_SWAPS},
    "with pair swaps": _BARE | {"search.swap": "pair"},
    "with copy swaps": _BARE | {"search.swap": "copy"},
    "all defaults": {},
}


def microseconds_a_step(size: int, count: int, ranks: int, variants: list[dict[str, Any]]) -> list[float]:
    """Of a vertex cover on `count` temperatures, for each variant of the options."""
    common = {
        "problem.generate": {"family": "graph", "size": size, "seed": 1},
        "ladder": {"min": 0.05, "max": 0.5, "count": count},
    }
    sweeps = min(_VARIABLE_SWEEPS // size, 20_000)
    keywords = [{"seed": 1, "sweeps": sweeps, "options": common | variant} for variant in variants]
    return [result["seconds"] / sweeps * 1e6 for result in repeated(keywords, ranks)]


def swaps(repeats: int) -> None:
    """A round of swaps costs the time of a step with them less that of a step without."""
    print("| Vertices | Step | 1 rank, µs | 2 ranks, µs | Speed-up |\n|---|---|---|---|---|")
    for size in (100, 1000, 20_000):
        runs = [
            [microseconds_a_step(size, 48, ranks, [*_STEPS.values()]) for ranks in (1, 2)]
            for _ in range(repeats)
        ]
        for index, name in enumerate(_STEPS):
            one, two = (statistics.median(pair[side][index] for pair in runs) for side in (0, 1))
            print(f"| {size:,} | {name} | {one:.1f} | {two:.1f} | {one / two:.2f} |", flush=True)


def lanes(repeats: int) -> None:
    """Two ranks with one temperature each, so that 14 of 16 lanes are spare."""
    variants = [{"search.scouts": scouts} for scouts in (False, ["lanes"])] * repeats
    for name, ratio in (("sparse", 1.5), ("dense", 40)):
        graph = {"problem.generate": {"family": "graph", "size": 1000, "seed": 1, "ratio": ratio}}
        times = microseconds_a_step(1000, 2, 2, [graph | variant for variant in variants])
        idle, scouting = statistics.median(times[::2]), statistics.median(times[1::2])
        print(f"{name} graph: {idle:.1f} µs a step with idle lanes, {scouting:.1f} with scouting ones")


def ladders(repeats: int) -> None:
    """64 whole ladders, with their results file."""
    words = settings(
        "problem.generate={family='graph', size=1000, seed=1}",
        "ladder={min=0.05, max=0.5, count=16}",
        "search.ladders=64",
    )
    runs = [
        [run(*words, "--sweeps", 4000, "--seed", 1, ranks=ranks) for ranks in (1, 64)] for _ in range(repeats)
    ]
    one, many = (statistics.median(pair[side]["seconds"] for pair in runs) for side in (0, 1))
    print(f"64 ladders: {one:.1f} s in one process, {many:.1f} s on 64 ranks; ratio {many / one:.2f}")


def main() -> None:
    parts = {part.__name__: part for part in (swaps, lanes, ladders)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=list(parts), default=list(parts))
    parser.add_argument("--repeats", type=int, default=5)
    arguments = parser.parse_args()
    for name in arguments.parts:
        parts[name](arguments.repeats)


if __name__ == "__main__":
    main()
