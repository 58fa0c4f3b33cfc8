"""Run the paper's experiments, draw their figures and print their tables.

python -m benchmarks.paper --size quick
"""

import argparse
import random
import re
import sys
import time
from pathlib import Path

from . import records
from .experiments import EXPERIMENTS, SIZES, Size, Task
from .measure import measure
from .summary import summarise


def main(argv: list[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
    size, folder = SIZES[arguments.size], arguments.output or Path(f"results/paper-{arguments.size}")
    names = [name for name in EXPERIMENTS if name in (arguments.only or EXPERIMENTS)]
    tasks = [
        Task(name, variables, number)
        for name in names
        for variables in arguments.variables or size.variables[name]
        for number in range(arguments.instances or size.instances)
    ]
    if not arguments.report_only:
        _measure_missing(_shard(tasks, *arguments.shard or (0, 1)), size, folder)
    if arguments.shard:
        return 0
    done = [task for task in tasks if records.record_path(folder, task).exists()]
    if len(done) < len(tasks):
        _tell(f"only {len(done):,} of {len(tasks):,} instances are finished in {folder}")
    for name in names:
        paths = [records.record_path(folder, task) for task in done if task.experiment == name]
        if trials := [trial for path in paths for trial in records.read(path)]:
            print(summarise(name, trials, arguments.figures or folder / "figures"), end="\n\n")
    return 0 if done else 1


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.paper", description=__doc__.splitlines()[0])
    parser.add_argument("--size", choices=SIZES, required=True)
    parser.add_argument("--output", type=Path, help="the measurements' folder; default: results/paper-SIZE")
    parser.add_argument("--figures", type=Path, help="the figures' folder; default: figures in the output")
    parser.add_argument("--only", nargs="+", choices=EXPERIMENTS, help="these experiments alone")
    parser.add_argument("--variables", nargs="+", type=int, metavar="N", help="these N instead of the size's")
    parser.add_argument("--instances", type=int, help="this many instances for each N instead of the size's")
    stage = parser.add_mutually_exclusive_group()
    stage.add_argument("--shard", type=_parse_shard, metavar="I/COUNT", help="only measure share I, from 0")
    stage.add_argument("--report-only", action="store_true", help="only report on what is finished")
    return parser


def _parse_shard(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"(\d+)/(\d+)", text)
    if not match or int(match[1]) >= int(match[2]):
        raise argparse.ArgumentTypeError(f"expected I/COUNT with I below COUNT, such as 0/8, not {text!r}")
    return int(match[1]), int(match[2])


def _shard(tasks: list[Task], index: int, count: int) -> list[Task]:
    """Shuffled alike in every shard, so that each gets a mix of easy and hard instances."""
    return random.Random(0).sample(tasks, len(tasks))[index::count]


def _measure_missing(tasks: list[Task], size: Size, folder: Path) -> None:
    missing = [task for task in tasks if not records.record_path(folder, task).exists()]
    if len(missing) < len(tasks):
        _tell(f"{len(tasks) - len(missing):,} instances are kept from {folder}; delete it to measure afresh")
    for count, task in enumerate(missing, 1):
        began = time.monotonic()
        records.save(records.record_path(folder, task), measure(task, size))
        about = f"{task.experiment}, N = {task.variables}, instance {task.number}"
        _tell(f"{count}/{len(missing)}: {about}, {time.monotonic() - began:.1f} s")


def _tell(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


if __name__ == "__main__":
    sys.exit(main())
