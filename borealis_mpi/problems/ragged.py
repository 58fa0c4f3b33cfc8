"""Rows of unequal length held flat: row r is values[offsets[r]:offsets[r + 1]]."""

import numpy as np


def offsets_of(lengths: np.ndarray) -> np.ndarray:
    """The offsets of rows with these lengths."""
    offsets = np.zeros(len(lengths) + 1, np.int64)
    np.add.accumulate(lengths, dtype=np.int64, out=offsets[1:])
    return offsets


def lengths_of(offsets: np.ndarray) -> np.ndarray:
    """np.diff without its checks, which on a small problem cost more than the subtraction."""
    return offsets[1:] - offsets[:-1]


def even_offsets(rows: int, length: int) -> np.ndarray:
    """The offsets of rows that all have one length."""
    return np.arange(rows + 1, dtype=np.int64) * length


def ranges(starts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """range(start, start + length) for each pair, joined."""
    offsets = offsets_of(lengths)
    joined = np.repeat(starts - offsets[:-1], lengths)
    joined += np.arange(offsets[-1])
    return joined


def take_rows(offsets: np.ndarray, values: np.ndarray, keep: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The offsets and a copy of the values of the rows where `keep` is true."""
    lengths = lengths_of(offsets)
    return offsets_of(lengths[keep]), values[np.repeat(keep, lengths)]


def count_by_row(offsets: np.ndarray, flags: np.ndarray) -> np.ndarray:
    """The number of true flags in each row."""
    return lengths_of(offsets_of(flags)[offsets])


def sorted_unique(values: np.ndarray) -> np.ndarray:
    """np.unique by sorting, which on millions of integers is many times faster than its hash table."""
    ordered = np.sort(values, axis=None)
    is_first = np.ones(len(ordered), bool)
    is_first[1:] = ordered[1:] != ordered[:-1]
    return ordered[is_first]
