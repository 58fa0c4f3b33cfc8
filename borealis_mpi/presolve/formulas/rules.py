"""The rules for formulas. Each says whether it changed anything, and loads no kernel if it plainly cannot."""

import numpy as np

from borealis_mpi.presolve.formulas.elimination import MOST_USES, eliminated
from borealis_mpi.presolve.formulas.equivalence import lowest_equivalents
from borealis_mpi.presolve.formulas.fixing import fixed_literals
from borealis_mpi.presolve.formulas.rows import Conjunctions
from borealis_mpi.presolve.formulas.state import ShrinkingFormula, joined, selected
from borealis_mpi.presolve.formulas.subsumption import without_subsumed
from borealis_mpi.presolve.step import Unsatisfiable
from borealis_mpi.problems.ragged import ranges

_TRIMMINGS = 4  # passes that drop implications on no cycle, before the kernel is asked
_LONGEST_SUBSUMER = 16  # a longer clause is seldom inside another, and is dear to compare
_FREE_READS = 200_000
_SUBSUMPTION_READS = 8  # for each hard literal
_ELIMINATION_READS = 40
_HALF_WORD = 32
_SPARE_HASH_BITS = 2
_HASH_FACTOR = np.uint64(0x9E3779B97F4A7C15)


def fix_variables(formula: ShrinkingFormula) -> bool:
    """Propagate units, and make true each literal that breaks no constraint and cannot raise the cost."""
    hard, is_present = formula.hard, np.repeat(formula.is_present, 2)
    field = np.column_stack([formula.linear, -formula.linear]).ravel()
    is_harmless = field + _largest_rise(formula) <= 0
    is_unopposed = (formula.hard_uses == 0) & ~np.repeat(_in_parities(hard, formula.size), 2)
    if not (hard.length == 1).any() and not (is_harmless & is_unopposed & is_present).any():
        return False
    is_reward = np.concatenate([np.zeros(len(hard.length), bool), formula.weights < 0])
    is_barred = ~is_present | (field > 0) & ~is_harmless
    true = fixed_literals(joined(hard, formula.soft), len(hard.length), is_reward, is_harmless, is_barred)
    formula.substitute(true >> 1, formula.false + 1 - (true & 1))
    return True


def merge_equivalents(formula: ShrinkingFormula) -> bool:
    """Keep one variable of each set whose literals imply each other."""
    hard = formula.hard
    binary = np.flatnonzero(hard.length == 2)
    pairs = hard.literals[hard.start[binary, None] + np.arange(2)]
    parities = pairs[hard.is_parity[binary]]
    pairs = np.concatenate([pairs[~hard.is_parity[binary]], parities ^ [0, 1], parities ^ [1, 0]])
    for _ in range(_TRIMMINGS):
        is_implied = np.zeros(2 * formula.size, bool)
        is_implied[pairs ^ 1] = True
        pairs = pairs[is_implied[pairs[:, 0]] & is_implied[pairs[:, 1]]]
        if not len(pairs):
            return False
    positive, negative = lowest_equivalents(pairs, formula.size).reshape(-1, 2).T
    if (positive == negative).any():
        raise Unsatisfiable
    variables = np.flatnonzero(positive != 2 * np.arange(formula.size))
    if len(variables):
        formula.substitute(variables, positive[variables])
    return len(variables) > 0


def drop_subsumed(formula: ShrinkingFormula) -> bool:
    """Drop a hard clause that contains another; shorten one that contains another but for a sign."""
    hard = formula.hard
    may_subsume = (hard.length <= _LONGEST_SUBSUMER) & ~hard.is_parity
    if may_subsume.any() and (longest := hard.length.max()) <= _LONGEST_SUBSUMER:
        may_subsume &= (hard.length < longest) | _has_twin(hard, formula.size)
    subsumers = np.flatnonzero(may_subsume)
    if not len(subsumers):
        return False
    subsumers = subsumers[np.argsort(hard.length[subsumers].astype(np.uint8), kind="stable")]
    budget = _FREE_READS + _SUBSUMPTION_READS * len(hard.literals)
    rows = without_subsumed(hard, formula.size, subsumers, budget)
    if rows is not None:
        formula.replace_hard(rows)
    return rows is not None


def eliminate_variables(formula: ShrinkingFormula) -> bool:
    """Resolve away variables that only hard clauses hold, where that leaves no more clauses."""
    hard = formula.hard
    positives, negatives = formula.hard_uses.reshape(-1, 2).T
    is_free = (formula.linear == 0) & (positives + negatives > 0)
    is_free &= np.maximum(positives, negatives) <= MOST_USES
    if not is_free.any():
        return False
    is_free[formula.soft.literals >> 1] = False
    candidates = np.flatnonzero(is_free & ~_in_parities(hard, formula.size))
    if not len(candidates):
        return False
    candidates = candidates[np.argsort((positives * negatives)[candidates], kind="stable")]
    budget = _FREE_READS + _ELIMINATION_READS * len(hard.literals)
    result = eliminated(hard, formula.size, candidates, budget)
    if not len(result.variables):
        return False
    conditions = result.rows.literals[ranges(result.mending_start, result.mending_length)]
    formula.remove(result.variables, result.mending_length, conditions, result.mending_variables)
    formula.replace_hard(result.rows)
    return True


def _largest_rise(formula: ShrinkingFormula) -> np.ndarray:
    """For each literal, the most that the soft terms can rise when it turns true."""
    soft, weights = formula.soft, formula.weights
    rise = np.zeros(2 * formula.size, weights.dtype)
    costly, amounts = (
        soft.literals ^ np.repeat(weights < 0, soft.length),
        np.repeat(abs(weights), soft.length),
    )
    np.add.at(rise, costly, amounts)
    if soft.is_parity.any():
        in_parity = np.repeat(soft.is_parity, soft.length)
        np.add.at(rise, costly[in_parity] ^ 1, amounts[in_parity])
    return rise


def _in_parities(rows: Conjunctions, size: int) -> np.ndarray:
    is_held = np.zeros(size, bool)
    is_held[selected(rows, rows.is_parity).literals >> 1] = True
    return is_held


def _has_twin(rows: Conjunctions, size: int) -> np.ndarray:
    """True for each term whose variables another has too, and for a few more."""
    hashes = (np.arange(2 * size, dtype=np.uint64) // 2 + 1) * _HASH_FACTOR
    hashes = (hashes ^ hashes >> _HALF_WORD) * _HASH_FACTOR
    sums = np.add.reduceat(hashes[rows.literals], rows.start)
    ordered = np.sort(sums)
    # A table by the leading bits, as np.isin would sort everything again.
    bits = len(sums).bit_length() + _SPARE_HASH_BITS
    is_repeated, shift = np.zeros(1 << bits, bool), 2 * _HALF_WORD - bits
    is_repeated[ordered[1:][ordered[1:] == ordered[:-1]] >> shift] = True
    return is_repeated[sums >> shift]
