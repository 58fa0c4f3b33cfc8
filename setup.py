"""The one thing that pyproject.toml cannot say: ship configs/ and jobs/ inside the package, for `init`."""

from setuptools import find_packages, setup

SHIPPED = {"borealis_mpi.configs": "configs", "borealis_mpi.jobs": "jobs"}

setup(
    packages=[*find_packages(include=["borealis_mpi*"]), *SHIPPED],
    package_dir={"borealis_mpi": "borealis_mpi", **SHIPPED},
    package_data={
        "borealis_mpi": ["py.typed"],
        "borealis_mpi.configs": ["*.toml"],
        "borealis_mpi.jobs": ["*.slurm", "*.sh"],
    },
)
