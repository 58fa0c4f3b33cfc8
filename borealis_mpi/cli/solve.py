"""The main command: solve one instance."""

import argparse
import json
import re
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from borealis_mpi.cli import help_texts
from borealis_mpi.cli.failure import emit, ending_all_ranks
from borealis_mpi.cli.options import (
    Parser,
    add_rank_flags,
    add_setting_flags,
    config_and_instances,
    key_reference,
    origins_of,
    overrides_of,
)
from borealis_mpi.cli.signals import StopRequest
from borealis_mpi.config import Origin, Settings
from borealis_mpi.config_file import load_settings, parse_value
from borealis_mpi.errors import InputError
from borealis_mpi.parallel.joining import join_world
from borealis_mpi.runs.instance import Instance, load_instance
from borealis_mpi.runs.streams import check_streams
from borealis_mpi.runs.wording import errors_as_typed
from borealis_mpi.version import __version__

# numba and h5py are slow to import, so they wait until signals are caught and --help is out of the way.
if TYPE_CHECKING:
    from borealis_mpi.portfolio.team import Team
    from borealis_mpi.runs.outputs import IfExists
    from borealis_mpi.runs.watcher import Outcome, Watcher


class Sources(NamedTuple):
    """The arguments of `load_settings`."""

    config: str | None
    overrides: dict[str, Any]
    origins: dict[str, Origin]


def main(argv: list[str]) -> int:
    stop = StopRequest()
    return direct_ranks(argv, stop, lambda team, arguments: _solve(team, arguments, stop))


def direct_ranks(
    argv: list[str], stop: StopRequest, direct: Callable[["Team", argparse.Namespace], int]
) -> int:
    """Join the launcher's ranks, if any, and call `direct` on the first."""
    arguments = _parser().parse_intermixed_args(argv)
    world = join_world(argv)
    stop.listen()
    stop.is_searching |= world.rank > 0

    with ending_all_ranks(world):
        from borealis_mpi.portfolio.team import lead

        return lead(world, lambda team: direct(team, arguments), stop)


def sources_of(arguments: argparse.Namespace) -> Sources:
    inputs, overrides, origins = list(arguments.inputs), overrides_of(arguments), origins_of(arguments)
    if arguments.competition and len(inputs) > 1 and re.fullmatch(r"[\d.]+[smhSMH]?", inputs[-1]):
        overrides["stop.seconds"] = parse_value("stop.seconds", inputs.pop())
        origins["stop.seconds"] = Origin("the time limit")
    config, instances = config_and_instances(inputs)
    if len(instances) > 1:
        raise InputError(f"give one instance, not {len(instances)}; for many, see `borealis-mpi ensemble`")
    if not inputs and not overrides and not arguments.resume:
        raise InputError("give a config or an instance (see borealis-mpi --help)")
    if instances:
        overrides["problem.file"], origins["problem.file"] = instances[0], Origin("the instance")
    return Sources(config, overrides, origins)


def _parser() -> Parser:
    parser = Parser(
        prog="borealis-mpi",
        usage="%(prog)s [solve] [CONFIG.toml] [INSTANCE] [options]\n       %(prog)s COMMAND ...",
        brief=help_texts.SOLVE,
        description=help_texts.ABOUT,
        epilog=f"{key_reference()}\n\n{help_texts.TERMS}",
    )
    parser.add_argument(
        "inputs", nargs="*", metavar="FILE", help="A config, an instance (- is standard input), or both"
    )
    add_setting_flags(parser)
    parser.add_argument(
        "--resume",
        action="store_true",
        help="Continue the run if it exists, which needs only --output; start it if not",
    )
    parser.add_argument("--overwrite", action="store_true", help="Replace an existing results file")
    parser.add_argument("--json", action="store_true", help="Print the result as one JSON object")
    add_rank_flags(parser)
    competitions = parser.add_mutually_exclusive_group()
    for flag, name in (
        ("--maxsat-evaluation", "MaxSAT Evaluation"),
        ("--pb-competition", "Pseudo-Boolean Competition"),
    ):
        meaning = f"Follow the {name}'s protocol; a number after the instance is the time limit"
        competitions.add_argument(flag, dest="competition", action="store_const", const=flag, help=meaning)
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    return parser


def _solve(team: "Team", arguments: argparse.Namespace, stop: StopRequest) -> int:
    from borealis_mpi.cli.progress import Reporter, summary
    from borealis_mpi.formats.solutions.write import format_solution
    from borealis_mpi.parallel.compiling import announcing_compiles
    from borealis_mpi.runs.identity import resumed_instance
    from borealis_mpi.runs.outputs import check_outputs, choose_if_exists
    from borealis_mpi.runs.stored_run import lacks_instance, stored_run

    sources, reporter = sources_of(arguments), Reporter(stop)
    settings, digest = load_settings(*sources), ""
    check_streams(settings)
    check_outputs(settings, sources.config)
    if_exists = choose_if_exists(settings, arguments.resume, arguments.overwrite)
    with errors_as_typed(settings.origins), announcing_compiles(reporter.compiling):
        if arguments.resume and lacks_instance(settings):
            settings, instance, digest = stored_run(*sources, settings)
            instance = resumed_instance(instance, settings)
        else:
            instance = load_instance(settings)
        reporter.read(instance)
        outcome = _run_to_file(team, instance, settings, if_exists, reporter, digest)
    reporter.ended(outcome)
    result = outcome.result
    emit(json.dumps(result.as_dict()) if arguments.json else summary(outcome, instance.problem, settings))
    if outcome.write_error:
        if result.feasible and not arguments.json:
            emit(format_solution(instance.problem, outcome.assignment).rstrip("\n"))
        raise outcome.write_error
    return 0 if result.feasible else 3


def _run_to_file(
    team: "Team",
    instance: Instance,
    settings: Settings,
    if_exists: "IfExists",
    watcher: "Watcher",
    digest: str,
) -> "Outcome":
    from borealis_mpi.runs.run import run
    from borealis_mpi.storage.output_lock import OutputTaken

    if settings.output is not None:
        return run(team, instance, settings, if_exists, watcher, digest)
    stem = re.sub(r"[^\w.-]", "_", Path(settings.file or "-").stem).strip(".-")[:80] or instance.problem.kind
    name, repeat = f"results/{stem}-{time.strftime('%Y%m%d-%H%M%S')}", 1
    while True:
        try:
            output = f"{name}.h5" if repeat == 1 else f"{name}-{repeat}.h5"
            return run(team, instance, replace(settings, output=output), "refuse", watcher)
        except OutputTaken:
            repeat += 1
