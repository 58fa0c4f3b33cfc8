"""Rows of unequal length held flat: row r is values[offsets[r]:offsets[r + 1]]."""

from collections.abc import Iterator

import numpy as np

PIECE = 2**15  # values handled at once: the temporaries stay in the cache, and take no memory to speak of


def pieces(count: int) -> Iterator[slice]:
    """Slices that cover so many values; at least one."""
    return (slice(start, min(start + PIECE, count)) for start in range(0, count or 1, PIECE))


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


def sum_by_row(offsets: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The sum of each row, in the values' type."""
    sums, is_filled = np.zeros(len(offsets) - 1, values.dtype), offsets[1:] > offsets[:-1]
    sums[is_filled] = np.add.reduceat(values, offsets[:-1][is_filled])
    return sums


def sort_in_place(keys: np.ndarray) -> np.ndarray:
    """Sort int64 keys, of which none is negative, and return where each came from. Ties keep their order."""
    bits = len(keys).bit_length()
    if len(keys) < PIECE or int(keys.max()).bit_length() + bits > 63:
        order = keys.argsort(kind="stable")
        keys[:] = keys[order]
        return order
    order = np.arange(len(keys))  # carried in the keys' low bits, as sorting is far quicker than argsort
    keys <<= bits
    keys |= order
    keys.sort()
    np.bitwise_and(keys, (1 << bits) - 1, out=order)
    keys >>= bits
    return order


def summed_by_key(keys: np.ndarray, amounts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct keys in order, and the sum of the amounts of each. It may reorder `keys`."""
    if not np.count_nonzero(keys[1:] <= keys[:-1]):  # many problems list each pair once, and in order
        return keys, amounts
    amounts = amounts.take(sort_in_place(keys), axis=0)
    is_first = np.ones(len(keys), bool)
    is_first[1:] = keys[1:] != keys[:-1]
    if is_first.all():
        return keys, amounts
    return keys[is_first], np.add.reduceat(amounts, is_first.nonzero()[0])


def sorted_unique(values: np.ndarray) -> np.ndarray:
    """np.unique by sorting, which on millions of integers is many times faster than its hash table."""
    ordered = np.sort(values, axis=None)
    is_first = np.ones(len(ordered), bool)
    is_first[1:] = ordered[1:] != ordered[:-1]
    return ordered[is_first]
