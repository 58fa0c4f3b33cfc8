"""Sweep time and swap cost, apart, on 1 and 2 ranks. Run as `python -m benchmarks.scaling`.

The cost of a round of swaps is the time a step with swaps less the time a step with none.
"""

import argparse
import statistics

from benchmarks.processes import run, settings

_NO_SWAPS = 10**12
_VARIABLE_SWEEPS = 5 * 10**7  # sets each run's length


def microseconds_a_step(size: int, ranks: int, swap: str, every: int, clusters: bool) -> float:
    words = settings(
        f"problem.generate={{family='graph', size={size}, seed=1}}",
        "ladder={min=0.05, max=0.5, count=48}",
        f"search={{swap='{swap}', swap_every={every}}}",
        *([] if clusters else ["search={clusters=0, recombine=false}"]),
    )
    result = run(*words, "--sweeps", min(_VARIABLE_SWEEPS // size, 20_000), "--seed", 1, ranks=ranks)
    return result["seconds"] / result["sweeps"] * 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[1000, 20_000])
    parser.add_argument("--repeats", type=int, default=5)
    arguments = parser.parse_args()
    steps = {
        "sweep alone": ("pair", _NO_SWAPS, False),
        "with pair swaps": ("pair", 1, False),
        "with copy swaps": ("copy", 1, False),
        "all defaults": ("auto", 1, True),
    }
    print("| Vertices | Step | 1 rank, µs | 2 ranks, µs | Speed-up |\n|---|---|---|---|---|")
    for size in arguments.sizes:
        for name, step in steps.items():
            runs = [
                [microseconds_a_step(size, ranks, *step) for ranks in (1, 2)]
                for _ in range(arguments.repeats)
            ]
            one, two = map(statistics.median, zip(*runs, strict=True))
            print(f"| {size:,} | {name} | {one:.0f} | {two:.0f} | {one / two:.2f} |", flush=True)


if __name__ == "__main__":
    main()
