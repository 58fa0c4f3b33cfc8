import importlib
import re
import shlex

import pytest

from borealis_mpi.cli.main import main
from borealis_mpi.config import OPTIONS


def printed(capsys, *words):
    with pytest.raises(SystemExit, match="0"):
        main(list(words))
    return capsys.readouterr().out


@pytest.mark.parametrize("command", ["solve", "ensemble"])
def test_the_short_help_is_short_and_true(capsys, command):
    brief, whole = printed(capsys, command, "--help"), printed(capsys, command, "--ranks=2", "--help-all")
    assert len(brief.splitlines()) <= 40 and max(map(len, brief.splitlines()[1:])) <= 80
    listed = [set(re.findall(r"^  (--[\w-]+)", text, re.M)) for text in (brief, whole)]
    assert len(listed[0]) > 10 and listed[0] < listed[1]
    examples = re.findall(r"^  (?:mpirun -n \d+ )?borealis-mpi (?:ensemble )?(.*)", brief, re.M)
    parser = importlib.import_module(f"borealis_mpi.cli.{command}")._parser()
    assert len([parser.parse_intermixed_args(shlex.split(example)) for example in examples]) > 1


def test_the_whole_help_has_every_key(capsys):
    whole = printed(capsys, "--help-all")
    assert [key for key in OPTIONS if key not in whole] == []
