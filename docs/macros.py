"""The parts of the manual that are made from the code as the site is built."""

from pathlib import Path
from typing import Any

import borealis_mpi
from borealis_mpi.cli.options import describe_key
from borealis_mpi.config import OPTIONS

ROOT = Path(__file__).parents[1]
# The methods that are for users; the others serve the solver.
_METHODS = {"Problem": ["with_constraints"], "Result": ["plot", "as_dict"], "Run": ["samples", "instance"]}
_SAMPLER = "sampler.BorealisSampler"


def options_table() -> str:
    rows = [
        f"| `{key}`{f'<br>`{flag}`' if flag else ''} | {describe_key(key)} | {rule.expected} |"
        for key, rule, _, flag, _ in OPTIONS.values()
    ]
    return "\n".join(["| Key and flag | Meaning | Value |", "|---|---|---|", *rows])


def python_reference() -> str:
    names = [name for name in borealis_mpi.__all__ if not name.startswith("_")]
    methods = _METHODS | {_SAMPLER: ["sample_cqm"]}
    return "\n\n".join(
        f"::: borealis_mpi.{name}\n    options: {{members: {methods.get(name, [])}}}"
        for name in [*sorted(names, key=str.swapcase), "runs.verification.Verdict", _SAMPLER]
    )


def source(path: str) -> str:
    code = (ROOT / path).read_text("utf-8")
    return f'<details markdown="1"><summary>{path}</summary>\n\n```python\n{code}```\n\n</details>'


def define_env(env: Any) -> None:
    for macro in (options_table, python_reference, source):
        env.macro(macro)
