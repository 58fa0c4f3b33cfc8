"""The paths of a results file, and how its parts are written. docs/results.md describes them."""

import json
from typing import Any

import h5py
import numpy as np

from borealis_mpi.course import GROUPS
from borealis_mpi.storage.bits import PackedBits

FORMAT_VERSION = 3

BY_ROW, BY_LADDER, BY_RUNG = ("sweep",), ("sweep", "ladder"), ("sweep", "ladder", "temperature")
STATISTICS: dict[str, tuple[tuple[str, ...], type, str]] = {
    "sweep": (BY_ROW, np.int64, "the sweep at which the row ends"),
    "length": (BY_ROW, np.int64, "sweeps in the row"),
    "hard_weight": (BY_ROW, np.float64, "weight of a hard constraint as the row ends; 0 if there is none"),
    "energy_mean": (BY_RUNG, np.float64, "mean energy of one copy"),
    "energy_square_mean": (BY_RUNG, np.float64, "mean of the energy's square"),
    "energy_variance": (BY_RUNG, np.float64, "variance of the energy within the row"),
    "energy_min": (BY_RUNG, np.float64, "lowest energy"),
    "metropolis_acceptance": (BY_RUNG, np.float64, "share of attempted flips accepted"),
    "swap_attempts": (BY_RUNG, np.int64, "swaps tried with the next higher temperature"),
    "swap_acceptance": (BY_RUNG, np.float64, "share of those accepted"),
    "cluster_moves": (BY_RUNG, np.int64, "clusters flipped"),
    "cluster_size_mean": (BY_RUNG, np.float64, "mean number of variables in a flipped cluster"),
    "cluster_share": (BY_RUNG, np.float64, "share of the differing variables in the cluster of a random one"),
    "overlap_mean": (BY_RUNG, np.float64, "mean overlap q of the two copies, from -1 to 1"),
    "overlap_absolute_mean": (BY_RUNG, np.float64, "mean of |q|"),
    "overlap_square_mean": (BY_RUNG, np.float64, "mean of q^2"),
    "overlap_fourth_mean": (BY_RUNG, np.float64, "mean of q^4"),
    "link_overlap_mean": (BY_RUNG, np.float64, "mean overlap of the two copies' links, from -1 to 1"),
    "magnetisation_mean": (BY_RUNG, np.float64, "mean magnetisation m of one copy, from -1 to 1"),
    "magnetisation_absolute_mean": (BY_RUNG, np.float64, "mean of |m|"),
    "magnetisation_square_mean": (BY_RUNG, np.float64, "mean of m^2"),
    "magnetisation_fourth_mean": (BY_RUNG, np.float64, "mean of m^4"),
    "flow_up": (BY_RUNG, np.int64, "visits by copies that were last at the cold end"),
    "flow_down": (BY_RUNG, np.int64, "visits by copies that were last at the hot end"),
    "round_trips": (BY_LADDER, np.int64, "trips completed from the cold end to the hot end and back"),
}
# These lie in /statistics too, but are written afresh with each summary.
HISTOGRAM: dict[str, tuple[tuple[str, ...], str]] = {
    "block": ((), "the sweep at which the block ends"),
    "overlap": ((), "mean of the values of q in the bin"),
    "overlap_bin_width": (("overlap",), "width of the bin in q"),
    "overlap_histogram": (("block", "temperature", "overlap"), "how often the overlap q fell into the bin"),
}
_CHUNK_BYTES = 4096  # small, since an ensemble has thousands of short runs


def write_values(group: Any, values: dict[str, Any]) -> None:
    """Dictionaries become groups, arrays datasets, and the rest attributes. None is left out."""
    for name, value in values.items():
        if isinstance(value, dict):
            write_values(group.require_group(name), value)
        elif isinstance(value, PackedBits):
            value.write(group, name)
        elif isinstance(value, np.ndarray) and value.dtype.kind in "OU":
            group.create_dataset(
                name, data=np.array([*map(_storable, value)], object), dtype=h5py.string_dtype()
            )
        elif isinstance(value, np.ndarray):
            group.create_dataset(name, data=value)
        elif isinstance(value, str):
            group.attrs[name] = _storable(value)
        elif value is not None:
            group.attrs[name] = value


