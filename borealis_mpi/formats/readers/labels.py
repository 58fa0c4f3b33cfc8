"""The words that stand for vertices or variables in a list: numbers if all are, and names otherwise."""

import numpy as np

from borealis_mpi.formats.input_file import InputFile
from borealis_mpi.formats.text.tokens import whole_number
from borealis_mpi.problems.inputs.values import PADDED, MissingLabelError, index_labels


def is_numeric_id(word: str) -> bool:
    """Such as 3, 3.0, or NumPy's 3.000e+00. Longer whole numbers are kept as names."""
    value = whole_number(word)
    is_spelt_as_number = "." in word or "+" in word or word.removeprefix("-").isdigit()
    return value is not None and abs(value) < 2**63 and is_spelt_as_number


def labels_on_lines(file: InputFile, words: list[str], lines: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """As `index_labels`, given the line of each word. One id such as 007 makes them all names."""
    try:
        labels, positions = index_labels(words, file.notices)
    except MissingLabelError as error:
        raise file.error(f"line {lines[words.index(str(error.label))]}: {error}") from None
    if labels.dtype == object and all(is_numeric_id(word) and not PADDED.fullmatch(word) for word in labels):
        labels, merged = np.unique(np.array(list(map(whole_number, labels)), np.int64), return_inverse=True)
        return labels, merged[positions]
    return labels, positions
