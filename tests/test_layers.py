"""Imports run one way, and each heavy library stays in its own layer."""

import ast
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "borealis_mpi"
LAYERS = [
    {"errors", "version"},
    {"problems", "course"},
    {"formats", "result", "model"},
    {"config", "jit", "storage", "trust"},
    {"config_file", "parallel", "analysis"},
    {"incumbent"},
    {"presolve", "tempering"},
    {"portfolio"},
    {"scouts"},
    {"runs"},
    {"api"},
    {"cli", "sampler", "__init__"},
    {"__main__"},
]
HOMES = {
    "numba": {"jit"},
    "llvmlite": {"jit"},
    "highspy": {"scouts"},
    "pymatching": {"scouts"},
    "pysat": {"scouts"},
    "h5py": {"storage"},
    "mpi4py": {"parallel", "api"},
}
TABLE = "borealis_mpi.scouts.table"  # it holds only names
BARRED = {"analysis": {"jit", "model"}, "storage": {"model"}}


def level(part):
    return next(index for index, layer in enumerate(LAYERS) if part in layer)


@pytest.mark.parametrize("part", sorted(set().union(*LAYERS)))
def test_a_part_imports_only_from_below(part):
    files = [*PACKAGE.glob(f"{part}.py"), *PACKAGE.glob(f"{part}/**/*.py")]
    assert files
    for path in files:
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            for name in [node.module] if isinstance(node, ast.ImportFrom) else names:
                top, other, *_ = [*name.split("."), None]
                assert part in HOMES.get(top, {part}), (path, name)
                assert (top, other) != ("numba", "core") or path.name == "internals.py", (path, name)
                if top == "borealis_mpi" and name != TABLE and other not in (part, None):
                    assert level(other) < level(part), (path, name)
                    assert other not in BARRED.get(part, ()), (path, name)


def test_the_table_of_scouts_imports_nothing():
    tree = ast.parse((PACKAGE / "scouts" / "table.py").read_text("utf-8"))
    assert not any(isinstance(node, ast.Import | ast.ImportFrom) for node in ast.walk(tree))
