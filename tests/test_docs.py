"""Every `sh` and `python` block in the docs runs, in order, in a folder that holds what `init` writes."""

import os
import re
import shlex
import sys
from dataclasses import fields
from itertools import groupby
from operator import itemgetter
from pathlib import Path

import pytest
from launching import finish, mpirun_command, python_command, start

from borealis_mpi import Result
from borealis_mpi.cli.main import main
from borealis_mpi.config import scout_names
from borealis_mpi.formats.registry import FORMATS
from borealis_mpi.problems.kinds import KINDS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
FENCE = re.compile(r"^```(sh|python)\n(.*?)^```", re.DOTALL | re.MULTILINE)


@pytest.fixture(scope="module")
def warm_program(tmp_path_factory):
    program = tmp_path_factory.mktemp("bin") / "borealis-mpi"
    program.write_text(
        f'#!/bin/sh\nexec {shlex.join(python_command("-m", "borealis_mpi", warm=True))} "$@"\n'
    )
    program.chmod(0o755)
    return program


@pytest.mark.parametrize(
    "page", [page for page in PAGES if FENCE.search(page.read_text("utf-8"))], ids=lambda page: page.name
)
def test_the_examples_run(page, tmp_path, warm_program):
    folders = [str(Path(sys.executable).parent), os.environ["PATH"]]
    if warm := page.name != "README.md":  # which meets the installed program, and an empty folder
        assert main(["init", str(tmp_path)]) == 0
        folders.insert(0, str(warm_program.parent))
    path = {"PATH": os.pathsep.join(folders)}
    launcher = f'mpirun() {{ command {shlex.join(mpirun_command(1)[:-2])} "$@"; }}\n'
    earlier_python = ""
    for language, blocks in groupby(FENCE.findall(page.read_text("utf-8")), key=itemgetter(0)):
        code = "".join(code for _, code in blocks)
        if language == "python":
            earlier_python += code
        command = (
            ["bash", "-euo", "pipefail", "-c", launcher + code]
            if language == "sh"
            else python_command("-c", earlier_python, warm=warm)
        )
        done = finish(start(command, tmp_path, path), timeout=300)
        assert done.returncode == 0, f"{code}\n{done.stderr}"


def test_the_links_of_the_readme_lead_somewhere():
    """`make docs` checks those of the manual."""
    for target, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", PAGES[0].read_text("utf-8")):
        assert (ROOT / target).exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", (ROOT / target).read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("scouts.md", scout_names()),
        ("formats.md", FORMATS),
        ("modelling.md", KINDS),
        ("options.md", [field.name for field in fields(Result) if not field.name.startswith("_")]),
    ],
)
def test_a_table_of_the_manual_leaves_nothing_out(page, names):
    first_cells = re.findall(r"^\| ([^|]+) \|", (ROOT / "docs" / page).read_text("utf-8"), re.MULTILINE)
    assert set(names) <= set(re.findall(r"`(\w+)`", " ".join(first_cells)))
