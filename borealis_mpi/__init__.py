"""Parallel tempering with isoenergetic cluster moves for Boolean optimisation.

The names below are the public API, which docs/python.md describes. Each is imported on first use, so
that importing the package loads neither numba, MPI nor h5py.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from borealis_mpi.errors import InputError
from borealis_mpi.version import __version__

_BUILDERS = ("from_clauses", "from_edges", "from_matrix", "from_networkx", "from_pysat", "from_terms")
_HOMES = dict.fromkeys(_BUILDERS, "problems.build") | {
    "Problem": "problems.base",
    "Result": "result",
    "Run": "storage.reader",
    "Samples": "storage.samples",
    "load": "storage.reader",
    "sample": "runs.sampling",
    "solve": "api",
}

__all__ = [
    "InputError",
    "Problem",
    "Result",
    "Run",
    "Samples",
    "__version__",
    "from_clauses",
    "from_edges",
    "from_matrix",
    "from_networkx",
    "from_pysat",
    "from_terms",
    "load",
    "sample",
    "solve",
]

if TYPE_CHECKING:
    from borealis_mpi.api import solve
    from borealis_mpi.problems.base import Problem
    from borealis_mpi.problems.build import (
        from_clauses,
        from_edges,
        from_matrix,
        from_networkx,
        from_pysat,
        from_terms,
    )
    from borealis_mpi.result import Result
    from borealis_mpi.runs.sampling import sample
    from borealis_mpi.storage.reader import Run, load
    from borealis_mpi.storage.samples import Samples
else:  # hidden from type checkers, which would otherwise accept any name

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
