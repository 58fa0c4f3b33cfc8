"""Unit propagation and pure literals, each feeding the other."""

from typing import NamedTuple

import numpy as np

from borealis_mpi.jit.compile import entry_point, kernel
from borealis_mpi.presolve.formulas.rows import Conjunctions, uses_of


class Fixing(NamedTuple):
    hard_count: int  # the hard terms come first
    is_reward: np.ndarray  # by term: it lowers the cost when true
    is_harmless: np.ndarray  # by literal: making it true never raises the soft cost
    objections: np.ndarray  # by literal: the live terms, and other reasons, against making it true
    unread: np.ndarray  # by term: its literals not yet propagated
    is_dead: np.ndarray  # by term
    is_true: np.ndarray  # by literal
    queue: np.ndarray


def fixed_literals(
    rows: Conjunctions, hard_count: int, is_reward: np.ndarray, is_harmless: np.ndarray, is_barred: np.ndarray
) -> np.ndarray:
    """Literals that all hold in some optimum, if there is one. A barred literal is never taken as pure.

    A conflict is not reported: it shows as a broken constraint when the literals are substituted.
    """
    size = len(is_harmless) // 2
    work = Fixing(
        hard_count,
        is_reward,
        is_harmless,
        is_barred.astype(np.int32),
        rows.length.copy(),
        np.zeros(len(rows.length), bool),
        np.zeros(2 * size, bool),
        np.empty(size, np.int32),
    )
    return work.queue[: _fix(rows, *uses_of(rows, size), work)]


@entry_point
def _fix(rows: Conjunctions, use_start: np.ndarray, uses: np.ndarray, work: Fixing) -> int:
    count, done = int(np.int64(0)), 0  # a literal 0 would compile the callees twice
    for term in range(len(rows.length)):
        for place in range(rows.start[term], rows.start[term] + rows.length[term]):
            literal = rows.literals[place] ^ work.is_reward[term]
            work.objections[literal] += term < work.hard_count or not work.is_harmless[literal]
            if rows.is_parity[term]:
                work.objections[literal ^ 1] += term < work.hard_count or not work.is_harmless[literal ^ 1]
        if term < work.hard_count and rows.length[term] == 1:
            count = _force_last(rows, work, term, count)
    for literal in range(len(work.objections)):
        if work.objections[literal] == 0:
            count = _make_true(work, literal, count)

    while done < count:
        chosen = work.queue[done]
        done += 1
        for literal in range(chosen & ~1, (chosen | 1) + 1):
            for use in range(use_start[literal], use_start[literal + 1]):
                term = int(np.int64(uses[use]))
                if work.is_dead[term]:
                    continue
                if literal != chosen and not rows.is_parity[term]:
                    count = _drop_conjunction(rows, work, term, count)
                    continue
                work.unread[term] -= 1
                if term < work.hard_count and work.unread[term] == 1:
                    count = _force_last(rows, work, term, count)
    return count


@kernel
def _make_true(work: Fixing, literal: int, count: int) -> int:
    if work.is_true[literal] or work.is_true[literal ^ 1]:
        return count
    work.is_true[literal], work.queue[count] = True, literal
    return count + 1


@kernel
def _force_last(rows: Conjunctions, work: Fixing, term: int, count: int) -> int:
    """Keep false a hard term that has one free literal at most."""
    free, true = -1, 0
    for place in range(rows.start[term], rows.start[term] + rows.length[term]):
        literal = rows.literals[place]
        if work.is_true[literal]:
            true += 1
        elif not work.is_true[literal ^ 1]:
            free = literal
        elif not rows.is_parity[term]:
            return count
    if free < 0:
        return count
    return _make_true(work, free if rows.is_parity[term] and true & 1 else free ^ 1, count)


@kernel
def _drop_conjunction(rows: Conjunctions, work: Fixing, term: int, count: int) -> int:
    work.is_dead[term] = True
    for place in range(rows.start[term], rows.start[term] + rows.length[term]):
        literal = rows.literals[place] ^ work.is_reward[term]
        work.objections[literal] -= term < work.hard_count or not work.is_harmless[literal]
        if work.objections[literal] == 0:
            count = _make_true(work, literal, count)
    return count
