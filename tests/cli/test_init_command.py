import os
from pathlib import Path

from run_checks import call, contents, refusal

ROOT = Path(__file__).parents[2]


def test_init_writes_the_top_level_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert call("init") == call("init", "new/my project") == 0
    for name in ("configs", "jobs"):
        assert contents(name) == contents(f"new/my project/{name}") == contents(ROOT / name)
    assert os.access("jobs/setup.sh", os.X_OK)


def test_a_changed_file_is_replaced_only_on_request(tmp_path, capsys):
    config = tmp_path / "configs/mvc.toml"
    call("init", tmp_path)
    config.write_text("mine")
    (tmp_path / "jobs/chain.sh").unlink()
    assert call("init", tmp_path) == 0
    assert (config.read_text(), (tmp_path / "jobs/chain.sh").exists()) == ("mine", True)
    assert f"{config} differs" in capsys.readouterr().err
    assert call("init", tmp_path, "--overwrite") == 0
    assert contents(config.parent) == contents(ROOT / "configs")


def test_a_file_is_no_folder(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert "cannot be written: Not a directory" in refusal(capsys, "init", tmp_path / "file")
