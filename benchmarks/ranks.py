"""How much sooner more ranks reach a target. Run as `python -m benchmarks.ranks`."""

import argparse
import os
import statistics
import sys
from pathlib import Path
from typing import Any

from benchmarks.processes import repeated
from benchmarks.race.sets import FOLDERS, Entry, indexed

_FILES = (
    "gset/G22.txt",
    "gset/G57.txt",
    "bhoslib/frb35-17-1.mis",
    "polynomial/regular_xorsat_k_3_N_96_inst_1.txt",
)
_LANES_FILE, _LANES_LADDER = "bhoslib/frb30-15-3.mis", {"min": 0.05, "max": 0.5, "count": 16}


def runs_to_target(entry: Entry, ranks: int, seeds: int, **keywords: Any) -> list[dict[str, Any]]:
    common = entry.keywords | {"problem": str(entry.path), "target": entry.best} | keywords
    return repeated([common | {"seed": seed} for seed in range(1, seeds + 1)], ranks)


def answer(entries: dict[str, Entry], arguments: argparse.Namespace) -> None:
    """Ranks that share cores are slowed by the sharing, so their time is divided by the ranks to a core."""
    cores = len(os.sched_getaffinity(0))
    crowding = {ranks: max(ranks / cores, 1) for ranks in arguments.ranks}
    names = [f"{ranks} rank(s)" + f", time / {by:g}" * (by > 1) for ranks, by in crowding.items()]
    print("Mean seconds to the target (speed-up; misses, whose time counts but which add no success)\n")
    print("| File | " + " | ".join(names) + " |\n" + "|---" * (1 + len(names)) + "|")
    speed_ups = []
    for name in arguments.files:
        means, cells = [], []
        for ranks, by in crowding.items():
            runs = runs_to_target(entries[name], ranks, arguments.seeds, time_limit=arguments.time_limit * by)
            hit = [run["stopped_by"] == "target" for run in runs]
            spent = sum(
                run["seconds_to_best" if met else "seconds"] for run, met in zip(runs, hit, strict=True)
            )
            means.append(spent / by / max(sum(hit), 1))
            cells.append(f"{means[-1]:.2f} ({means[0] / means[-1]:.1f}; {hit.count(False)})")
        speed_ups.append([means[0] / mean for mean in means])
        print(f"| {Path(name).stem} | " + " | ".join(cells) + " |", flush=True)
    overall = (f"{statistics.geometric_mean(column):.2f}" for column in zip(*speed_ups, strict=True))
    print("| Geometric mean of the speed-ups | " + " | ".join(overall) + " |")


def lanes(entries: dict[str, Entry], arguments: argparse.Namespace) -> None:
    """One temperature a rank, so that all but two of its lanes scout."""
    for ranks in (1, _LANES_LADDER["count"]):
        runs = runs_to_target(
            entries[_LANES_FILE], ranks, arguments.seeds, sweeps=10**6, options={"ladder": _LANES_LADDER}
        )
        sweeps = [run["sweeps_to_best"] for run in runs]
        mean, median = statistics.mean(sweeps), statistics.median(sweeps)
        print(f"{ranks} rank(s): mean {mean:,.0f} sweeps, median {median:,.0f}")


def main() -> None:
    parts = {part.__name__: part for part in (answer, lanes)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shared", type=Path, default=Path(os.environ.get("BOREALIS_SHARED", "../shared")))
    parser.add_argument("--parts", nargs="+", choices=list(parts), default=list(parts))
    parser.add_argument("--files", nargs="+", default=_FILES, help="as the index of their folder names them")
    parser.add_argument("--ranks", type=int, nargs="+", default=[1, 2, 8])
    parser.add_argument("--seeds", type=int, default=31)
    parser.add_argument("--time-limit", type=float, default=20, help="for a rank with a core to itself")
    arguments = parser.parse_args()
    if not (arguments.shared / "instances" / "index.tsv").exists():
        sys.exit(f"no public instances in {arguments.shared}; give their folder with --shared")
    folders = (path.parent for path in arguments.shared.glob("*/index.tsv") if path.parent.name in FOLDERS)
    entries = {entry.name: entry for folder in folders for entry in indexed(folder)}
    for name in arguments.parts:
        parts[name](entries, arguments)


if __name__ == "__main__":
    main()
