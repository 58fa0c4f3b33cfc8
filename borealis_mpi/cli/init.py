"""borealis-mpi init: write out the shipped configs and job templates."""

from pathlib import Path

from borealis_mpi.cli.failure import emit, log
from borealis_mpi.cli.options import Parser
from borealis_mpi.errors import InputError

_PACKAGE = Path(__file__).resolve().parents[1]
_SHIPPED = ("configs/*.toml", "jobs/*.slurm", "jobs/*.sh")


def main(argv: list[str]) -> int:
    parser = Parser(
        prog="borealis-mpi init",
        description="Write the paper's configs to configs/ and the job templates to jobs/.",
    )
    parser.add_argument(
        "folder", nargs="?", type=Path, default=Path(), metavar="FOLDER", help="Default: here"
    )
    parser.add_argument("--overwrite", action="store_true", help="Also replace files that you have changed")
    arguments = parser.parse_args(argv)
    written, shipped = 0, _shipped_files()
    for name, content in shipped.items():
        path = arguments.folder / name
        try:
            written += _write(path, content, arguments.overwrite)
        except OSError as error:
            raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    folders = f"{arguments.folder / 'configs'} and {arguments.folder / 'jobs'}"
    emit(f"wrote {written} of {len(shipped)} files to {folders}")
    return 0


def _shipped_files() -> dict[Path, bytes]:
    """A build puts them inside the package; in a checkout they lie beside it."""
    root = _PACKAGE if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent
    paths = sorted(path for pattern in _SHIPPED for path in root.glob(pattern))
    if not paths:
        raise InputError(
            f"{_PACKAGE}: this installation lacks its configs and job templates; install it again"
        )
    return {path.relative_to(root): path.read_bytes() for path in paths}


def _write(path: Path, content: bytes, overwrite: bool) -> bool:
    if path.is_file() and path.read_bytes() == content:
        return False
    if path.is_file() and not overwrite:
        log(f"notice: {path} differs from the shipped file and is kept; --overwrite replaces it")
        return False
    if not path.parent.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
    if path.suffix == ".sh":
        mode = path.stat().st_mode
        path.chmod(mode | (mode & 0o444) >> 2)  # whoever may read it may run it
    return True
