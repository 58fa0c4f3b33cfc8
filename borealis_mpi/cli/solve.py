"""The main command: solve one instance."""

import argparse
import json
import re
import time
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from borealis_mpi.cli.failure import emit, ending_all_ranks
from borealis_mpi.cli.options import (
    Parser,
    add_setting_flags,
    config_and_instances,
    key_reference,
    overrides_of,
)
from borealis_mpi.cli.signals import StopRequest
from borealis_mpi.config import Settings
from borealis_mpi.config_file import load_settings, parse_value
from borealis_mpi.errors import InputError
from borealis_mpi.ranks.launch import join_world
from borealis_mpi.runs.instance import Instance, load_instance
from borealis_mpi.version import __version__

# numba and h5py are slow to import, so they wait until signals are caught and --help is out of the way.
if TYPE_CHECKING:
    from borealis_mpi.runs.outputs import IfExists
    from borealis_mpi.runs.run import Outcome, Watcher
    from borealis_mpi.search.team import Team

_EVALUATION_MARGIN_SECONDS = 1.0


def main(argv: list[str]) -> int:
    began = time.monotonic()
    arguments = _parser().parse_intermixed_args(argv)
    stop = StopRequest(_unknown if arguments.maxsat_evaluation else None)
    world = join_world()
    stop.listen()
    stop.is_searching = world.rank > 0

    with ending_all_ranks(world):
        from borealis_mpi.search.team import lead

        return lead(world, lambda team: _direct(team, arguments, stop, began), stop)


def _parser() -> Parser:
    parser = Parser(
        prog="borealis-mpi",
        usage="%(prog)s [CONFIG.toml] [INSTANCE] [options]\n"
        "       %(prog)s {generate,verify,report,ensemble} ...",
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
    settings, if_exists = _settings(arguments)
    instance = load_instance(settings)
    if arguments.maxsat_evaluation:
        return _evaluate(team, instance, settings, stop, began)
    from borealis_mpi.cli.progress import Reporter, summary
    from borealis_mpi.formats.solutions.write import format_solution

    reporter = Reporter(stop)
    reporter.read(instance)
    outcome = _run_to_file(team, instance, settings, if_exists, reporter)
    reporter.ended()
    result = outcome.result
    emit(json.dumps(result.as_dict()) if arguments.json else summary(result, outcome.is_unsatisfiable))
    if outcome.write_error:
        if result.feasible and not arguments.json:
            emit(format_solution(instance.problem, outcome.assignment).rstrip("\n"))
        raise outcome.write_error
    return 0 if result.feasible else 3


def _settings(arguments: argparse.Namespace) -> tuple[Settings, "IfExists"]:
    from borealis_mpi.runs.outputs import check_outputs, choose_if_exists

    inputs, overrides = list(arguments.inputs), overrides_of(arguments)
    if arguments.maxsat_evaluation and len(inputs) > 1 and re.fullmatch(r"[\d.]+", inputs[-1]):
        overrides["stop.seconds"] = parse_value("stop.seconds", inputs.pop())
    config, instances = config_and_instances(inputs)
    if len(instances) > 1:
        raise InputError(f"give one instance, not {len(instances)}; for many, see `borealis-mpi ensemble`")
    if not inputs and not overrides:
        raise InputError("give a config or an instance (see borealis-mpi --help)")
    if instances:
        overrides["problem.file"] = instances[0]
    settings = load_settings(config, overrides)
    if arguments.maxsat_evaluation and (arguments.json or settings.output or settings.solution):
        raise InputError(
            "--maxsat-evaluation writes only its own lines: leave out --json, --output and --solution"
        )
    check_outputs(settings, config)
    return settings, choose_if_exists(settings, arguments.resume, arguments.overwrite)


def _run_to_file(
    team: "Team", instance: Instance, settings: Settings, if_exists: "IfExists", watcher: "Watcher"
) -> "Outcome":
    from borealis_mpi.runs.run import run
    from borealis_mpi.storage.safe_files import OutputTaken

    if settings.output is not None:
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
    emit("s UNKNOWN")
    return 0
