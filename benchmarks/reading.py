"""Wall time and peak memory from a large file to the end of the first sweep.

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
    "vertex cover, DIMACS": ("graph", 2),
}


def generate(path: Path, options: str, ratio: int, terms: int) -> None:
    sizes = ["--size", str(terms // ratio), "--ratio", str(ratio)]
    subprocess.run(
        [*PROGRAM, "generate", *options.split(), *sizes, "--output", path, "--overwrite"], check=True
    )


def first_sweep(path: Path) -> tuple[float, float]:
    """The seconds and the peak megabytes of one whole process."""
    result = run(path, "--sweeps", 1, "--seed", 1)
    return result["wall"], result["megabytes"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--terms", type=int, default=1_000_000, help="clauses or edges in each file")
    parser.add_argument("--repeats", type=int, default=3, help="runs of each case")
    arguments = parser.parse_args()

    print(f"| {arguments.terms:,} clauses or edges | File, MB | Median seconds | Peak memory, MB |")
    print("|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "instance"
        for name, (options, ratio) in CASES.items():
            generate(path, options, ratio, arguments.terms)
            first_sweep(path)  # compiles the kernels that this instance needs
            seconds, memory = zip(*(first_sweep(path) for _ in range(arguments.repeats)), strict=True)
            cells = f"{path.stat().st_size / 1e6:.0f} | {statistics.median(seconds):.1f} | {max(memory):.0f}"
            print(f"| {name} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
