"""A row as its user wrote it, scaled to whole numbers.

Whole numbers, fractions and short decimals count exactly, as 12345678.91 does. A long decimal is taken for a
rounded real, as 0.333333333333 is, so the row may miss its limit by `TOLERANCE` times the sizes of all such
numbers in it. That must not hide a whole term beside a huge one, so the smallest coefficient caps it.
A long decimal as tiny as 5.551115123125783e-17 is what a subtraction left of 0, and counts as 0.
"""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from borealis_mpi.problems.rows import Product, WholeRow

Written = int | float | Decimal | Fraction
SHORT_DIGITS, TOLERANCE = 9, Fraction(1, 10**9)  # significant digits
_WHOLE = {int, type(None)}
_SHORT_PLACES, _FLOAT_DIGITS = 6, 15  # with so few decimal places, all that a float holds are meant
_LEAST_CAP = Fraction(1, 10**6)  # or one tiny coefficient would take the tolerance away
_NOISE, _NOISE_SHARE = Decimal("1e-9"), Fraction(1, 10**12)  # below both; the share is of the largest term
_FINEST_GRAIN = Fraction(1, 2**51)  # of a row's total size; the search would have to split a finer row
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
        whole, unit, slack = _scaled(_without_noise([*map(as_written, coefficients)]))
    if (divisor := math.gcd(*whole)) > 1:
        whole, unit = [each // divisor for each in whole], unit * divisor
    low, high = (_limit(each, side, whole, unit, slack) for each, side in zip(limits, (-1, 1), strict=True))
    return WholeRow(products, whole, low, high), float(min(unit, Fraction(10**308)))


def _without_noise(values: list[int | Decimal | Fraction]) -> list[int | Decimal | Fraction]:
    if not any(map(_is_tiny, values)):
        return values
    noise = _NOISE_SHARE * max(Fraction(max(values)), -Fraction(min(values)))
    return [0 if _is_tiny(value) and -noise < value < noise else value for value in values]


def _is_tiny(value: int | Decimal | Fraction) -> bool:
    return isinstance(value, Decimal) and -_NOISE < value < _NOISE and is_long(value)


def _scaled(values: list[int | Decimal | Fraction]) -> tuple[list[int], Fraction, Fraction]:
    """Whole multiples, their unit, and the tolerance that the long ones earn."""
    ratios = [value.as_integer_ratio() for value in values]
    scale = math.lcm(*{denominator for _, denominator in ratios})
    whole = [numerator * (scale // denominator) for numerator, denominator in ratios]
    slack = TOLERANCE * sum(abs(each) for each, value in zip(whole, values, strict=True) if is_long(value))
    roundings = _ROUNDINGS_IN_TOLERANCE * len(whole)
    if slack:
        finest = roundings * _FINEST_GRAIN * sum(map(abs, whole))
        slack = min(slack, max(_cap(whole, Fraction(1, scale)) * scale, finest))
    grain = max(slack // roundings, 1)
    return [(each + grain // 2) // grain for each in whole], Fraction(grain, scale), slack / scale


def _cap(whole: list[int], unit: Fraction) -> Fraction:
    return max(unit * min(map(abs, filter(None, whole)), default=0) / 10, _LEAST_CAP)


def _limit(limit: Written | None, side: int, whole: list[int], unit: Fraction, slack: Fraction) -> int | None:
    if limit is None or (isinstance(limit, int) and unit == 1 and not slack):
        return limit
    if limit in (math.inf, -math.inf):  # on the wrong side
        return -side * (sum(map(abs, whole)) + 1)
    if _is_tiny(written := as_written(limit)):
        written = _without_noise([written, unit * max(map(abs, whole), default=0)])[0]
    value = Fraction(written)
    slack += min(TOLERANCE * abs(value), _cap(whole, unit)) if is_long(written) else 0
    return side * ((side * value + slack) // unit)


def as_written(value: Written) -> int | Decimal | Fraction:
    """A float stands for the shortest decimal that gives it, unless it is whole."""
    if isinstance(value, float):
        return int(value) if value.is_integer() and abs(value) < 2**53 else Decimal(repr(float(value)))
    return value


def is_long(value: int | Decimal | Fraction) -> bool:
    if not isinstance(value, Decimal) or len(digits := value.as_tuple().digits) <= SHORT_DIGITS:
        return False
    count = len(bytes(digits).rstrip(b"\0"))
    places = count - 1 - value.adjusted()
    return places > 0 and count > (SHORT_DIGITS if places > _SHORT_PLACES else _FLOAT_DIGITS)
