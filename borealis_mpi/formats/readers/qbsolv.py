"""qbsolv's files: `p qubo TOPOLOGY N NODES COUPLERS`, then `I J VALUE` with indices from 0."""

import numpy as np

from borealis_mpi.formats.readers.terms import quadratic
from borealis_mpi.formats.text.source import Source, header_sizes, positions
from borealis_mpi.problems.polynomial import Polynomial


def read_qbsolv(source: Source) -> Polynomial:
    """Each line is one term."""
    source.kind = source.choose_kind("a qbsolv file", ["qubo"], "qubo")
    header, rows = source.split_at_p_line()
    if not len(header):
        raise source.error("a qbsolv file needs a line `p qubo 0 VARIABLES NODES COUPLERS`")
    header.require_width((6,), "p qubo 0 VARIABLES NODES COUPLERS")
    size, _ = header_sizes(header, 3, "variables", "nodes")
    promised = sum(header_sizes(header, 4, "nodes", "couplers"))
    rows.require_width((3,), "two indices and a value")
    pairs = positions(rows, rows.columns(0, 1), size, "variable", lowest=0)
    values = rows.tokens.numbers(rows.last, "a finite coefficient")
    source.check_count(header, promised, len(rows), "entries")
    return quadratic(source, np.arange(size, dtype=np.int64), pairs, values)
