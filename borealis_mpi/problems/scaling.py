"""A row as its user wrote it, scaled to whole numbers.

Whole numbers, fractions and short decimals count exactly. A longer decimal is taken for a rounded real, as
0.333333333333 is, so the row may miss its limit by `TOLERANCE` times the sizes of all such numbers in it.
"""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from borealis_mpi.problems.rows import Product, WholeRow

Written = int | float | Decimal | Fraction
SHORT_DIGITS, TOLERANCE = 9, Fraction(1, 10**9)  # significant digits
_WHOLE = {int, type(None)}
_ROUNDINGS_IN_TOLERANCE = 10  # so that making the numbers smaller moves a sum by a twentieth of it at most


def whole_row(
    products: list[Product], coefficients: Sequence[Written], lower: Written | None, upper: Written | None
) -> tuple[WholeRow, float]:
    """Also returns what 1 now stands for. Coefficients must be finite; a limit may be None or infinite."""
    is_whole = {type(lower), type(upper), *map(type, coefficients)} <= _WHOLE
    if is_whole and math.gcd(*coefficients) == 1:  # type: ignore[arg-type]
        return WholeRow(products, list(coefficients), lower, upper), 1.0  # type: ignore[arg-type]
    limits = [None if each in (None, far) else each for each, far in ((lower, -math.inf), (upper, math.inf))]
    whole: list[int] = list(coefficients)  # type: ignore[arg-type]
    unit, slack = Fraction(1), Fraction(0)
    if not set(map(type, coefficients)) <= {int}:
        whole, unit, slack = _scaled([*map(as_written, coefficients)])
    if (divisor := math.gcd(*whole)) > 1:
        whole, unit = [each // divisor for each in whole], unit * divisor
    beyond = sum(map(abs, whole)) + 1
    low, high = (_limit(each, side, unit, slack, beyond) for each, side in zip(limits, (-1, 1), strict=True))
    return WholeRow(products, whole, low, high), float(min(unit, Fraction(10**308)))


def _scaled(values: list[int | Decimal | Fraction]) -> tuple[list[int], Fraction, Fraction]:
    """Whole multiples, their unit, and the tolerance that the long ones earn."""
    ratios = [value.as_integer_ratio() for value in values]
    scale = math.lcm(*{denominator for _, denominator in ratios})
    whole = [numerator * (scale // denominator) for numerator, denominator in ratios]
    slack = TOLERANCE * sum(abs(each) for each, value in zip(whole, values, strict=True) if is_long(value))
    grain = max(slack // (_ROUNDINGS_IN_TOLERANCE * len(whole)), 1)
    return [(each + grain // 2) // grain for each in whole], Fraction(grain, scale), slack / scale


def _limit(limit: Written | None, side: int, unit: Fraction, slack: Fraction, beyond: int) -> int | None:
    if limit is None or (isinstance(limit, int) and unit == 1 and not slack):
        return limit
    if limit in (math.inf, -math.inf):  # on the wrong side
        return -side * beyond
    value = Fraction(written := as_written(limit))
    return side * ((side * value + slack + TOLERANCE * abs(value) * is_long(written)) // unit)


def as_written(value: Written) -> int | Decimal | Fraction:
    """A float stands for the shortest decimal that gives it, unless it is whole."""
    if isinstance(value, float):
        return int(value) if value.is_integer() and abs(value) < 2**53 else Decimal(repr(float(value)))
    return value


def is_long(value: int | Decimal | Fraction) -> bool:
    if not isinstance(value, Decimal) or len(digits := value.as_tuple().digits) <= SHORT_DIGITS:
        return False
    return any(digits[SHORT_DIGITS:]) and value != value.to_integral_value()
