"""A program as a problem in 0/1 variables, with rows."""

import math
from collections.abc import Callable, Container, Hashable, Iterator, Sequence
from decimal import Decimal, localcontext
from fractions import Fraction
from itertools import chain
from itertools import product as each_choice

import numpy as np

from borealis_mpi.errors import blamed
from borealis_mpi.formats.documents.objectives import coefficients_of
from borealis_mpi.formats.input_file import InputFile
from borealis_mpi.formats.programs.program import (
    INFINITY,
    UNROUNDED,
    Exact,
    Expression,
    Program,
    Row,
    Variable,
)
from borealis_mpi.formats.programs.ranges import Limit, Range, ranges_and_rows, refusal
from borealis_mpi.formats.programs.slacks import without_slacks
from borealis_mpi.problems.base import Problem
from borealis_mpi.problems.constrained import Constrained, NamedRows, WrittenRow
from borealis_mpi.problems.inputs.values import labels_from_text, row_offsets
from borealis_mpi.problems.integers import MAX_VALUES, Columns, Integer, ProgramObjective, Slack
from borealis_mpi.problems.limits import check_limit
from borealis_mpi.problems.polynomial import Polynomial
from borealis_mpi.problems.ragged import count_by_row, lengths_of, offsets_of, take_rows
from borealis_mpi.problems.rows import Product
from borealis_mpi.problems.scaling import Written, is_long

_MAX_EXPANSION = 20_000_000  # terms that products of integers become
_LOWEST = -INFINITY
_FAR = 10**20  # solvers write this, or more, for no bound
_LARGEST = 2**53  # of an integer, since solutions pass through doubles


def problem_in_file(file: InputFile, program: Program, may_be_bare: bool = False) -> Problem:
    file.choose_kind("a model of 0/1 variables", ["qubo"], "qubo")
    with blamed(file.name):
        return problem_of(program, file.notices, labels_from_text, may_be_bare)


def problem_of(
    program: Program,
    notices: list[str] | None = None,
    as_labels: Callable[[list[Hashable]], np.ndarray] = lambda names: np.fromiter(names, object, len(names)),
    may_be_bare: bool = True,
) -> Problem:
    """What we do not solve is an `InputError`. `problems.integers.values_of` gives the variables back."""
    with localcontext(UNROUNDED):
        program, slacks = without_slacks(program)
        ranges, rows = ranges_and_rows(program, {row for row, _, _ in slacks.values()})
        encoding = _Encoding(program.variables, ranges, slacks, may_be_bare and not rows)
        offsets, variables, values = encoding.objective(program.objective)
        named = NamedRows.of(chain(map(encoding.row, rows.values()), encoding.range_rows()))
    coefficients = coefficients_of(values, [] if notices is None else notices)
    offsets, variables = take_rows(offsets, variables, coefficients != 0)
    labels, coefficients = as_labels(encoding.labels), coefficients[coefficients != 0]
    whole = Polynomial("qubo", labels, offsets, variables, coefficients, program.maximize)
    place_of = {number: place for place, number in enumerate(rows)} if slacks else {}
    restored = {
        program.variables[position].name: Slack(place_of[row], float(side), float(factor))
        for position, (row, side, factor) in slacks.items()
    }
    objective = ProgramObjective(
        whole, encoding.columns._replace(slacks=restored), encoding.signs, encoding.is_bare
    )
    return Constrained(objective, named) if named.rows.size else objective


