"""Parallel tempering with isoenergetic cluster moves for Boolean optimisation.

Build a problem with `from_edges`, `from_networkx`, `from_clauses`, `from_pysat`, `from_terms` or
`from_matrix`, and add any `Constraint` with its `with_constraints`; or give the path of a file. Then
`solve` searches for the best solution, `verify` checks one, `sample` draws thermal samples, and `load`
reads a results file. `borealis_mpi.sampler` has a sampler for dimod.

These names are the public API, and other modules may change. Each is imported on first use, so that
importing the package loads neither numba, MPI nor h5py.

Examples:
    >>> import borealis_mpi
    >>> path = borealis_mpi.from_edges([("a", "b"), ("b", "c")], kind="mis")
    >>> borealis_mpi.solve(path).solution
    ['a', 'c']
"""

from importlib import import_module
from typing import TYPE_CHECKING

from borealis_mpi.errors import InputError as InputError
from borealis_mpi.version import __version__ as __version__

if TYPE_CHECKING:  # `as` tells a type checker that the name is public
    from borealis_mpi.api import solve as solve
    from borealis_mpi.problems.base import Problem as Problem
    from borealis_mpi.problems.build import from_clauses as from_clauses
    from borealis_mpi.problems.build import from_edges as from_edges
    from borealis_mpi.problems.build import from_matrix as from_matrix
    from borealis_mpi.problems.build import from_networkx as from_networkx
    from borealis_mpi.problems.build import from_pysat as from_pysat
    from borealis_mpi.problems.build import from_terms as from_terms
    from borealis_mpi.problems.constraint import Constraint as Constraint
    from borealis_mpi.result import Result as Result
    from borealis_mpi.runs.sampling import sample as sample
    from borealis_mpi.runs.verification import verify as verify
    from borealis_mpi.storage.reader import Run as Run
    from borealis_mpi.storage.reader import load as load
    from borealis_mpi.storage.samples import Samples as Samples
else:  # hidden from type checkers, which would otherwise accept any name
    _BUILDERS = ("from_clauses", "from_edges", "from_matrix", "from_networkx", "from_pysat", "from_terms")
    _HOMES = dict.fromkeys(_BUILDERS, "problems.build") | {
        "Constraint": "problems.constraint",
        "Problem": "problems.base",
        "Result": "result",
        "Run": "storage.reader",
        "Samples": "storage.samples",
        "load": "storage.reader",
        "sample": "runs.sampling",
        "solve": "api",
        "verify": "runs.verification",
    }
    __all__ = sorted(["InputError", "__version__", *_HOMES])

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
