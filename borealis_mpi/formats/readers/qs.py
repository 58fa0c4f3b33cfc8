"""The QUBO files of Zimpl and QOBLIB: a Biq Mac matrix, with its offset in a comment."""

import re

import numpy as np

from borealis_mpi.errors import blamed
from borealis_mpi.formats.readers.rudy import read_biqmac, stated_sizes
from borealis_mpi.formats.text.detect import suffix_of
from borealis_mpi.formats.text.source import Source
from borealis_mpi.formats.text.tokens import exact_number, is_number, quoted
from borealis_mpi.problems.inputs.values import real_numbers
from borealis_mpi.problems.polynomial import Polynomial

QS_OFFSET = r"[#c%][ \t]*ObjectiveOffset\b[ \t:=]*(.*)"


def is_qs(source: Source) -> bool:
    if source.asks_for("clauses", "graph"):
        return False
    if suffix_of(source.name) == ".qs" or source.find_comment(r".\s*Vars\s+Non-zeros"):
        return True
    return bool(source.find_comment(QS_OFFSET) and stated_sizes(source.without_c_comments()))


def read_qs(source: Source) -> Polynomial:
    source.kind = source.choose_kind("a .qs file", ["qubo"], "qubo")
    matrix, offset = read_biqmac(source), _offset(source)
    if source.find_comment(r".\s*maximize\s+\w+\s*:"):
        source.notices.append("the model in the comments maximises; Zimpl writes its terms negated")
    if not offset:
        return matrix
    with blamed(source.name):
        coefficients = real_numbers([*matrix.coefficients.tolist(), offset], "coefficient")
    offsets = np.append(matrix.offsets, matrix.offsets[-1])
    return Polynomial("qubo", matrix.labels, offsets, matrix.variables, coefficients)


def _offset(source: Source) -> int | float:
    data = source.rows.tokens.data
    offset: int | float = 0
    for count, found in enumerate(re.finditer(rf"(?im)^[ \t]*{QS_OFFSET}".encode(), data)):
        line, word = data.count(b"\n", 0, found.start()) + 1, found[1].decode().strip()
        if count:
            raise source.error(f"line {line}: a second ObjectiveOffset")
        if not is_number(word) or re.fullmatch(r".*,\d{3}", word):
            raise source.error(f"line {line}: expected a number after ObjectiveOffset, found {quoted(word)}")
        offset = exact_number(word)
    return offset
