"""The public names explain themselves in help(), and their examples are true."""

import dataclasses
import doctest
import inspect
import re

import pytest

import borealis_mpi
from borealis_mpi.runs.verification import Verdict

PUBLIC = [getattr(borealis_mpi, name) for name in borealis_mpi.__all__ if name != "__version__"] + [Verdict]


def named_in(documented):
    return set(re.findall(r"^    (\w+):", inspect.getdoc(documented), re.M))


@pytest.mark.parametrize("public", PUBLIC, ids=lambda public: public.__name__)
def test_every_argument_field_and_method_is_described(public):
    assert public.__doc__
    if inspect.isfunction(public):
        assert set(inspect.signature(public).parameters) <= named_in(public)
    elif dataclasses.is_dataclass(public) and public is not borealis_mpi.Constraint:
        own = {field.name for field in dataclasses.fields(public)} & set(inspect.get_annotations(public))
        assert own == named_in(public) - {"Examples"}
    members = [member for name, member in vars(public).items() if not name.startswith("_")]
    assert [
        each for each in members if isinstance(each, property) or callable(each) if not each.__doc__
    ] == []


def test_the_examples_give_what_they_show(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runner, finder = doctest.DocTestRunner(), doctest.DocTestFinder()
    for public in (borealis_mpi, *PUBLIC):
        for example in finder.find(public, globs={}):
            runner.run(example)
    assert runner.tries > 30 and not runner.failures