def read_values(group: Any) -> dict[str, Any]:
    values = {
        name: value.item() if isinstance(value, np.generic) else value for name, value in group.attrs.items()
    }
    for name, member in group.items():
        values[name] = read_values(member) if isinstance(member, h5py.Group) else read_dataset(member)
    return values


def read_dataset(dataset: Any) -> np.ndarray:
    return (dataset.asstr() if h5py.check_string_dtype(dataset.dtype) else dataset)[...]


def create_statistics(file: Any, temperatures: np.ndarray, ladders: int) -> None:
    """With dimension scales, from which xarray names the axes."""
    file["temperatures"] = temperatures
    group = file.create_group("statistics")
    group["temperature"], group["ladder"] = temperatures, np.arange(ladders)
    for axis in BY_RUNG[1:]:
        group[axis].make_scale(axis)
    complete_statistics(group)


def complete_statistics(group: Any) -> None:
    """Create the statistics that are missing. Rows that were written without one get NaN for it."""
    scales = {axis: group[axis] for axis in BY_RUNG if axis in group}
    lengths = {axis: len(scales.get(axis, ())) for axis in BY_RUNG}
    for name, (axes, dtype, meaning) in STATISTICS.items():
        if name not in group:
            shape = [lengths[axis] for axis in axes]
            dataset = _create_growing(group, name, tuple(shape[1:]), dtype)
            _describe(dataset, name, meaning, axes * (name != "sweep"), scales)
            if shape[0]:
                append(group, {name: np.full(shape, np.nan)})


def write_summary(file: Any, summary: dict[str, Any]) -> None:
    """All that does not grow row by row. Samples come last, where deleting them shortens the file."""
    group = file["statistics"]
    scales = {"temperature": group["temperature"]}
    for name, values in summary.get("statistics", {}).items():
        axes, meaning = HISTOGRAM[name]
        packing = {"compression": "gzip", "shuffle": True} if values.ndim > 1 else {}
        _describe(group.create_dataset(name, data=values, **packing), name, meaning, axes, scales)
    names = sorted(summary.keys() - {"statistics"}, key=lambda name: (name == "samples", name))
    write_values(file, {name: summary[name] for name in names})
    for name, (axis, *columns) in GROUPS.items():
        (scale := file[name][axis]).make_scale(axis)
        for column in columns:
            file[name][column].dims[0].attach_scale(scale)


def remove_summary(file: Any) -> None:
    """What is left are the instance and the rows."""
    for name in file.keys() - {"problem", "temperatures", "statistics"}:
        del file[name]
    group = file["statistics"]
    for name in reversed([name for name in HISTOGRAM if name in group]):
        for dimension, axis in zip(group[name].dims, HISTOGRAM[name][0], strict=False):
            dimension.detach_scale(group[axis])
        del group[name]


def append(group: Any, columns: dict[str, np.ndarray]) -> None:
    for name, rows in columns.items():
        dataset = group[name]
        start = dataset.shape[0]
        dataset.resize(start + len(rows), axis=0)
        dataset[start:] = rows.astype(dataset.dtype)


def as_json(value: Any) -> str:
    return json.dumps(value, default=str)


def _describe(dataset: Any, name: str, meaning: str, axes: tuple[str, ...], scales: dict[str, Any]) -> None:
    """A dataset without axes is itself one, and joins the `scales`."""
    dataset.attrs["long_name"] = meaning
    if not axes:
        dataset.make_scale(name)
        scales[name] = dataset
    for place, axis in enumerate(axes):
        dataset.dims[place].attach_scale(scales[axis])


def _create_growing(group: Any, name: str, row_shape: tuple[int, ...], dtype: type) -> Any:
    rows = max(min(_CHUNK_BYTES // (8 * max(int(np.prod(row_shape)), 1)), 256), 1)
    if 0 in row_shape:  # a run with no ladder; HDF5 has no empty chunks
        return group.create_dataset(name, (0, *row_shape), dtype)
    return group.create_dataset(
        name, (0, *row_shape), dtype, maxshape=(None, *row_shape), chunks=(rows, *row_shape)
    )


def _storable(text: object) -> str:
    """HDF5 strings are UTF-8 without NUL, which a file name or a label need not be."""
    return str(text).encode("utf-8", "backslashreplace").decode().replace("\0", "\\0")
