"""borealis-mpi ensemble: many instances times seeds, shared among ranks or the tasks of a job array."""

import argparse
import json
import math
import os
import time
from collections import Counter
from dataclasses import replace
from typing import TYPE_CHECKING

from borealis_mpi.cli import help_texts
from borealis_mpi.cli.failure import emit, ending_all_ranks, log
from borealis_mpi.cli.options import (
    Parser,
    add_rank_flags,
    add_setting_flags,
    config_and_instances,
    origins_of,
    overrides_of,
)
from borealis_mpi.cli.signals import StopRequest
from borealis_mpi.config import DURATION, GENERATOR, Origin, Settings
from borealis_mpi.config_file import load_settings, parse_value
from borealis_mpi.errors import InputError
from borealis_mpi.parallel.descriptors import check_given
from borealis_mpi.parallel.joining import join_world
from borealis_mpi.parallel.world import MpiWorld, World
from borealis_mpi.runs.ensemble.plan import Entry, file_entries, generated_entries, planned_runs
from borealis_mpi.runs.ensemble.targets import with_targets
from borealis_mpi.runs.streams import check_ensemble_streams
from borealis_mpi.runs.wording import as_typed, errors_as_typed

if TYPE_CHECKING:  # numba and h5py wait until signals are caught
    from borealis_mpi.runs.ensemble.member import Report


def main(argv: list[str]) -> int:
    """The exit code is 2 if any run failed, and 0 also if a signal or the wall time left some to do."""
    began = time.monotonic()
    arguments = _parser().parse_intermixed_args(argv)
    stop = StopRequest()
    stop.is_searching, stop.deadline = True, began + arguments.wall_time
    world = join_world(argv)
    stop.listen()
    with ending_all_ranks(world):
        from borealis_mpi.runs.ensemble.sharing import Dispatcher, serve

        runs = _agreed_plan(world, arguments)
        if isinstance(world, MpiWorld) and world.rank:
            serve(world, stop)
            return world.broadcast(None)
        log(f"{len(runs):,} runs on {world.size:,} rank{'s' * (world.size > 1)}, into {arguments.folder}")
        tally = _Tally(len(runs))
        Dispatcher(world, runs, stop, tally.take, log).complete()
        code = world.broadcast(tally.exit_code)
        emit(json.dumps(tally.as_dict()) if arguments.json else tally.as_text())
        return code


def _parser() -> Parser:
    parser = Parser(
        prog="borealis-mpi ensemble",
        usage="%(prog)s [CONFIG.toml] [INSTANCE ...] --output FOLDER [options]",
        brief=help_texts.ENSEMBLE,
        description=help_texts.ABOUT_ENSEMBLE,
    )
    add = parser.add_argument
    add("inputs", nargs="*", metavar="FILE", help="A config, and instances or quoted globs")
    add("--output", dest="folder", metavar="FOLDER", required=True, help="Gets one results file a run")
    add("--seeds", type=_count, default=1, metavar="COUNT", help="Runs of each instance (default 1)")
    add("--own-seeds", action="store_true", help="Give each instance other seeds, as thermal averages need")
    add("--sizes", type=_sizes, metavar="N,N,...", help="Generate instances of these sizes")
    add("--instances", type=_count, metavar="COUNT", help="Generated instances of each size (default 1)")
    add("--targets", metavar="TABLE", help="A table with an instance and its target on each line")
    add("--task", type=_task, default=(0, 1), metavar="I/N", help="Do only share I of N, counting from 0")
    add("--wall-time", type=_seconds, default=math.inf, metavar="TIME", help="Save and stop after this")
    add("--json", action="store_true", help="Print the summary as one JSON object")
    add_setting_flags(parser, without=("output.file", "output.solution"))
    add_rank_flags(parser)
    return parser


def _count(text: str) -> int:
    if not text.strip().isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"expected a whole number from 1 up, not {text!r}")
    return int(text)


def _sizes(text: str) -> list[int]:
    return [_count(size) for size in text.split(",")]


