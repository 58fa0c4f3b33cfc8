"""dimod's constrained quadratic model as a program. dimod itself is not imported.

A soft constraint costs its weight times its violation, or times the square of that. The objective gets
that cost exactly, with the help of one more variable at most.
"""

import math
from collections.abc import Callable, Hashable
from decimal import Decimal, localcontext
from fractions import Fraction
from typing import Any, NamedTuple, cast

from borealis_mpi.errors import InputError, blamed
from borealis_mpi.formats.programs.program import (
    INFINITY,
    UNROUNDED,
    Exact,
    Expression,
    Program,
    Row,
    Variable,
)
from borealis_mpi.formats.programs.ranges import ranges_and_rows, refusal
from borealis_mpi.formats.text.tokens import quoted
from borealis_mpi.problems.integers import MAX_VALUES
from borealis_mpi.problems.limits import check_limit
from borealis_mpi.problems.scaling import as_written

_SIGNS = {"<=": (1,), ">=": (-1,), "==": (1, -1)}  # of the left side less the right, where that breaks it
_FEW_STEPS = 8  # a slack with more has to change too many bits to follow one flip
_LONG_ROW, _MOST_SQUARED = 200, 2_000_000  # terms, before and after squaring


class _Soft(NamedTuple):
    name: str
    excess: Expression  # the left side less the right
    signs: tuple[int, ...]
    weight: Exact
    is_squared: bool


def program_of(cqm: Any, name_of: Callable[[Hashable], Hashable] = lambda label: label) -> Program:
    """The model's variables come first, in its order. A spin becomes a 0/1 variable that is 1 for +1."""
    program, meanings = Program(), dict[Hashable, Expression]()
    for position, label in enumerate(cqm.variables):
        vartype, variable = cqm.vartype(label).name, Variable(name_of(label), 0, "integer")
        lower, upper = (_exact(bound(label)) for bound in (cqm.lower_bound, cqm.upper_bound))
        meanings[label] = {(position,): 2, (): -1} if vartype == "SPIN" else {(position,): 1}
        if vartype == "REAL":
            if lower != upper:
                raise refusal(
                    variable, "is real; only binary, spin and bounded integer variables are supported"
                )
            variable.type, meanings[label] = "continuous", {(): lower}
        variable.lower, variable.upper = (0, 1) if vartype == "SPIN" else (lower, upper)
        program.variables.append(variable)

    with localcontext(UNROUNDED):
        with blamed("the objective"):
            program.objective = _expression(cqm.objective, meanings)
        soft: list[_Soft] = []
        for label, constraint in cqm.constraints.items():
            name, left, signs = str(label), constraint.lhs, _SIGNS[constraint.sense.value]
            with blamed(f"the constraint {quoted(name)}"):
                excess = _expression(left, meanings)
                _add(excess, {(): _exact(constraint.rhs)}, -1)
                if left.is_soft():
                    soft.append(
                        _Soft(name, excess, signs, _exact(left.weight()), left.penalty() == "quadratic")
                    )
                else:
                    program.rows.append(
                        _row(name, excess, 0 if -1 in signs else -INFINITY, 0 if 1 in signs else INFINITY)
                    )
        penalties = _Penalties(program)
        for each in soft:
            with blamed(f"the constraint {quoted(each.name)}"):
                penalties.add(each)
    return program


