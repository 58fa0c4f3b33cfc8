"""What a survey found, as a model with rows in place of those penalties."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from borealis_mpi.model.clauses import conjunctions
from borealis_mpi.model.model import Model, model_of, with_rows
from borealis_mpi.model.normalise import TermList
from borealis_mpi.model.rows import simplified, substituted
from borealis_mpi.model.transform import Submodel, Transform
from borealis_mpi.problems.ragged import count_by_row, lengths_of
from borealis_mpi.problems.rows import RowSet, WholeRow
from borealis_mpi.scouts.flipping.arrays import coefficients_of
from borealis_mpi.scouts.one_hot.columns import NONE
from borealis_mpi.scouts.one_hot.couplings import Couplings
from borealis_mpi.scouts.one_hot.products import factor_literals
from borealis_mpi.scouts.one_hot.slack import inequality_of, with_best_slack
from borealis_mpi.scouts.one_hot.survey import Survey

_STRONG_TIE = 0.25  # of a member's strongest coupling


def program_of(model: Model, survey: Survey) -> Submodel:
    """Only `lift` means anything, and the costs are not the model's: the rows are a guess.

    Its variables are turned as the survey's are.
    """
    couplings, turned = survey.couplings, survey.is_turned
    is_kept = np.ones(model.size, bool)
    is_kept[[*survey.held_off, *(bit for bits in survey.registers for bit in bits)]] = False
    products, factors = survey.products[:, 0], factor_literals(couplings, survey.products)
    is_kept[products] = False
    weights, linear = couplings.weights.copy(), couplings.linear()
    given = survey.given.turned(turned)
    rows = [row for bits in survey.registers if (row := inequality_of(given, bits))]

    def add_row(members: np.ndarray, coefficients: list[int], lower: int | None, upper: int) -> None:
        rows.append(WholeRow([(each,) for each in (2 * members).tolist()], coefficients, lower, upper))

    groups, columns = survey.cells().shape
    is_square = groups == columns
    for labels, is_exact in ((survey.group, True), (_repelling(couplings, survey.column), is_square)):
        weights[
            (labels[couplings.sources] == labels[couplings.targets]) & (labels[couplings.sources] != NONE)
        ] = 0
        order = np.argsort(labels, kind="stable")[np.count_nonzero(labels == NONE) :]
        for members in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1) if len(order) else []:
            add_row(members, [1] * len(members), 1 if is_exact else None, 1)
            if is_exact:  # the penalty's reward is the same for each choice
                linear[members] -= linear[members].min()
    for link in _ties(couplings, survey.group):
        member, switch = couplings.sources[link], couplings.targets[link]
        add_row(
            np.array([member, switch]), [1, -1] if weights[link] < 0 else [1, 1], None, int(weights[link] > 0)
        )
        linear[member] += min(weights[link], 0)
        weights[link] = 0

    terms = TermList.joined([*_short_terms(couplings, linear, weights), _long_terms(model, turned)])
    terms = _multiplied_out(terms, products, factors) if len(products) else terms
    terms = terms.select(count_by_row(terms.starts, ~is_kept[terms.literals >> 1]) == 0)
    number = np.cumsum(is_kept) - 1
    terms = replace(terms, literals=2 * number[terms.literals >> 1] + (terms.literals & 1))
    small = model_of(int(is_kept.sum()), terms, Fraction(1), Fraction(1), Fraction(0), is_real=False)
    small = with_rows(small, simplified(substituted(RowSet.of(rows), is_kept, np.zeros(model.size, bool))))

    def lift(values: np.ndarray) -> np.ndarray:
        whole = np.zeros(model.size, bool)
        whole[is_kept] = values
        whole[products] = (whole[factors >> 1] != factors & 1).all(axis=1)
        return with_best_slack(given, survey.registers, whole) ^ turned

    return Transform(lift).onto(small)


def _multiplied_out(terms: TermList, products: np.ndarray, factors: np.ndarray) -> TermList:
    """With its two factors for each product in a conjunction, which makes the product's penalty cancel."""
    place = np.searchsorted(products, terms.literals >> 1) % len(products)
    is_product = (2 * products[place] == terms.literals) & ~terms.parity[terms.owners]
    both = np.where(is_product[:, None], factors[place], terms.literals[:, None])
    literals = both[np.column_stack([np.ones_like(is_product), is_product])]
    return replace(terms, lengths=terms.lengths + count_by_row(terms.starts, is_product), literals=literals)


def _repelling(couplings: Couplings, column: np.ndarray) -> np.ndarray:
    """The columns whose members exclude each other, as those of one colour do not."""
    own = column[couplings.sources]
    inside = (own == column[couplings.targets]) & (own != NONE) & (couplings.weights > 0)
    sizes = np.bincount(column[column != NONE], minlength=1)
    is_clique = np.bincount(own[inside], minlength=len(sizes)) == sizes * (sizes - 1)
    return np.where(is_clique[column], column, NONE)


def _ties(couplings: Couplings, group: np.ndarray) -> np.ndarray:
    """The links from a group's member to a switch, such as an open site, that is coupled only to groups."""
    sources, targets = couplings.sources, couplings.targets
    is_switch = group == NONE
    is_switch[sources[(group[targets] == NONE) & (couplings.weights != 0)]] = False
    sizes = np.abs(couplings.weights)
    is_strong = sizes > _STRONG_TIE * couplings.largest_in_rows(sizes)[sources]
    return np.flatnonzero((group[sources] != NONE) & is_switch[targets] & is_strong)


def _short_terms(couplings: Couplings, linear: np.ndarray, weights: np.ndarray) -> list[TermList]:
    """A pair is gone if either of its two links is."""
    sources, targets = couplings.sources, couplings.targets
    once = (sources < targets) & (weights != 0) & (weights[np.lexsort((sources, targets))] != 0)
    singles, pairs = (
        2 * np.arange(couplings.size)[:, None],
        2 * np.column_stack([sources[once], targets[once]]),
    )
    return [
        conjunctions(singles, np.rint(linear).astype(np.int64)),
        conjunctions(pairs, np.rint(weights[once]).astype(np.int64)),
    ]


def _long_terms(model: Model, turned: np.ndarray) -> TermList:
    structure = model.structure
    weights = structure.split(coefficients_of(model))[2]
    lengths, literals = (
        lengths_of(structure.term_start).astype(np.int64),
        structure.term_literals.astype(np.int64),
    )
    literals ^= turned[literals >> 1]
    return TermList(lengths, literals, structure.term_is_parity, np.column_stack([weights, 0 * weights]))