def _task(text: str) -> tuple[int, int]:
    index, _, count = text.partition("/")
    if not (index.isdecimal() and count.isdecimal() and int(index) < int(count)):
        raise argparse.ArgumentTypeError(f"expected I/N with I from 0 to N - 1, not {text!r}")
    return int(index), int(count)


def _seconds(text: str) -> float:
    seconds = DURATION.read(text) or parse_value("stop.seconds", text)
    if not DURATION.accepts(seconds):
        raise argparse.ArgumentTypeError(f"expected {DURATION.expected}, not {text!r}")
    return seconds


def _agreed_plan(world: World, arguments: argparse.Namespace) -> list[Settings]:
    """Rank 0 plans, and its error is raised on every rank."""
    runs, error = [], None
    try:
        if world.rank == 0:
            runs = _plan(arguments, world.size)
    except InputError as refusal:
        error = refusal
    if error := world.broadcast(error):
        raise error
    return runs


def _plan(arguments: argparse.Namespace, ranks: int) -> list[Settings]:
    config, patterns = config_and_instances(arguments.inputs)
    settings = load_settings(config, overrides_of(arguments), origins_of(arguments))
    if settings.solution:
        refusal = "output.solution does not apply to an ensemble: each results file holds its solution"
        raise InputError(as_typed(refusal, settings.origins))
    if arguments.sizes:
        size = f"{GENERATOR}size"
        settings = replace(settings, origins={**settings.origins, size: Origin(size, "--sizes: ")})
    if not arguments.folder or (os.path.exists(arguments.folder) and not os.path.isdir(arguments.folder)):
        raise InputError(f"--output must be a folder, not {arguments.folder!r}")
    with errors_as_typed(settings.origins):
        entries = _entries(settings, patterns, arguments)
    check_ensemble_streams([entry.settings for entry in entries], ranks)
    if arguments.targets:
        check_given(arguments.targets, is_read=True)
        entries, missing = with_targets(entries, arguments.targets)
        if missing:
            log(f"notice: {arguments.targets} lacks {len(missing):,} of the instances, such as {missing[0]}")
    first, (task, tasks) = 1 if settings.seed is None else settings.seed, arguments.task
    seeds = range(first, first + arguments.seeds)
    return planned_runs(entries, seeds, arguments.folder, arguments.own_seeds)[task::tasks]


def _entries(settings: Settings, patterns: list[str], arguments: argparse.Namespace) -> list[Entry]:
    if not patterns and (arguments.sizes or settings.generate is not None):
        return generated_entries(settings, arguments.sizes, arguments.instances or 1)
    if not patterns and settings.file is None:
        raise InputError("give instances, or a generator with --sizes (see borealis-mpi ensemble --help)")
    if arguments.sizes or arguments.instances:
        raise InputError("--sizes and --instances are for generated instances, not for files")
    return file_entries(settings, patterns or [str(settings.file)])


class _Tally:
    def __init__(self, total: int) -> None:
        self._total = total
        self._states: Counter[str] = Counter()
        self._failures: dict[str, str] = {}
        self._noticed: set[str] = set()

    def take(self, report: "Report") -> None:
        self._states[report.state] += 1
        for notice in sorted(set(report.notices) - self._noticed):
            self._noticed.add(notice)
            log(f"notice: {notice}")
        if report.state in ("failed", "crashed"):
            self._failures[report.output] = report.detail
        if report.state != "skipped":
            name = os.path.basename(report.output)
            log(f"[{self._states.total()}/{self._total}] {name} {report.state}: {report.detail}")

    @property
    def exit_code(self) -> int:
        return 1 if self._states["crashed"] else 2 if self._failures else 0

    def as_dict(self) -> dict[str, object]:
        return {"runs": self._total, **self._counts(), "errors": self._failures}

    def as_text(self) -> str:
        return f"{self._total:,} runs: " + ", ".join(f"{n:,} {name}" for name, n in self._counts().items())

    def _counts(self) -> dict[str, int]:
        counts = {name: self._states[name] for name in ("finished", "skipped")} | {
            "failed": len(self._failures)
        }
        return counts | {"unfinished": self._total - sum(counts.values())}
