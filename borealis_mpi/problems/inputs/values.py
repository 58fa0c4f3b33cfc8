"""Labels and numbers, from Python objects to arrays."""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np

from borealis_mpi.errors import InputError
from borealis_mpi.problems.ragged import offsets_of
from borealis_mpi.problems.weights import as_weights

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
PADDED = re.compile(r"0[0-9]+")  # a name, as a postcode is, and not the number that it spells
_NUMBER = re.compile(r"[-+]?[0-9]+(?:\.0*)?|[0-9]\.[0-9]+e\+[0-9]+")
_MISSING = re.compile(r"|[-?.]|\\N|NaT|(?i:#?n/?a|<na>|-?nan|null|none|nil|missing|undefined|#[a-z/0]+[!?])")


class MissingLabelError(InputError):
    label: object


def is_missing(label: object) -> bool:
    """Whether it is what a program writes where it has no value."""
    return label is None or (isinstance(label, str) and _MISSING.fullmatch(label) is not None)


def all_integers(values: Iterable[Any]) -> bool:
    return all(issubclass(kind, Integral) and kind is not bool for kind in set(map(type, values)))


def is_real(value: object) -> bool:
    return isinstance(value, Real | Decimal)


def real_numbers(values: list[Any], what: str) -> np.ndarray:
    """The values as weights; anything but a finite real number is refused."""
    for kind in set(map(type, values)):
        if not issubclass(kind, Real | Decimal | np.bool_):
            raise InputError(f"each {what} must be a real number, not {kind.__name__}")
    plain = [value.item() if isinstance(value, np.generic) else value for value in values]
    return as_weights(np.array(plain, object))


def row_offsets(rows: Sequence[Sequence[Any]]) -> np.ndarray:
    return offsets_of(np.fromiter(map(len, rows), np.int64, len(rows)))


def index_labels(items: list[Any], notices: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """The distinct labels (integers sorted, others as they appear) and each item's position among them."""
    if all_integers(items[:1]) and all_integers(items) and max(map(abs, items), default=0) < 2**63:
        labels, positions = np.unique(np.array(items, np.int64), return_inverse=True)
        return labels, positions
    seen: dict[Hashable, int] = {}
    try:
        positions = np.array([seen.setdefault(item, len(seen)) for item in items], np.int64)
    except TypeError as error:
        raise InputError(f"a label must be hashable ({error})") from None
    check_labels(list(seen), notices)
    return np.fromiter(seen, object, len(seen)), positions


def check_labels(labels: list[Any], notices: list[str]) -> None:
    """Refuse a gap among numbers, and give notice of labels that may not be what they seem."""
    names = [label for label in labels if isinstance(label, str)]
    if marks := list(filter(is_missing, labels)):
        others = (label for label in labels if not is_missing(label))
        if len(marks) < len(labels) and all(_NUMBER.fullmatch(str(label)) for label in others):
            cause = f"{marks[0]!r} stands among numbers; fill it in, or leave it out"
            (error := MissingLabelError(f"a label is missing: {cause}")).label = marks[0]
            raise error
        notices.append(f"{marks[0]!r} is read as a name; if it marks a missing end, leave those entries out")
    if padded := list(filter(PADDED.fullmatch, names)):
        numbers = {str(label): label for label in labels if _INTEGER.fullmatch(str(label))}
        for name in padded:
            if (twin := numbers.setdefault(_unpadded(name), name)) is not name:
                notices.append(f"labels such as {name!r} and {twin!r} are different variables")
                break
    if len(set(map(str.casefold, names))) < len(names):
        notices.append("some names differ only in letter case; they are different variables")
    if len(names) == len(labels):
        return
    by_text: dict[str, Any] = {}
    twins = []
    for label in labels:
        is_float = isinstance(label, float | np.floating)
        if (is_float and label != label) or type(label).__name__ in ("NAType", "NaTType"):
            raise InputError(f"a label is missing ({label})")
        other = by_text.setdefault(str(int(label) if is_float and label.is_integer() else label), label)
        if type(other) is not type(label):
            twins.append(f"{other!r} and {label!r}")
    if twins:
        notices.append(f"labels such as {twins[0]} differ only in type; they are different variables")


def _unpadded(text: str) -> str:
    return text.lstrip("0") or "0"


def unpadded_positions(texts: Sequence[str]) -> dict[str, int]:
    """Where 7 can only mean 007, as after a spreadsheet has dropped the zeros."""
    padded = {position: _unpadded(text) for position, text in enumerate(texts) if PADDED.fullmatch(text)}
    counts = Counter(padded.values())
    return {text: position for position, text in padded.items() if counts[text] == 1}


def notice_keys_as_labels(keys: Iterable[Any], labels: Iterable[Any], notices: list[str]) -> None:
    """With a lattice's labels, the key (0, 1) may be meant as the field of one variable."""
    tuples = {label for label in labels if isinstance(label, tuple)}
    for key in keys if tuples else ():
        if isinstance(key, tuple) and key in tuples:
            notices.append(
                f"{key!r} is read as joining its items, but it is also a label; for a term of that one"
                f" variable, write ({key!r}, {key!r})"
            )
            return


def labels_from_text(names: Sequence[object]) -> np.ndarray:
    """A file's distinct names as labels: integers if all spell one, and text otherwise."""
    texts = list(map(str, names))
    if len(set(texts)) < len(texts):
        repeated = next(text for text, count in Counter(texts).items() if count > 1)
        raise InputError(f"two variables have the name {repeated!r}")
    if all(map(_INTEGER.fullmatch, texts)):
        return np.array(list(map(int, texts)), np.int64)
    return np.array(texts, object)
