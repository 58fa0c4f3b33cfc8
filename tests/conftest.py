import gc
import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")

# Workers take whole files, in this order and then the rest. The first ones need different kernels, so no
# worker waits for another's compile. The longest follow, and short ones are left to even out the end.
FIRST = [
    "tempering/test_boltzmann.py",
    "presolve/test_graph_rules.py",
    "presolve/test_formula_rules.py",
    "presolve/test_polynomial.py",
    "tempering/test_instruction_sets.py",
    "tempering/",
    "presolve/",
    "scouts/",
    "test_docs.py",
    "parallel/",
    "cli/",
    "portfolio/",
    "runs/",
    "storage/",
    "api/",
    "analysis/",
]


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
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # idle threads spin at each start


def pytest_collection_modifyitems(items):
    def place(item):
        name = item.path.relative_to(Path(__file__).parent).as_posix()
        return next((index for index, start in enumerate(FIRST) if name.startswith(start)), len(FIRST))

    items.sort(key=place)


def pytest_collection_finish():
    """Otherwise the compiler's many objects set off collections that search all that is imported."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(scope="session")
def shared():
    """The folder of public instances and awkward inputs."""
    folder = Path(os.environ.get("BOREALIS_SHARED", Path(__file__).parents[2] / "shared"))
    if not (folder / "instances").is_dir():
        pytest.skip(f"no public data in {folder}; set BOREALIS_SHARED to its folder")
    return folder
