"""Every `sh` and `python` block in the docs runs, in order, in a folder that holds what `init` writes."""

import os
import re
import shlex
import sys
from itertools import groupby
from operator import itemgetter
from pathlib import Path

import pytest
from launching import finish, mpirun_command, python_command, start

from borealis_mpi.cli.main import main
from borealis_mpi.cli.options import describe_key
from borealis_mpi.config import OPTIONS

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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]


def test_the_reference_is_the_table_of_options():
    rows = [
        f"| `{key}` | {f'`{flag}`' if flag else ''} | {rule.expected} | {describe_key(key)} |"
        for key, rule, _, flag, _ in OPTIONS.values()
    ]
    assert "\n".join(rows) in (ROOT / "docs" / "options.md").read_text("utf-8")
