"""The main command: solve one instance."""

import argparse
import json
import os
import re
import time
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from borealis_mpi.cli.failure import ending_all_ranks
from borealis_mpi.cli.options import Parser, add_setting_flags, key_reference, overrides_of
from borealis_mpi.cli.signals import StopRequest
from borealis_mpi.config import Settings
from borealis_mpi.config_file import load_settings, parse_value
from borealis_mpi.errors import InputError
from borealis_mpi.runs.instance import Instance, load_instance
from borealis_mpi.tempering.launch import join_world
from borealis_mpi.version import __version__

# numba and h5py are slow to import, so they wait until signals are caught and --help is out of the way.
if TYPE_CHECKING:
    from borealis_mpi.runs.run import IfExists, Outcome, Watcher
    from borealis_mpi.tempering.team import Team

_EVALUATION_MARGIN_SECONDS = 1.0


def main(argv: list[str]) -> int:
    began = time.monotonic()
    arguments = _parser().parse_intermixed_args(argv)
    stop = StopRequest(_unknown if arguments.maxsat_evaluation else None)
    world = join_world()
    stop.listen()
    stop.is_searching = world.rank > 0  # only rank 0 knows, and its exit ends the others

    with ending_all_ranks(world):
        from borealis_mpi.tempering.team import lead

        return lead(world, lambda team: _direct(team, arguments, stop, began), stop)


def _parser() -> Parser:
    parser = Parser(
        prog="borealis-mpi",
        usage="%(prog)s [CONFIG.toml] [INSTANCE] [options]\n       %(prog)s {generate,verify,report,ensemble} ...",
        description="Solve an instance by parallel tempering with isoenergetic cluster moves.",
        epilog=key_reference(),
    )
    parser.add_argument(
        "inputs", nargs="*", metavar="FILE", help="A config, an instance (- is standard input), or both"
    )
    add_setting_flags(parser)
    parser.add_argument(
        "--resume", action="store_true", help="Continue the run if it exists; start it if not"
    )
    parser.add_argument("--overwrite", action="store_true", help="Replace an existing results file")
    parser.add_argument("--json", action="store_true", help="Print the result as one JSON object")
    parser.add_argument(
        "--maxsat-evaluation",
        action="store_true",
        help="Follow the MaxSAT Evaluation's protocol; a number after the instance is the time limit",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    return parser


def _direct(team: "Team", arguments: argparse.Namespace, stop: StopRequest, began: float) -> int:
    settings = _settings(arguments)
    instance = load_instance(settings)
    if arguments.maxsat_evaluation:
        return _evaluate(team, instance, settings, stop, began)
    from borealis_mpi.cli.progress import Reporter, summary
    from borealis_mpi.formats.solution import format_solution

    reporter = Reporter(stop)
    reporter.read(instance)
    outcome = _run_to_file(team, instance, settings, arguments, reporter)
    reporter.ended()
    result = outcome.result
    print(
        json.dumps(result.as_dict()) if arguments.json else summary(result, outcome.is_unsatisfiable),
        flush=True,
    )
    if outcome.write_error and result.feasible and not arguments.json:
        print(format_solution(instance.problem, outcome.assignment).rstrip("\n"), flush=True)
    try:
        if settings.solution and result.feasible:
            Path(settings.solution).parent.mkdir(parents=True, exist_ok=True)
            Path(settings.solution).write_text(format_solution(instance.problem, outcome.assignment), "utf-8")
    except OSError as error:
        raise outcome.write_error or InputError(
            f"{settings.solution}: cannot be written: {error.strerror}"
        ) from None
    if outcome.write_error:
        raise outcome.write_error
    return 0 if result.feasible else 3


def _settings(arguments: argparse.Namespace) -> Settings:
    inputs, overrides = list(arguments.inputs), overrides_of(arguments)
    if arguments.maxsat_evaluation and len(inputs) > 1 and re.fullmatch(r"[\d.]+", inputs[-1]):
        overrides["stop.seconds"] = parse_value("stop.seconds", inputs.pop())
    configs = [name for name in inputs if name.lower().endswith(".toml")]
    instances = [name for name in inputs if name not in configs]
    if len(configs) > 1 or len(instances) > 1:
        raise InputError(
            f"give one config and one instance at most, not {' '.join(inputs)}; for many, see `ensemble`"
        )
    if not inputs and not overrides:
        raise InputError("give a config or an instance (see borealis-mpi --help)")
    if instances:
        overrides["problem.file"] = instances[0]
    settings = load_settings(configs[0] if configs else None, overrides)

    if arguments.resume and arguments.overwrite:
        raise InputError("give --resume or --overwrite, not both")
    if arguments.resume and settings.output is None:
        raise InputError("--resume needs the run's results file: give --output, or output.file in the config")
    if arguments.maxsat_evaluation and (arguments.json or settings.output or settings.solution):
        raise InputError(
            "--maxsat-evaluation writes only its own lines: leave out --json, --output and --solution"
        )
    _check_outputs(settings, configs)
    return settings


def _check_outputs(settings: Settings, configs: list[str]) -> None:
    taken = {os.path.realpath(name) for name in [*configs, settings.file] if name}
    for name in filter(None, (settings.output, settings.solution)):
        if os.path.realpath(name) in taken:
            raise InputError(f"{name}: this output would overwrite another file of the same run")
        taken.add(os.path.realpath(name))
    if settings.solution:
        path = Path(settings.solution)
        folder = next(parent for parent in path.absolute().parents if parent.exists())
        if path.is_dir() or not folder.is_dir() or not os.access(path if path.exists() else folder, os.W_OK):
            raise InputError(f"{path}: the solution cannot be written there")


def _run_to_file(
    team: "Team", instance: Instance, settings: Settings, arguments: argparse.Namespace, watcher: "Watcher"
) -> "Outcome":
    from borealis_mpi.runs.run import run
    from borealis_mpi.storage.safe_files import OutputTaken

    if settings.output is not None:
        if_exists: IfExists = (
            "resume" if arguments.resume else "overwrite" if arguments.overwrite else "refuse"
        )
        return run(team, instance, settings, if_exists, watcher)
    stem = re.sub(r"[^\w.-]", "_", Path(settings.file or "-").stem).strip(".-")[:80] or instance.problem.kind
    name, repeat = f"results/{stem}-{time.strftime('%Y%m%d-%H%M%S')}", 1
    while True:
        try:
            output = f"{name}.h5" if repeat == 1 else f"{name}-{repeat}.h5"
            return run(team, instance, replace(settings, output=output), "refuse", watcher)
        except OutputTaken:
            repeat += 1


def _evaluate(team: "Team", instance: Instance, settings: Settings, stop: StopRequest, began: float) -> int:
    from borealis_mpi.cli.evaluation import CostLines
    from borealis_mpi.runs.run import run

    if settings.seconds:  # the Evaluation's clock includes start-up
        stop.deadline = began + settings.seconds - min(_EVALUATION_MARGIN_SECONDS, settings.seconds / 5)
    lines = CostLines(instance, stop)
    return lines.finish(run(team, instance, settings, watcher=lines))


def _unknown() -> int:
    print("s UNKNOWN", flush=True)
    return 0
