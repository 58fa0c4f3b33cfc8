"""Every `sh` and `python` block in the docs runs, in order, in a folder that holds what `init` writes."""

import os
import re
import shlex
import sys
from pathlib import Path

import pytest
from launching import finish, mpirun_command, start

from borealis_mpi.cli.main import main
from borealis_mpi.cli.options import describe_key
from borealis_mpi.config import OPTIONS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
FENCE = re.compile(r"^```(sh|python)\n(.*?)^```", re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if FENCE.search(page.read_text("utf-8"))], ids=lambda page: page.name
)
def test_the_examples_run(page, tmp_path):
    if page.name != "README.md":  # its reader may have installed with pip
        assert main(["init", str(tmp_path)]) == 0
    path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    launcher = f'mpirun() {{ command {shlex.join(mpirun_command(1)[:-2])} "$@"; }}\n'
    earlier_python = ""
    for language, code in FENCE.findall(page.read_text("utf-8")):
        if language == "python":
            earlier_python += code
        command = (
            ["bash", "-euo", "pipefail", "-c", launcher + code]
            if language == "sh"
            else [sys.executable, "-c", earlier_python]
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
