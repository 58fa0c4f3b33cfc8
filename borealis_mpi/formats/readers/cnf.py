"""DIMACS CNF and WCNF, with or without a header, and with `x` lines for XOR clauses."""

import numpy as np

from borealis_mpi.formats.text.lines import TokenLines
from borealis_mpi.formats.text.source import Source, header_sizes
from borealis_mpi.formats.text.tokens import Tokens
from borealis_mpi.problems.formula import Formula
from borealis_mpi.problems.kinds import kinds_of, new_problem
from borealis_mpi.problems.limits import MAX_VARIABLES
from borealis_mpi.problems.ragged import offsets_of


def read_wcnf(source: Source) -> Formula:
    """Clauses that begin with a weight, or with `h` if they are hard."""
    return read_cnf(source, weighted=True)


def read_cnf(source: Source, weighted: bool = False) -> Formula:
    """Unless `weighted`, each clause weighs 1."""
    header, rows = source.split_at_p_line()
    tokens = rows.tokens
    size, promised = header_sizes(header, 2, "variables", "clauses") if len(header) else (None, None)
    if len(header) and header.words(0)[1].lower() != ("wcnf" if weighted else "cnf"):
        raise header.error(0, f"the p line says {header.words(0)[1]}, which is not the format asked for")
    rows = _without_satlib_trailer(source, rows)
    stream, xor_marks = _without_xor_marks(rows, weighted)
    is_end = _clause_ends(tokens, stream, weighted)
    is_start = np.roll(is_end, 1)
    is_start[:1] = True
    starts = np.flatnonzero(is_start)
    if len(stream) and not is_end[-1]:
        if weighted and is_start[-1]:
            raise rows.error(-1, "the last clause has a weight but no literals and no closing 0")
        source.notices.append("the last clause has no closing 0; check that the file is complete")
    if weighted and promised is None:
        _require_clause_per_line(rows, stream, is_end)

    is_literal = ~is_end & ~is_start if weighted else ~is_end
    literals = _literals(tokens, stream[is_literal], size)
    offsets = offsets_of(is_literal)[np.append(starts, len(stream))]
    xor = _xor_flags(tokens, stream, starts, xor_marks, weighted)
    if promised is not None:
        if not weighted and len(starts) == promised + 1 and offsets[-1] == offsets[-2]:
            offsets, starts, xor = offsets[:-1], starts[:-1], xor[:-1]
            source.notices.append("a lone 0 after the last clause was ignored")
        source.check_count(header, promised, len(starts), "clauses")

    weights, hard = _weights(header, stream[starts]) if weighted else (None, None)
    default = "xorsat" if len(xor) and xor.all() else "maxsat"
    kind = source.choose_kind("a file of clauses", kinds_of("clauses"), default)
    size = int(np.abs(literals).max(initial=0)) if size is None else size
    return new_problem(kind, size, offsets, literals, weights, hard, xor)


def _without_satlib_trailer(source: Source, rows: TokenLines) -> TokenLines:
    """SATLIB's files end with a line "%" and a line "0"."""
    comments = source.comments
    if len(rows) and len(comments) and comments.words(-1) == ["%"] and rows.words(-1) == ["0"]:
        after_percent = rows.lines > comments.lines[-1]
        if after_percent.sum() == 1:
            return rows[:-1]
    return rows


def _without_xor_marks(rows: TokenLines, weighted: bool) -> tuple[np.ndarray, np.ndarray]:
    """The tokens other than a lone x, and the tokens that are or began with an x."""
    tokens, stream = rows.tokens, rows.flat()
    words = stream[~tokens.is_integer[stream]]
    marks = words[tokens.begin_with(words, "x")]
    if len(marks) == 0:
        return stream, marks
    is_lone = tokens.are_letter(marks, "x")
    if weighted:
        cause = "{} could begin with a weight or a literal; write an XOR clause as WEIGHT x LITERALS 0"
        tokens.refuse(marks, ~is_lone & np.isin(marks, rows.first), cause)
    tokens.drop_first_letter(marks[~is_lone])
    return np.delete(stream, np.searchsorted(stream, marks[is_lone])), marks


def _xor_flags(
    tokens: Tokens, stream: np.ndarray, starts: np.ndarray, marks: np.ndarray, weighted: bool
) -> np.ndarray:
    marked = np.searchsorted(stream, marks)
    misplaced = ~np.isin(marked, np.concatenate([starts, starts + 1]) if weighted else starts)
    tokens.refuse(marks, misplaced, "an x stands inside a clause; is the 0 before it missing?")
    xor = np.zeros(len(starts), bool)
    xor[np.searchsorted(starts, marked, side="right") - 1] = True
    return xor


def _clause_ends(tokens: Tokens, stream: np.ndarray, weighted: bool) -> np.ndarray:
    is_end = (tokens.values[stream] == 0) & tokens.is_integer[stream]
    if weighted:
        # A 0 that follows the end of a clause is a weight, so in a run of zeros the two alternate.
        zeros = np.append(-1, np.flatnonzero(is_end))
        run_starts = np.maximum.accumulate(np.where(np.diff(zeros, prepend=-1) > 1, zeros, -1))
        is_end[zeros[(zeros - run_starts) % 2 == 1]] = False
    return is_end


def _require_clause_per_line(rows: TokenLines, stream: np.ndarray, is_end: np.ndarray) -> None:
    """With no count to check, a lost 0 would turn the next weight into a literal unnoticed."""
    last = rows.last[:-1]
    cause = "the clause does not end with 0"
    rows.tokens.refuse(last, ~np.isin(last, stream[is_end]), cause)
    rows.tokens.refuse(stream, is_end & ~np.isin(stream, rows.last), "a 0 stands inside the clause")


def _literals(tokens: Tokens, places: np.ndarray, size: int | None) -> np.ndarray:
    literals = tokens.integers(places, "a literal")
    tokens.refuse(places, literals == 0, "expected a literal or a plain 0, found {}")
    if size is None:
        cause = f"literal {{}} is over the limit of {MAX_VARIABLES:,} variables"
    else:
        cause = f"literal {{}} is beyond the header's {size} variables"
    tokens.refuse(places, np.abs(literals) > (MAX_VARIABLES if size is None else size), cause)
    return literals


def _weights(header: TokenLines, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    tokens = header.tokens
    hard = tokens.are_letter(places, "h")
    numbered = places[~hard]
    has_top = len(header) > 0 and header.widths[0] > 4
    # Converted together, the weights and `top` have one type and compare exactly.
    values = tokens.numbers(np.append(numbered, header.first + 4) if has_top else numbered, "a weight")
    advice = "" if len(header) else " (for clauses without weights, give --format cnf)"
    tokens.refuse(numbered, values[: len(numbered)] < 0, "the weight {} is negative" + advice)
    weights = np.ones(len(places), values.dtype)
    weights[~hard] = values[: len(numbered)]
    if has_top:
        if values[-1] <= 0:
            raise header.error(0, "the weight of hard clauses (top) must be positive")
        hard |= weights >= values[-1]
    return weights, hard
