"""Numbers for people to read. JSON and CSV keep every digit."""

import math

MISSING = "-"


def rounded(value: float, digits: int = 3) -> str:
    if not math.isfinite(value):
        return MISSING
    return f"{value:,.0f}" if 10**digits - 0.5 <= abs(value) < 1e15 else f"{value:.{digits}g}"


def objective_text(value: float | None) -> str:
    """Whole numbers in full, also those that were stored as floats."""
    if value is None:
        return MISSING
    return (
        str(int(value))
        if isinstance(value, int) or (abs(value) < 2**53 and value % 1 == 0)
        else f"{value:.10g}"
    )


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + "s" * (count != 1)


def with_error(value: float, error: float) -> str:
    """The error to two digits and the value to the same place, as in 470.213 ± 0.042."""
    if not math.isfinite(value) or not math.isfinite(error):
        return rounded(value, 6)
    if error <= 1e-12 * abs(value):
        return f"{rounded(value, 7)} ± 0"
    places = 1 - math.floor(math.log10(error))
    if not -12 <= places <= 7:
        return f"{value:.4g} ± {error:.1e}"
    return " ± ".join(f"{round(number, places):,.{max(places, 0)}f}" for number in (value, error))
