import json

import pytest

from borealis_mpi import load, solve
from borealis_mpi.cli.main import main
from borealis_mpi.problems.generators import generate


@pytest.fixture(scope="session")
def record(tmp_path_factory):
    """Make a real run of a problem, or of a generator's table, and load its results file."""

    def record(problem, output=None, seed=1, sweeps=400, target=None, **options):
        if isinstance(problem, dict):
            problem = generate(None, problem)
        output = output or tmp_path_factory.mktemp("run") / "run.h5"
        solve(problem, seed=seed, sweeps=sweeps, target=target, output=output, options=options)
        return load(output)

    return record


@pytest.fixture(scope="session")
def healthy(record):
    """A small spin glass on a torus, with a good ladder and far more sweeps than it needs."""
    return record(
        {"family": "spinglass", "size": 64},
        sweeps=6400,
        ladder={"min": 0.8, "max": 2.4, "count": 8},
        search={"clusters": 8},
    )


@pytest.fixture
def report(capsys):
    """Run the command, which must succeed, and give its standard output; parsed strictly if it is JSON."""

    def report(*arguments):
        capsys.readouterr()
        code = main(["report", *map(str, arguments)])
        printed = capsys.readouterr()
        assert code == 0, printed.err
        report.errors = printed.err
        return json.loads(printed.out, parse_constant=pytest.fail) if "--json" in arguments else printed.out

    return report
