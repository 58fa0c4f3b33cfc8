"""Wall time and peak memory from a large file to the first sweep, and the memory of a longer search.

python -m benchmarks.reading [--terms 1000000] [--repeats 3]
"""

import argparse
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.processes import run

PROGRAM = [sys.executable, "-m", "borealis_mpi"]
# name: the generator's options, and the clauses or edges a variable
CASES = {
    "3-SAT, CNF": ("ksat", 4),
    "weighted partial 3-SAT, WCNF": ("ksat --max-weight 100 --hard-ratio 1", 4),
    "vertex cover that does not reduce": ("graph", 5),
    "vertex cover that reduces by half": ("graph", 2),
}


def generate(path: Path, options: str, ratio: int, terms: int) -> None:
    sizes = ["--size", str(terms // ratio), "--ratio", str(ratio)]
    subprocess.run(
        [*PROGRAM, "generate", *options.split(), *sizes, "--output", path, "--overwrite"], check=True
    )


def measured(path: Path, *stop: object) -> tuple[float, float]:
    """The seconds and the peak megabytes of one whole process."""
    result = run(path, *stop, "--seed", 1)
    return result["wall"], result["megabytes"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--terms", type=int, default=1_000_000, help="clauses or edges in each file")
    parser.add_argument("--repeats", type=int, default=3, help="runs of each case")
    parser.add_argument("--time-limit", type=float, default=20, help="of the longer search")
    arguments = parser.parse_args()

    print(f"| {arguments.terms:,} clauses or edges | One sweep, s | Reduced too, s | MB | MB in a search |")
    print("|---" * 5 + "|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "instance"
        for name, (options, ratio) in CASES.items():
            generate(path, options, ratio, arguments.terms)
            _, searching = measured(path, "--time-limit", arguments.time_limit)  # this one also compiles
            pairs = [
                (measured(path, "--sweeps", 1), measured(path, "--time-limit", "1ms"))
                for _ in range(arguments.repeats)
            ]
            plain, reduced = (statistics.median(pair[side][0] for pair in pairs) for side in (0, 1))
            memory = max(megabytes for pair in pairs for _, megabytes in pair)
            print(f"| {name} | {plain:.1f} | {reduced:.1f} | {memory:.0f} | {searching:.0f} |", flush=True)


if __name__ == "__main__":
    main()
