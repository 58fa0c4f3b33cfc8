"""Arrays in the two forms that a results file can hold: numbers and text."""

import numpy as np


def storable(values: np.ndarray) -> np.ndarray:
    """Numeric arrays as they are; labels of any type and integers past int64 as text."""
    if values.dtype != object:
        return values
    return np.array([str(value) for value in values], object)


def restored_labels(values: np.ndarray) -> np.ndarray:
    """Labels from `storable`. HDF5 hands text back as bytes."""
    if values.dtype.kind in "iu":
        return values
    return np.array([text.decode() if isinstance(text, bytes) else str(text) for text in values], object)


def restored_weights(values: np.ndarray) -> np.ndarray:
    """Weights from `storable`."""
    if values.dtype.kind in "iuf":
        return values
    return np.array([int(text) for text in values], object)
