import argparse
import re
from pathlib import Path

import numpy as np
import pytest

import borealis_mpi
from borealis_mpi import InputError
from borealis_mpi.cli.options import add_setting_flags, overrides_of
from borealis_mpi.config_file import load_settings, parse_assignment
from borealis_mpi.tempering.tuning.ladder import given_ladder

CONFIGS = Path(__file__).parents[1] / "configs"
# T_min, T_max, N_T, N_c, maxMCS
TABLE_1 = {
    "maxsat-unweighted": (0.05, 1.23, 25, 0, 30_000),
    "maxsat-partial-min2sat": (0.10, 0.50, 80, 0, 30_000),
    "maxsat-partial-min3sat": (0.10, 0.50, 80, 0, 30_000),
    "maxsat-partial-pmax2sat": (0.10, 2.05, 40, 0, 30_000),
    "maxsat-partial-pmax3sat": (0.10, 2.05, 40, 0, 30_000),
    "maxsat-weighted-abrame": (0.10, 39.00, 40, 0, 30_000),
    "maxsat-weighted-wmax2sat": (0.10, 39.00, 40, 0, 30_000),
    "maxsat-weighted-wmax3sat": (0.10, 39.00, 40, 0, 30_000),
    "maxsat-weighted-wpmax2sat": (0.10, 23.50, 40, 0, 30_000),
    "maxsat-weighted-wpmax3sat": (0.10, 7.90, 40, 0, 30_000),
    "xorsat": (0.05, 0.44, 40, 40, 2**20),
    "naesat": (0.05, 1.23, 25, 20, 2**20),
    "mvc": (0.05, 0.50, 40, 40, 2**20),
}


def loaded(folder, text, overrides=None, encoding="utf-8"):
    (folder / "run.toml").write_text(text, encoding, newline="")
    return load_settings(str(folder / "run.toml"), overrides or {})


@pytest.mark.parametrize("name", TABLE_1)
def test_each_row_of_table_1_has_a_config_that_runs_and_takes_a_file(name, tmp_path):
    config, (coldest, hottest, count, clusters, sweeps) = CONFIGS / f"{name}.toml", TABLE_1[name]
    settings = load_settings(str(config), {})
    assert given_ladder(settings).tolist() == np.linspace(coldest, hottest, count).tolist()
    assert (settings.clusters, settings.sweeps) == (clusters, sweeps)
    assert borealis_mpi.solve(config, sweeps=100).feasible

    own = tmp_path / "triangle.txt"
    own.write_text("p td 3 3\n1 2\n2 3\n1 3\n" if name == "mvc" else "p cnf 3 3\n1 2 0\n2 3 0\n1 3 0\n")
    objective = borealis_mpi.solve(config, sweeps=100, options={"problem.file": own}).objective
    assert objective == {"mvc": 2, "xorsat": 1, "naesat": 1}.get(name, 0)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[stop]\n\nsweps = 10", r"run.toml: line 3: unknown key 'stop.sweps'; did you mean stop.sweeps\?"),
        ("sweeps = 10", r"line 1: .*did you mean stop.sweeps"),
        ("[Stop]\nsweeps = 10", r"line 2: .*did you mean stop.sweeps"),
        ("[stop]\nsweeps = 0", r"line 2: stop.sweeps must be a whole number from 1 up, not 0"),
        ("[stop]\nsweeps = 1.5", r"line 2: stop.sweeps must be a whole number"),
        ("[stop]\nsweeps = true", r"line 2: stop.sweeps must be a whole number"),
        ('[stop]\nsweeps = "10"', r"line 2: stop.sweeps must be a whole number"),
        ("[stop]\ntarget = nan", r"line 2: stop.target must be a number"),
        ("[stop]\nseconds = '5 parsecs'", r"line 2: stop.seconds must be a number of seconds"),
        ("[stop]\nseconds = 10s\n", r'not valid TOML.*line 2.*in quotes, as "10s"'),
        ("\nstop = { sweeps = 0 }", r"line 2: stop.sweeps must be"),
        ("[stop.sweeps]", r"stop.sweeps must be a whole number"),
        ("[stpo]", r"unknown key 'stpo'"),
        ("[ladder]\nmin = 0,05", r"not valid TOML.*line 2"),
        ("[ladder]\nmin = 2\nmax = 1", r"line 2: ladder.min \(2\) must be below ladder.max \(1\)"),
        ("[ladder]\nvalues = [2, 1]", r"line 2: ladder.values must be .* ascending"),
        ("[ladder]\nvalues = [1, 2]\ncount = 2", r"cannot be combined"),
        ("[ladder]\ncount = 99999999", r"from 1 to 4096"),
        ("[search]\nswap = ['pair']", r"one of auto, pair, copy"),
        ("[problem]\npenalty = 0.5", r"line 2: problem.penalty \(A\) must be"),
        ("[problem]\nfile = 'a'\n[problem.generate]\nsize = 3", r"not both"),
    ],
)
def test_a_bad_config_names_its_line_and_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=re.compile(message)):
        loaded(tmp_path, text)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_a_config_as_editors_save_it(tmp_path, encoding, ending):
    text = ending.join(
        ["# Größe", "[problem]", "file\t= 'größe.mis'", "", "[stop]", "sweeps = 1e3", "[ladder]"]
    )
    settings = loaded(tmp_path, text, encoding=encoding)
    assert (settings.file, settings.sweeps) == (str(tmp_path / "größe.mis"), 1000)


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("10s", 10),
        ("5m", 300),
        ("2H", 7200),
        ("1.5 min", 90),
        ("1h30m", 5400),
        ("250ms", 0.25),
        ("2d", 172800),
    ],
)
def test_every_duration_takes_a_unit(text, seconds):
    settings = load_settings(None, {"stop.seconds": text, "output.checkpoint_seconds": text})
    assert settings.seconds == settings.checkpoint_seconds == seconds