class _Encoding:
    """The 0/1 variables come first, in their order, and then the bits of each integer."""

    def __init__(
        self, variables: list[Variable], ranges: list[Range], slacks: Container[int], may_be_bare: bool
    ) -> None:
        self._variables, self._expansion = variables, 0
        self._places = np.full(len(variables), -1)  # of the 0/1 variables, among the labels
        self._constants: dict[int, Exact] = {}
        self._integers: dict[int, Integer] = {}
        self.labels: list[Hashable] = []
        signs, others = [], []
        for position, (variable, (lower, upper)) in enumerate(zip(variables, ranges, strict=True)):
            if variable.type != "continuous" and lower >= 0 and upper <= 1:
                self._places[position] = len(self.labels)
                self.labels.append(variable.name)
                signs.append(int(lower + upper) - 1)
            elif position not in slacks:
                others.append(position)
        self.is_bare = may_be_bare and all(ranges[each][0] == ranges[each][1] for each in others)
        for position in others:
            self._add(position, *ranges[position])
        self.signs = np.array(signs + [0] * (len(self.labels) - len(signs)), np.int8)
        self.columns = Columns(
            {variables[position].name: each for position, each in self._integers.items()},
            {variables[position].name: each for position, each in self._constants.items()},
        )
        self._literals = _Literals(self._places.tolist())

    def _add(self, position: int, lower: Limit, upper: Limit) -> None:
        variable, is_large = self._variables[position], max(-lower, upper) > _LARGEST
        if lower == upper and (variable.type == "continuous" or self.is_bare or is_large):
            self._constants[position] = _as_decimal(lower)  # how Gurobi, Pyomo and PuLP write an offset
            return
        if variable.type == "continuous":
            raise refusal(variable, "is continuous; only binary and bounded integer variables are supported")
        if lower <= -_FAR or upper >= _FAR:
            side = "upper" if upper >= _FAR else "lower"
            raise refusal(variable, f"is an unbounded integer; give it a finite {side} bound")
        if upper - lower >= MAX_VALUES or is_large:
            limit = f"at most {MAX_VALUES:,} values, of at most 2^53 in size"
            raise refusal(variable, f"is an integer from {lower} to {upper}; one may have {limit}")
        integer = self._integers[position] = Integer(int(lower), int(upper), len(self.labels))
        self.labels += (f"bit {place} of {variable.name}" for place in range(len(integer.bits)))

    def objective(self, terms: Expression) -> tuple[np.ndarray, np.ndarray, list[Exact]]:
        """Offsets, variables and coefficients."""
        offsets, positions, values = _in_order(self._without_squares(terms))
        is_integer = np.isin(np.arange(len(self._variables)), [*self._integers])
        has_integer = count_by_row(offsets, is_integer[positions]) > 0
        is_binary = self._places[positions] >= 0
        expanded: Expression = {}
        for term in np.flatnonzero(count_by_row(offsets, ~is_binary)).tolist():
            for bits, factor in self._multiplied_out(positions[offsets[term] : offsets[term + 1]].tolist()):
                if has_integer[term]:
                    expanded[bits] = expanded.get(bits, 0) + values[term] * factor
                else:
                    values[term] *= factor
        values[has_integer] = 0
        lengths = np.concatenate([count_by_row(offsets, is_binary), lengths_of(row_offsets([*expanded]))])
        places = np.concatenate([self._places[positions[is_binary]], np.fromiter(chain(*expanded), np.int64)])
        return offsets_of(lengths), places, [*values, *expanded.values()]

    def row(self, row: Row) -> WrittenRow:
        name = row.name or f"line {row.line}"
        price = row.price if row.price is None or isinstance(row.price, int) else float(row.price)
        products = list(map(self._literals.__getitem__, row.terms))
        values: list[Written] = list(row.terms.values())
        if None in products:
            products, values = [], []
            for product, value in row.terms.items():
                for bits, factor in self._multiplied_out(product):
                    products.append(tuple(2 * bit for bit in bits))
                    # A multiple of a short decimal is exact too, however many digits it has.
                    is_exact = isinstance(multiple := value * factor, Decimal) and not is_long(value)
                    values.append(Fraction(multiple) if is_exact and not is_long(factor) else multiple)
        lower, upper = (
            (None if row.lower == _LOWEST else row.lower),
            (None if row.upper == INFINITY else row.upper),
        )
        return WrittenRow(name, products, values, lower, upper, price)  # type: ignore[arg-type]

    def range_rows(self) -> Iterator[WrittenRow]:
        """Plain bits and a row give each value one encoding, so counts of solutions stay true."""
        for name, integer in self.columns.integers.items():
            weights, span = [1 << place for place in range(len(integer.bits))], integer.upper - integer.lower
            if sum(weights) > span:
                products: list[Product] = [(2 * bit,) for bit in integer.bits]
                yield WrittenRow(f"range of {name}", products, weights, None, span)

    def _multiplied_out(self, product: Sequence[int]) -> Iterator[tuple[tuple[int, ...], Exact]]:
        sums = list(map(self._summands, product))
        self._expansion += math.prod(map(len, sums)) - 1
        check_limit(self._expansion, _MAX_EXPANSION, "terms from multiplying out integers")
        for choice in each_choice(*sums):
            bits = {bit for bit, _ in choice if bit is not None}
            yield tuple(sorted(bits)), math.prod(factor for _, factor in choice)

    def _summands(self, position: int) -> list[tuple[int | None, Exact]]:
        if (place := int(self._places[position])) >= 0:
            return [(place, 1)]
        if (integer := self._integers.get(position)) is None:
            return [(None, self._constants.get(position, 0))]  # a slack is left only where it counts 0 times
        offset: list[tuple[int | None, Exact]] = [(None, integer.lower)] if integer.lower else []
        return offset + [(bit, 1 << power) for power, bit in enumerate(integer.bits)]

    def _without_squares(self, terms: Expression) -> Expression:
        binaries = (place for place, variable in enumerate(self._variables) if variable.type == "binary")
        if squared := [each for each in binaries if (each, each) in terms]:
            terms = terms.copy()
        for each in squared:
            terms[each,] = terms.get((each,), 0) + terms.pop((each, each))
        return terms


class _Literals(dict[tuple[int, ...], Product | None]):
    """Of each product of 0/1 variables; None for any other product."""

    def __init__(self, places: list[int]) -> None:
        super().__init__(((at,), (2 * place,) if place >= 0 else None) for at, place in enumerate(places))
        self._places = places

    def __missing__(self, product: tuple[int, ...]) -> Product | None:
        literals = tuple([2 * self._places[each] for each in product])
        return None if -2 in literals else literals


def _as_decimal(value: Limit) -> Exact:
    """To 1,000 digits, which is exact for any number that a file can spell."""
    context = UNROUNDED.copy()
    context.prec = 1000
    return context.divide(*value.as_integer_ratio())


def _in_order(terms: Expression) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Offsets, variables and coefficients in the order of a dimod model, on which fingerprints rest."""
    lengths = np.fromiter(map(len, terms), np.int64, len(terms))
    offsets, flat = offsets_of(lengths), np.fromiter(chain.from_iterable(terms), np.int64)
    orders, blocks = [np.flatnonzero(lengths == 0)], [flat[:0]]
    for degree in np.flatnonzero(np.bincount(lengths)[1:]) + 1:
        chosen = np.flatnonzero(lengths == degree)
        block = flat[offsets[chosen, None] + np.arange(degree)]
        order = np.lexsort(block.T)
        orders.append(chosen[order])
        blocks.append(block[order, ::-1].ravel())
    order, values = np.concatenate(orders), np.fromiter(terms.values(), object, len(terms))
    return offsets_of(lengths[order]), np.concatenate(blocks), values[order]
