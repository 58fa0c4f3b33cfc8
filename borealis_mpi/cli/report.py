"""The report command: what one run shows, or what many show together."""

import argparse
import math
import os
import sys
from pathlib import Path

from borealis_mpi.analysis.canvas import rendered
from borealis_mpi.analysis.collect import load_many, results_files
from borealis_mpi.analysis.disorder.report import with_disorder_averages
from borealis_mpi.analysis.document import Document, printable
from borealis_mpi.analysis.ensemble_report import ensemble_report
from borealis_mpi.analysis.page import as_page
from borealis_mpi.analysis.run_report import run_report
from borealis_mpi.analysis.text import as_csv, as_json, as_text
from borealis_mpi.cli.options import Parser
from borealis_mpi.errors import InputError
from borealis_mpi.formats.text.decode import is_hdf5
from borealis_mpi.problems.base import Number
from borealis_mpi.storage.reader import load


def main(argv: list[str]) -> int:
    arguments = _parser().parse_intermixed_args(argv)
    if arguments.figure_format and not arguments.figures:
        raise InputError("--figure-format needs --figures FOLDER")
    document = _document(
        arguments.paths, arguments.target, arguments.averages or bool(arguments.averages_csv)
    )
    outputs = _outputs(document, arguments)
    _check_outputs([path for path, _ in outputs])
    for path, content in outputs:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
        except OSError as error:
            raise InputError(f"{path}: cannot be written: {error.strerror}") from None
        _tell(f"wrote {path}")
    print(as_json(document) if arguments.json else as_text(document), flush=True)
    return 0


def _parser() -> Parser:
    parser = Parser(
        prog="borealis-mpi report",
        description="Given one results file: which search found each gain, where the time went and what\n"
        "to do next; or, if the run asked for the chains, their diagnoses and averages by temperature.\n"
        "Given several, or a folder: the best value of each instance, times to solution,\n"
        "and thermal averages over the instances, with Binder ratios and where they cross.",
    )
    parser.add_argument(
        "paths", nargs="+", type=Path, metavar="PATH", help="Results files, or folders of them"
    )
    parser.add_argument("--json", action="store_true", help="Print the report as one JSON object")
    parser.add_argument(
        "--csv",
        type=Path,
        metavar="FILE",
        help="Write the averages by temperature, or for many runs the times to solution",
    )
    parser.add_argument("--instances-csv", type=Path, metavar="FILE", help="Write a row for each instance")
    parser.add_argument(
        "--averages",
        action="store_true",
        help="Give thermal averages over instances for any runs, not only for spin glasses",
    )
    parser.add_argument(
        "--averages-csv",
        type=Path,
        metavar="FILE",
        help="Write those averages, by size and temperature",
    )
    parser.add_argument("--html", type=Path, metavar="FILE", help="Write one self-contained page")
    parser.add_argument("--figures", type=Path, metavar="FOLDER", help="Write each figure as a file")
    parser.add_argument("--figure-format", type=str.lower, choices=("png", "pdf"), help="Default: png")
    parser.add_argument(
        "--target",
        type=_number,
        help="The objective that counts as solved. Default: a run's stop.target, else the best value found",
    )
    return parser


def _number(text: str) -> Number:
    try:
        value = int(text) if text.lstrip("+-").isdigit() else float(text)
        if math.isfinite(value):
            return value
    except (ValueError, OverflowError):
        pass
    raise argparse.ArgumentTypeError(f"must be a number, not {text!r}")


def _document(paths: list[Path], target: Number | None, wants_averages: bool) -> Document:
    files = results_files(paths)
    if not files:
        raise InputError(f"no results files (*.h5) in {', '.join(map(str, paths))}")
    if len(files) == 1 and not any(map(os.path.isdir, paths)) and not wants_averages:
        return run_report(load(files[0]), target)
    runs, unreadable = load_many(files)
    if not runs:
        raise InputError(f"no file could be read; the first fault: {next(iter(unreadable.values()))}")
    for message in unreadable.values():
        _tell(f"borealis-mpi: warning: {message}")
    return with_disorder_averages(ensemble_report(runs, unreadable, target), runs, wants_averages)


def _outputs(document: Document, arguments: argparse.Namespace) -> list[tuple[Path, bytes]]:
    outputs = []
    if arguments.csv:
        outputs.append((arguments.csv, as_csv(document.records).encode()))
    if arguments.instances_csv:
        if "instances" not in document.summary:
            raise InputError("--instances-csv is for a report on several results files, or on a folder")
        outputs.append((arguments.instances_csv, as_csv(document.summary["instances"]).encode()))
    if arguments.averages_csv:
        outputs.append((arguments.averages_csv, as_csv(document.summary["averages"]).encode()))
    if arguments.html:
        outputs.append((arguments.html, as_page(document).encode()))
    if arguments.figures:
        ending = arguments.figure_format or "png"
        outputs += [
            (arguments.figures / f"{plot.name}.{ending}", rendered(plot, ending))
            for plot in document.all_plots
        ]
        if not document.all_plots:
            _tell("borealis-mpi: warning: the run has recorded nothing to draw")
    return outputs


def _check_outputs(paths: list[Path]) -> None:
    """An earlier report may be replaced, but `--csv a.h5 b.h5` must not cost a run."""
    if len(set(map(os.path.realpath, paths))) < len(paths):
        raise InputError(
            "two of --csv, --instances-csv, --averages-csv, --html and --figures name the same file"
        )
    for path in filter(is_hdf5, paths):
        raise InputError(f"{path}: is an HDF5 file, which a report does not overwrite")


def _tell(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)