def test_every_choice_takes_any_letter_case(tmp_path):
    text = """
    problem = { kind = "Max-Cut", format = "DIMACS", self_loops = "Keep", maximize = "False" }
    ladder.spacing = "LINEAR"
    search = { swap = "Pair", clusters = "AUTO" }
    """
    plain = text.lower().replace("max-cut", "maxcut").replace('"false"', "false")
    assert loaded(tmp_path, text) == loaded(tmp_path, plain)
    table = {"family": "Spin-Glass", "couplings": "Gaussian", "periodic": "FALSE", "size": "1"}
    expected = {"family": "spinglass", "couplings": "gaussian", "periodic": False, "size": "1"}
    assert load_settings(None, {"problem.generate": table}).generate == expected


def test_the_command_line_displaces_what_it_contradicts(tmp_path):
    text = "[problem.generate]\nsize = 9\nseed = 2\n[ladder]\nmin = 1\nmax = 2"
    settings = loaded(tmp_path, text, {"problem.file": "mine.cnf", "ladder.values": [3]})
    assert (settings.file, settings.generate, settings.coldest) == ("mine.cnf", None, None)
    assert loaded(tmp_path, text, {"problem.generate.size": 5}).generate == {"size": 5, "seed": 2}


@pytest.mark.parametrize(
    ("assignment", "value"),
    [
        ("search.swap=pair", "pair"),
        ("search.swap='pair'", "pair"),
        ("ladder.values=[1, 2.5]", [1, 2.5]),
        ("ladder.min=.5", 0.5),
        ("stop.target=9007199254740993", 9007199254740993),
        ("output.file=2024", "2024"),
        ("output.file=a=b.h5", "a=b.h5"),
    ],
)
def test_set_takes_toml_or_a_bare_string(assignment, value):
    assert parse_assignment(assignment)[1] == value


def test_repeated_set_flags_add_up_and_the_last_wins():
    parser = argparse.ArgumentParser()
    add_setting_flags(parser)
    words = ["search={swap='pair', seed=1}", "search.ladders=2", "search={ladders=3}", "search.seed=2"]
    arguments = parser.parse_args([f"--set={word}" for word in words])
    assert overrides_of(arguments) == {"search.swap": "pair", "search.ladders": 3, "search.seed": 2}
