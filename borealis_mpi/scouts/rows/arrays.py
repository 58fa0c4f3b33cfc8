"""A program as the local searches read it, and the state of a walk. Floats hold a row's sums exactly."""

from typing import NamedTuple

import numpy as np

from borealis_mpi.model.matrix import Matrix, matrix_of
from borealis_mpi.model.model import Model, tiny_model
from borealis_mpi.problems.ragged import count_by_row, lengths_of, offsets_of, sum_by_row

LONGEST_MOVE, MOST_WORSENED = 32, 256
SLICE = 3e6  # work between two returns to Python
_SETUP, _ENTRY_SET_UP, _LINK_SET_UP = 200e3, 60, 5  # work
_SMALL_TABLE, _MOST_CELLS_A_LINK = 1_500_000, 8  # a larger table of the couplings must be well filled
_MOST_CROSSING_ROWS = 1000
_THRESHOLDS = -np.log((np.arange(4096) + 0.5) / 4096)

ROW = np.dtype(
    [
        ("sum", float),
        ("penalty", float),  # at that sum
        ("lower", float),  # minus infinity, unless both limits can bind
        ("upper", float),
        ("under", float),  # the penalty's slope below the limits
        ("over", float),
        ("tilt", float),  # a slope everywhere, which makes room in the row worth something
    ]
)
TALLY = np.dtype(
    [
        ("random", np.uint64),
        ("work", float),
        ("cost", float),
        ("lowest", float),  # the cost of `best`; infinite until that is feasible
        ("work_to_best", float),
        ("broken", np.int64),  # these are the lengths of the walk's lists
        ("trail", np.int64),
        ("worsened", np.int64),
        ("changed", np.int64),
        ("clock", np.int64),  # moves so far
    ]
)


class Pairs(NamedTuple):
    """Couplings in compressed rows, with both directions of each, and each row's neighbours rising."""

    start: np.ndarray
    neighbours: np.ndarray
    couplings: np.ndarray

    @classmethod
    def of(cls, model: Model) -> "Pairs":
        structure = model.structure
        couplings = structure.split(model.soft)[1]
        kept = couplings != 0
        start = offsets_of(kept)[structure.neighbour_start]
        return cls(start, structure.neighbours[kept].astype(np.int64), couplings[kept].astype(float))

    @property
    def sources(self) -> np.ndarray:
        return np.arange(len(self.start) - 1).repeat(lengths_of(self.start))


class Program(NamedTuple):
    """An entry is one coefficient. Entries are numbered by column."""

    size: int  # variables; the other columns are products
    neighbour_start: np.ndarray
    neighbours: np.ndarray
    couplings: np.ndarray
    table: np.ndarray  # of the couplings; empty if it would be too large
    column_start: np.ndarray
    entry_rows: np.ndarray
    entry_columns: np.ndarray
    coefficients: np.ndarray
    row_start: np.ndarray
    typical: np.ndarray  # by row: the mean size of its coefficients
    crossings: np.ndarray  # rows x rows: the one variable that raises just these two, or -1
    product_start: np.ndarray
    product_literals: np.ndarray
    product_is_parity: np.ndarray
    use_start: np.ndarray  # by variable
    uses: np.ndarray  # twice a product's number, plus 1 if it holds the negation
    thresholds: np.ndarray  # quantiles of an exponential distribution


class Walk(NamedTuple):
    """A move under way changes only `step`, `true_counts` and `rows`. The rest follows when it is kept."""

    step: np.ndarray  # by column: +1 if it is 0, and -1 if it is 1
    fields: np.ndarray  # by column: what it adds to the cost while it is 1
    true_counts: np.ndarray  # by product
    rows: np.ndarray
    members: np.ndarray  # each row's entries: first those whose flip would raise its sum
    places: np.ndarray  # by entry, in `members`
    first_lowering: np.ndarray  # by row, in `members`
    broken: np.ndarray
    broken_places: np.ndarray  # by row; -1 if it holds
    trail: np.ndarray  # the variables that the move has flipped
    worsened: np.ndarray  # the rows whose violation it has raised
    best: np.ndarray
    changed: np.ndarray  # variables that have flipped since `best`
    is_changed: np.ndarray
    due: np.ndarray  # by variable: when it may next be tried
    tally: np.ndarray

    @property
    def found(self) -> np.ndarray:
        """Its best feasible assignment, or else its present one."""
        return self.best if self.tally[0]["lowest"] < np.inf else self.step[: len(self.best)] < 0

    def price_rows(self) -> None:
        """After their slopes have been set. It is `moves.penalty_at` for all of them."""
        rows = self.rows
        excess, lack = rows["sum"] - rows["upper"], np.maximum(rows["lower"] - rows["sum"], 0)
        rows["penalty"] = rows["tilt"] * excess + rows["over"] * np.maximum(excess, 0) + rows["under"] * lack


