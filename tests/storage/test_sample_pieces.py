"""While a run goes on, each of its many samples is written once."""

import os
import shutil

import h5py
import numpy as np
import pytest

from borealis_mpi import InputError, from_edges, load, solve
from borealis_mpi.portfolio.recorded import RecordedChains
from borealis_mpi.storage import pieces, run_files

RING = from_edges([(i, (i + 1) % 999) for i in range(999)])
OPTIONS = {"ladder.values": [0.2, 1], "output.samples": 800, "output.checkpoint_seconds": 1e-6}


@pytest.fixture(scope="module")
def moments(tmp_path_factory):
    """A finished run, and its folder as a kill would have left it just after each rename."""
    folder, kept, rename = tmp_path_factory.mktemp("run"), [], run_files.replace_durably

    def rename_and_keep(source, target):
        rename(source, target)
        kept.append(tmp_path_factory.mktemp("killed"))
        shutil.copytree(folder, kept[-1], ignore=shutil.ignore_patterns(".*", "*.lock"), dirs_exist_ok=True)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(RecordedChains, "_length", lambda *_: 256)
        patch.setattr("borealis_mpi.runs.recorder._SEARCH_PER_SAVE", 0)
        for module in (pieces, run_files):
            patch.setattr(module, "replace_durably", rename_and_keep)
        solve(RING, seed=1, sweeps=2048, output=folder / "run.h5", options=OPTIONS)
    return folder / "run.h5", [each / "run.h5" for each in kept if (each / "run.h5.samples").exists()]


def test_a_finished_run_is_one_file_of_version_2(moments):
    assert sorted(os.listdir(moments[0].parent)) == ["run.h5", "run.h5.checkpoint"]
    with h5py.File(moments[0]) as file:
        assert (file.attrs["format_version"], file["samples/assignments"].shape) == (3, (2, 800, 999))


def test_no_sample_is_written_twice_and_old_pieces_go(moments):
    written = {piece.name: piece for each in moments[1] for piece in each.parent.glob("*.samples/*")}
    sweeps = []
    for piece in written.values():
        with h5py.File(piece) as file:
            sweeps += set(file["sweep"][...])
    assert len(sweeps) == len(set(sweeps))
    late = moments[1][-3]
    assert len(os.listdir(f"{late}.samples")) < len(written)
    assert late.stat().st_size < moments[0].stat().st_size - 2 * 800 * 999


def test_a_kill_at_any_moment_leaves_files_that_open_and_resume(moments, tmp_path):
    whole, killed = moments
    for output in killed:
        for run in (load(output), load(f"{output}.checkpoint")):
            assert run.samples().energy.shape == (2, len(run.sample_sweeps))
    for number, output in enumerate(killed[-6:-3]):
        folder = shutil.copytree(output.parent, tmp_path / str(number))
        solve(output=folder / "run.h5", resume=True)
        np.testing.assert_equal(vars(load(folder / "run.h5").samples()), vars(load(whole).samples()))
        assert not (folder / "run.h5.samples").exists()


@pytest.mark.parametrize(
    ("spoil", "cause"), [(os.unlink, "cannot be read"), (lambda path: os.truncate(path, 99), "damaged")]
)
def test_a_lost_piece_is_named(moments, tmp_path, spoil, cause):
    shutil.copytree(moments[1][-3].parent, tmp_path, dirs_exist_ok=True)
    for piece in tmp_path.glob("*.samples/*"):
        spoil(piece)
    run = load(tmp_path / "run.h5")
    for use in (run.samples, lambda: solve(output=run.output, resume=True)):
        with pytest.raises(InputError, match=rf"run\.h5\.samples.*{cause}"):
            use()
