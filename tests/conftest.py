import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of public instances and awkward inputs."""
    folder = Path(os.environ.get("BOREALIS_SHARED", Path(__file__).parents[2] / "shared"))
    if not (folder / "instances").is_dir():
        pytest.skip(f"no public data in {folder}; set BOREALIS_SHARED to its folder")
    return folder