class Landscape:
    """A matrix with its pairs. A row with one limit is turned so that this is an upper one."""

    def __init__(self, matrix: Matrix, pairs: Pairs) -> None:
        self.matrix, self.pairs, size, products = matrix, pairs, matrix.size, matrix.products
        least, most = matrix.reach()
        has_lower, has_upper = matrix.lower > least, matrix.upper < most
        self._signs = np.where(has_lower & ~has_upper, -1.0, 1.0)
        self.lower = np.where(has_lower & has_upper, matrix.lower, -np.inf)
        self.upper = np.where(self._signs < 0, -matrix.lower, matrix.upper).astype(float)
        sizes = np.abs(matrix.coefficients).astype(float)
        typical = np.maximum(sum_by_row(matrix.start, sizes) / np.maximum(lengths_of(matrix.start), 1), 1)

        has_table = len(pairs.couplings) and size**2 <= max(
            _SMALL_TABLE, _MOST_CELLS_A_LINK * len(pairs.couplings)
        )
        table = np.zeros((size * bool(has_table), size))
        if has_table:
            table[pairs.sources, pairs.neighbours] = pairs.couplings
        columns, holders = matrix.by_column, products.literals >> 1
        uses = (2 * products.owners + (products.literals & 1))[np.argsort(holders, kind="stable")]
        self.program = Program(
            size,
            _indices(pairs.start),
            _indices(pairs.neighbours),
            pairs.couplings,
            table,
            _indices(columns.start),
            _indices(columns.rows),
            _indices(np.arange(len(matrix.costs)).repeat(lengths_of(columns.start))),
            columns.coefficients * self._signs[columns.rows],
            _indices(matrix.start),
            typical,
            _crossings(matrix),
            _indices(products.starts),
            _indices(products.literals),
            products.parity,
            _indices(offsets_of(np.bincount(holders, minlength=size))),
            _indices(uses),
            _THRESHOLDS,
        )
        loads = np.abs(matrix.costs.astype(float))
        loads[:size] += np.sqrt(sum_by_row(pairs.start, pairs.couplings**2))
        self.hottest = float(np.quantile(loads[loads > 0], 0.9)) if loads.any() else 1.0
        entries = len(columns.rows) + len(products.literals) + size
        self.setup_work = _SETUP + _ENTRY_SET_UP * entries + _LINK_SET_UP * len(pairs.couplings)

    def walk_at(self, assignment: np.ndarray, random: np.random.Generator) -> Walk:
        """Its penalties are all 0."""
        matrix, pairs, program, size = self.matrix, self.pairs, self.program, self.matrix.size
        values, fields, products = matrix.values(assignment), matrix.costs.astype(float), matrix.products
        pulls = sum_by_row(pairs.start, pairs.couplings * assignment[pairs.neighbours])
        tally = np.zeros(1, TALLY)
        tally["cost"] = float(matrix.offset) + fields[values].sum() + pulls[assignment].sum() / 2
        fields[:size] += pulls

        rows = np.zeros(len(self.upper), ROW)
        rows["sum"], rows["lower"], rows["upper"] = matrix.sums(values) * self._signs, self.lower, self.upper
        lowers = (program.coefficients > 0) == values[program.entry_columns]
        members = np.argsort(2 * program.entry_rows.astype(np.int64) + lowers, kind="stable")
        places = np.empty_like(members)
        places[members] = np.arange(len(members))
        first_lowering = matrix.start[1:] - np.bincount(program.entry_rows[lowers], minlength=len(rows))

        is_broken = (rows["sum"] < self.lower) | (rows["sum"] > self.upper)
        tally["broken"], tally["random"] = is_broken.sum(), random.bit_generator.random_raw()
        tally["lowest"] = np.inf if is_broken.any() else tally["cost"]
        return Walk(
            np.where(values, -1.0, 1.0),
            fields,
            count_by_row(products.starts, assignment[products.literals >> 1] != products.literals & 1),
            rows,
            _indices(members),
            _indices(places),
            _indices(first_lowering),
            _indices(np.argsort(~is_broken, kind="stable")),
            np.where(is_broken, np.cumsum(is_broken) - 1, -1),
            np.zeros(LONGEST_MOVE + 1, np.uint32),
            np.zeros(MOST_WORSENED, np.uint32),
            assignment.copy(),
            np.zeros(size, np.uint32),
            np.zeros(size, bool),
            np.zeros(size, np.int64),
            tally,
        )


def landscape_of(model: Model) -> Landscape:
    return Landscape(matrix_of(model), Pairs.of(model))


def tiny_walk() -> tuple[Program, Walk]:
    """For calls that only load kernels."""
    landscape = landscape_of(tiny_model())
    return landscape.program, landscape.walk_at(
        np.zeros(landscape.matrix.size, bool), np.random.default_rng(0)
    )


def _crossings(matrix: Matrix) -> np.ndarray:
    """Empty unless some variables are in two rows alone, as in an assignment."""
    (start, rows, coefficients), count = matrix.by_column, len(matrix.lower)
    variables = np.flatnonzero(lengths_of(start)[: matrix.size] == 2)
    variables = variables[(coefficients[start[variables]] > 0) & (coefficients[start[variables] + 1] > 0)]
    if count > _MOST_CROSSING_ROWS or not len(variables):
        return np.zeros((0, 0), np.int32)
    one, other, table = (
        rows[start[variables]],
        rows[start[variables] + 1],
        np.full((count, count), -1, np.int32),
    )
    is_alone = np.bincount(one * count + other)[one * count + other] == 1
    table[one, other] = table[other, one] = np.where(is_alone, variables, -1)
    return table


def _indices(values: np.ndarray) -> np.ndarray:
    """Unsigned, which spares compiled code the test for a negative index."""
    return values.astype(np.uint32)
