import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


def pytest_configure():
    """Undo what nohup, `&` and a batch job pass down, for this process and those that it starts."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.pthread_sigmask(signal.SIG_SETMASK, [])
    for name in list(os.environ):
        if name.startswith(
            ("SLURM_", "PBS_", "LSB_", "SGE_", "FLUX_", "PMI_", "PMIX_RANK", "OMPI_COMM_WORLD_")
        ):
            del os.environ[name]
    os.environ["BOREALIS_BACKGROUND_COMPILE"] = "0"  # no process may outlive its test


@pytest.fixture(scope="session")
def shared():
    """The folder of public instances and awkward inputs."""
    folder = Path(os.environ.get("BOREALIS_SHARED", Path(__file__).parents[2] / "shared"))
    if not (folder / "instances").is_dir():
        pytest.skip(f"no public data in {folder}; set BOREALIS_SHARED to its folder")
    return folder
