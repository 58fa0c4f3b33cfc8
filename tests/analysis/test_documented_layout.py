import re
from pathlib import Path

import h5py
import pytest
import xarray

from borealis_mpi import from_edges, load, solve
from borealis_mpi.analysis.diagnoses import diagnose
from borealis_mpi.analysis.thermodynamics import temperature_table

DOCS = Path(__file__).parents[2] / "docs"
OF_DIMENSION_SCALES = {"CLASS", "NAME", "REFERENCE_LIST", "DIMENSION_LIST", "long_name"}
FAMILIES = ("graph", "ksat", "spinglass")


@pytest.fixture(scope="module")
def runs(record, tmp_path_factory):
    options = {"ladder.values": [0.5, 1, 2], "search.ladders": 5, "output.every": 10}
    measured = options | {"output.samples": 9, "output.free_energy": True}
    looped = from_edges([(0, 0), (0, 1)], vertices=range(36), self_loops="keep")
    solve(
        looped,
        seed=1,
        sweeps=70,
        options=measured,
        pool=3,
        start=[0, 5],
        fixed={5: True},
        output=(output := tmp_path_factory.mktemp("loops") / "run.h5"),
    )
    return [record({"family": family, "size": 36}, sweeps=70, **options) for family in FAMILIES] + [
        load(output)
    ]


def documented():
    rows = re.findall(r"^\| `(/[\w/]+)` \| ([^|]+) \|", (DOCS / "results.md").read_text("utf-8"), re.M)
    return {path: shape.split(" \N{MULTIPLICATION SIGN} ") for path, shape in rows}


def contents(path):
    """The shape of each dataset, and None for each attribute."""
    found = {}

    def visit(_, member):
        if isinstance(member, h5py.Dataset):
            found[member.name] = member.shape
        for name in set(member.attrs) - OF_DIMENSION_SCALES:
            found[f"{member.name.rstrip('/')}/{name}"] = None

    with h5py.File(path, locking=False) as file:
        visit("", file)
        file.visititems(visit)
    return found


def test_the_page_lists_exactly_what_the_files_hold(runs):
    in_results = {path for run in runs for path in contents(run.output)}
    in_checkpoints = {path for run in runs for path in contents(f"{run.output}.checkpoint")}
    expected = set(documented())
    assert in_checkpoints == expected
    assert in_results == {path for path in expected if not path.startswith("/checkpoint/")}


def test_the_shapes_are_as_documented(runs):
    shapes = documented()
    for run in runs:
        lengths = {"N": 36, "T": 3, "L": 5, "rows": 7, "2": 2, "4": 4}
        for path, shape in contents(f"{run.output}.checkpoint").items():
            if shape is None:
                assert shapes[path] == ["attribute"], path
                continue
            assert len(shape) == len(shapes[path]), path
            # Any other name must stand for one length throughout a file.
            assert shape == tuple(map(lengths.setdefault, shapes[path], shape)), path


def test_xarray_names_the_axes(runs):
    with xarray.open_dataset(
        runs[0].output, group="statistics", engine="h5netcdf", phony_dims="sort"
    ) as rows:
        assert rows.energy_mean.dims == ("sweep", "ladder", "temperature")
        assert rows.overlap_histogram.dims == ("block", "temperature", "overlap")
        assert rows.round_trips.dims == ("sweep", "ladder")
        chosen = rows.energy_mean.sel(sweep=30, ladder=4, temperature=1.0)
        assert chosen == runs[0].statistics["energy_mean"][2, 4, 1]
    with xarray.open_dataset(runs[0].output, group="trace", engine="h5netcdf", phony_dims="sort") as gains:
        assert gains.found_by.dims == gains.objective.dims == ("sweep",)


def test_the_report_page_names_every_column_and_diagnosis(healthy):
    table = temperature_table(healthy)
    named = set(re.findall(r"^\| `(\w+)` \|", (DOCS / "report.md").read_text("utf-8"), re.M))
    columns = {name.removesuffix("_error") for name in table} - {"temperature"}
    assert columns | set(diagnose(healthy, table)) <= named
