"""borealis-mpi generate: write a seeded random instance."""

import argparse
import bz2
import gzip
import lzma
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from borealis_mpi.errors import InputError
from borealis_mpi.formats.write import format_problem
from borealis_mpi.problems.generators import FAMILIES, SETTINGS, generate

_OPENERS: dict[str, Callable[..., Any]] = {".gz": gzip.open, ".xz": lzma.open, ".bz2": bz2.open}


def main(argv: list[str]) -> int:
    """Run the command and return its exit code."""
    arguments = _parser().parse_args(argv)
    table = {key: value for key in ("family", *SETTINGS) if (value := getattr(arguments, key)) is not None}
    text = format_problem(generate(arguments.problem, table))
    if arguments.output in (None, "-"):
        sys.stdout.write(text)
    else:
        _write(Path(arguments.output), text, arguments.overwrite)
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="borealis-mpi generate",
        description="Write a seeded random instance: the same one as [problem.generate] with these settings.",
        epilog="example: borealis-mpi generate graph --size 1000 --seed 1 --output graph.mis",
    )
    parser.add_argument("family", nargs="?", help=f"{', '.join(FAMILIES)}; --problem can imply it")
    parser.add_argument("--problem", metavar="KIND", help="the kind, where a family makes several")
    for key, setting in SETTINGS.items():
        defaults = [
            f"{name} {family.defaults[key]}" for name, family in FAMILIES.items() if key in family.defaults
        ]
        described = setting.help + (f" (default: {', '.join(defaults)})" if defaults else "")
        flag = "--" + key.replace("_", "-")
        if setting.type is bool:
            parser.add_argument(flag, action=argparse.BooleanOptionalAction, help=described)
        else:
            parser.add_argument(flag, type=setting.type, required=key == "size", help=described)
    parser.add_argument(
        "--output", metavar="FILE", help="default: standard output; .gz, .xz and .bz2 compress"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace FILE if it exists")
    return parser


def _write(path: Path, text: str, overwrite: bool) -> None:
    try:
        if not path.parent.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
        with _OPENERS.get(path.suffix, open)(path, "wb" if overwrite else "xb") as stream:
            stream.write(text.encode())
    except FileExistsError:
        raise InputError(f"{path}: exists; give --overwrite to replace it") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None
