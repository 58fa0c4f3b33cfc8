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
PROGRAMS = {
    "mixed.lp": "Maximize\n obj: 3 x + 2 n + c\nSubject To\n r: 2 x + n + [ x * y ] - Rgr = 1\n"
    "Bounds\n n <= 5\n c = 1.5\n Rgr <= 3\nGeneral\n n\nBinary\n x y\nEnd\n",
    "too-dear.wbo": "soft: 2 ;\n[3] +1 x1 +1 x2 >= 2 ;\n+2 x1 +3 x2 +1 x3 <= 4 ;\n",
}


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


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    """Between them: rows, integers, a constant, a slack, a top cost, and nothing feasible."""
    folder = tmp_path_factory.mktemp("programs")
    for name, text in PROGRAMS.items():
        (folder / name).write_text(text)
        solve(folder / name, seed=1, output=folder / f"{name}.h5")
    return [load(folder / f"{name}.h5") for name in PROGRAMS]


def documented():
    """As `contents` gives it, but with names for the lengths."""
    shapes, group = {}, None
    for names, shape in re.findall(
        r"^\| ([^|]+) \|([^|]+)\|", (DOCS / "results.md").read_text("utf-8"), re.M
    ):
        if names.startswith("In "):
            group = names.split("`")[1].rstrip("/")
            continue
        axes = shape.split()[::2] or None
        shapes |= {f"{group}/{name}": axes for name in re.findall(r"`(\w+)`", names)}
    return shapes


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


def test_the_page_lists_exactly_what_the_files_hold(runs, programs):
    assert {path for run in runs + programs for path in contents(run.output)} == set(documented())
    for run in runs + programs:
        extra = contents(f"{run.output}.checkpoint").keys() ^ contents(run.output).keys()
        assert {path.split("/")[1] for path in extra} == {"checkpoint"}


def test_the_shapes_are_as_documented(runs, programs):
    shapes = documented()
    for run in runs + programs:
        lengths = {"N": 36, "T": 3, "L": 5, "rows": 7} if run in runs else {}
        lengths |= {"1": 1, "2": 2, "3": 3}
        for path, shape in contents(run.output).items():
            if shape is None or shapes[path] is None:
                assert shape is shapes[path], path
                continue
            # Any other name must stand for one length throughout a file.
            for axis, length in zip(shapes[path], shape, strict=True):
                length -= axis.endswith("+1")
                assert lengths.setdefault(axis.removesuffix("+1"), length) == length, path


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
    first_cells = re.findall(r"^\| ([^|]+) \|", (DOCS / "report.md").read_text("utf-8"), re.M)
    named = set(re.findall(r"`(\w+)`", " ".join(first_cells)))
    columns = {name.removesuffix("_error") for name in table} - {"temperature"}
    assert columns | set(diagnose(healthy, table)) <= named
