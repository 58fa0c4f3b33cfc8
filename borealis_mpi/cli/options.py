"""Command-line flags, made from the table of options."""

import argparse
import difflib
import json
import re
import shutil
import sys
import textwrap
from typing import Any, NoReturn

from borealis_mpi.config import DEFAULTS, DURATION, OPTIONS, Origin, flatten
from borealis_mpi.config_file import parse_assignment, parse_value
from borealis_mpi.errors import InputError
from borealis_mpi.parallel.launch import launched

_KEY_WIDTH = 29


class _Brief(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *details: Any, **named: Any) -> None:
        parser._print_message(f"{parser.format_usage()}\n{self.const}\n", sys.stdout)
        parser.exit()


class Parser(argparse.ArgumentParser):
    """Speaks once, however many ranks parse the same words."""

    def __init__(self, brief: str = "", **details: Any) -> None:
        """With `brief`, --help prints that, and --help-all lists every option."""
        super().__init__(
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
            add_help=not brief,
            **details,
        )
        if brief:
            self.add_argument(
                "-h", "--help", action=_Brief, nargs=0, const=brief, help="Show the common options"
            )
            self.add_argument("--help-all", action="help", help="Show every option")

    def error(self, message: str) -> NoReturn:
        if unknown := re.match(r"unrecognized arguments:.*? (--[\w-]+)", message):
            flags = difflib.get_close_matches(unknown[1].lower(), self._option_string_actions, 1, 0.7)
            message += "".join(f"; did you mean {flag}?" for flag in flags)
        raise InputError(f"{message} (see {self.prog} --help)")

    def _print_message(self, message: str, file: Any = None) -> None:
        if launched()[1] == 0:
            (file or sys.stderr).write(message)


def add_setting_flags(parser: argparse.ArgumentParser, without: tuple[str, ...] = ()) -> None:
    for key, option in OPTIONS.items():
        if option.flag is None or key in without:
            continue
        help = f"{option.help} ({key})".replace("`", "")
        if DEFAULTS[key] is False:
            parser.add_argument(option.flag, dest=key, action="store_const", const="true", help=help)
        else:
            needs_telling = option.rule is DURATION or option.rule.expected.startswith("one of")
            help = f"{help}. Give {option.rule.expected}" if needs_telling else help
            metavar = "FILE" if option.rule.expected == "a path" else key.partition(".")[2].upper()
            parser.add_argument(
                option.flag, dest=key, metavar="K" if key == "output.pool" else metavar, help=help
            )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="Set any key of a config, as in ladder.count=24; may be repeated",
    )


def add_rank_flags(parser: argparse.ArgumentParser) -> None:
    """For --help. They have taken effect before the arguments are parsed."""
    parser.add_argument(
        "--ranks",
        metavar="N",
        help="Search with N processes (MPI ranks) on this machine, or with one for each core if N is all",
    )
    parser.add_argument(
        "--alone",
        action="store_true",
        help="Run as one process, although mpirun or srun started this program or its shell",
    )


def overrides_of(arguments: argparse.Namespace) -> dict[str, Any]:
    flags = {key: getattr(arguments, key, None) for key in OPTIONS}
    given = {key: parse_value(key, text) for key, text in flags.items() if text is not None}
    assigned: dict[str, Any] = {}
    for key, value in map(parse_assignment, arguments.set):
        assigned |= flatten({key: value})  # so that two tables of one name add up
    return assigned | given


def origins_of(arguments: argparse.Namespace) -> dict[str, Origin]:
    """How each of the overrides was typed."""
    flagged = {key for key in OPTIONS if getattr(arguments, key, None) is not None}
    return {
        key: Origin(str(OPTIONS[key].flag)) if key in flagged else Origin(key, "--set: ")
        for key in overrides_of(arguments)
    }


def config_and_instances(inputs: list[str]) -> tuple[str | None, list[str]]:
    configs = [name for name in inputs if name.lower().endswith(".toml")]
    if len(configs) > 1:
        raise InputError(f"give one config at most, not {' and '.join(configs)}")
    return configs[0] if configs else None, [name for name in inputs if name not in configs]


def describe_key(key: str) -> str:
    default = "" if DEFAULTS[key] is None else f". Default: `{json.dumps(DEFAULTS[key])}`"
    return OPTIONS[key].help + default


def key_reference() -> str:
    width = max(shutil.get_terminal_size().columns - 2, 2 * _KEY_WIDTH)
    lines = [
        textwrap.fill(
            describe_key(key).replace("`", ""),
            width,
            initial_indent=f"  {key}".ljust(_KEY_WIDTH),
            subsequent_indent=" " * _KEY_WIDTH,
        )
        for key, option in OPTIONS.items()
        if option.flag is None
    ]
    return "other keys, for a config or --set:\n" + "\n".join(lines)