class _Penalties:
    def __init__(self, program: Program) -> None:
        self._program, self._ranges = program, ranges_and_rows(program, ())[0]
        self._names = {variable.name for variable in program.variables}

    def add(self, soft: _Soft) -> None:
        name, excess, signs, weight, is_squared = soft
        factor: Expression
        least, most = self._reach(excess)
        signs = tuple(sign for sign in signs if (most if sign > 0 else -least) > 0)
        if not signs:
            return
        unit = _common_unit(excess)
        steps = math.ceil(max(most if sign > 0 else -least for sign in signs) / Fraction(unit))
        is_long = (
            len(excess) > _LONG_ROW * len(signs) ** 2
        )  # an equation's square is cheaper: it needs no indicator
        takes_slack = steps < MAX_VALUES and is_long if is_squared else steps < _FEW_STEPS
        if takes_slack and (is_squared or least < 0 < most):
            excess, factor = self._slack(name, excess, signs, unit, steps), {(): 1}
        elif least >= 0 or most <= 0 or (is_squared and len(signs) == 2):
            factor = {(): 1 if is_squared else signs[0]}
        else:
            # The violation is the excess times `above` or times `below`, whichever side it is on.
            above, below = int(1 in signs), int(-1 in signs) * (1 if is_squared else -1)
            factor = {(): below, (self._indicator(name, excess, least, most),): above - below}
        if is_squared:
            check_limit(
                len(excess) ** 2 // 2, _MOST_SQUARED, "terms from squaring numbers with no common unit"
            )
            excess = _product(excess, excess)
        _add(self._program.objective, _product(excess, factor), weight)

    def _slack(
        self, name: str, excess: Expression, signs: tuple[int, ...], unit: Exact, steps: int
    ) -> Expression:
        """What is at least the violation, and equals it at the optimum."""
        slack: Expression = {(self._variable(name, (1 << steps.bit_length()) - 1),): unit}
        for sign in signs:
            _add(rest := dict(slack), excess, -sign)
            self._program.rows.append(_row(name, rest, 0, INFINITY))
        return slack

    def _indicator(self, name: str, excess: Expression, least: Fraction, most: Fraction) -> int:
        """A variable that is 1 where the excess is above 0, and 0 where it is below."""
        position, low, high = self._variable(name, 1), math.floor(least), math.ceil(most)
        self._program.rows.append(_row(name, excess | {(position,): -high}, -INFINITY, 0))
        self._program.rows.append(_row(name, excess | {(position,): low}, low, INFINITY))
        return position

    def _variable(self, row: str, upper: int) -> int:
        name = f"violation of {row}"
        while name in self._names:
            name += "'"
        self._names.add(name)
        self._program.variables.append(Variable(name, 0, "integer", 0, upper))
        return len(self._program.variables) - 1

    def _reach(self, expression: Expression) -> tuple[Fraction, Fraction]:
        least, most = Decimal(0), Decimal(0)
        for term, value in expression.items():
            ends = [value]
            for position in term:
                ends = [end * int(limit) for end in ends for limit in self._ranges[position]]
            least, most = least + min(ends), most + max(ends)
        return Fraction(least), Fraction(most)


def _expression(model: Any, meanings: dict[Hashable, Expression]) -> Expression:
    expression: Expression = {(): _exact(model.offset)}
    for label, bias in model.iter_linear():
        _add(expression, meanings[label], _exact(bias))
    for first, second, bias in model.iter_quadratic():
        _add(expression, _product(meanings[first], meanings[second]), _exact(bias))
    return expression


def _row(name: str, expression: Expression, lower: Exact, upper: Exact) -> Row:
    constant, terms = (
        expression.get((), 0),
        {term: value for term, value in expression.items() if term and value},
    )
    return Row(name, 0, terms, lower - constant, upper - constant)


def _add(total: Expression, more: Expression, factor: Exact) -> None:
    for term, value in more.items():
        total[term] = total.get(term, 0) + factor * value


def _product(first: Expression, second: Expression) -> Expression:
    product: Expression = {}
    for one, value in first.items():
        for other, factor in second.items() if value else ():
            term = tuple(sorted(one + other))
            product[term] = product.get(term, 0) + value * factor
    return product


def _common_unit(expression: Expression) -> Exact:
    places = max(0, *(-int(Decimal(value).as_tuple().exponent) for value in expression.values()))
    divisor = math.gcd(*(int(value * 10**places) for value in expression.values()))
    return Decimal(divisor).scaleb(-places) if places else divisor


def _exact(number: float) -> Exact:
    if not math.isfinite(number):
        raise InputError(f"every number must be finite, not {number}")
    return cast(Exact, as_written(float(number)))
