"""Pack sparse sums of products into the steps that `summation.pxd` runs."""

from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from pasabench.arrays import Indices, Mask, Vector, row_numbers
from pasabench.problems.compiled.program import (
    DISCARD,
    LANES,
    ONE,
    ProgramBuilder,
    Values,
    index_stream,
    padded,
    whole_rows,
)

LONGEST_SHORT_ROW = 48
_MOST_COLUMNS = 32
_FEWEST_SHORT_ROWS = 4


class Terms(NamedTuple):
    """Each term adds its coefficient times its two slots to its row."""

    rows: Indices
    coefficients: Vector
    first: Indices
    second: Indices

    @classmethod
    def of(cls, rows: np.ndarray, values: Values, factors: Values | None = None) -> Self:
        """Entry k of `values`, times that of `factors`, goes to row `rows[k]`."""
        if factors is None:
            factors = Values.constant(np.ones(len(rows)))
        return cls(
            rows.astype(np.int32, copy=False),
            values.coefficients * factors.coefficients,
            np.maximum(values.slots, factors.slots),
            np.minimum(values.slots, factors.slots),
        )

    @classmethod
    def join(cls, parts: Iterable[Self]) -> Self:
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def take(self, chosen: np.ndarray) -> "Terms":
        return Terms(*(field[chosen] for field in self))


class _Slices:
    """Where each term lies, for terms sorted by row."""

    def __init__(self, rows: Indices, written: Mask) -> None:
        lengths = np.bincount(rows, minlength=len(written))
        longest = LONGEST_SHORT_ROW if written.sum() >= _FEWEST_SHORT_ROWS else -1
        long = np.flatnonzero(written & (lengths > longest))
        short = np.flatnonzero(written & (lengths <= longest))
        self.short = short[np.argsort(-lengths[short].astype(np.int8), kind="stable")]
        self.long, long_columns = _cut(long, -(-lengths[long] // LANES))
        self.columns = np.append(lengths[self.short[::LANES]], long_columns)
        self.begins = LANES * (np.cumsum(self.columns) - self.columns)
        self.size = LANES * int(self.columns.sum())
        lanes = np.arange(len(short))
        row_begins, strides = np.zeros_like(lengths), np.ones_like(lengths)
        row_begins[self.short] = self.begins[lanes // LANES] + lanes % LANES
        row_begins[long] = self.begins[np.searchsorted(self.long, long) - len(self.long)]
        strides[self.short] = LANES
        row_begins -= strides * (np.cumsum(lengths) - lengths)
        self.places = row_begins[rows] + strides[rows] * np.arange(len(rows))

    def spread(self, field: np.ndarray) -> np.ndarray:
        """The terms' field in its place. The padding is zero times slot ONE."""
        spread = np.zeros(self.size, field.dtype)
        spread[self.places] = field
        return spread

    def share(self, coefficients: Vector) -> Vector:
        """The spread coefficients, without those of each slice that repeats the one before."""
        table = self.spread(coefficients).reshape(-1, LANES)
        owners = np.repeat(np.arange(len(self.columns)), self.columns)
        earlier = np.maximum(np.arange(len(table)) - self.columns[owners], 0)
        is_new = np.diff(self.columns, prepend=-1) != 0
        is_new[owners[~whole_rows(table == table[earlier])]] = True
        self.begins = LANES * (np.cumsum(self.columns * is_new) - self.columns)
        return table[is_new[owners]]

    def step(
        self, builder: ProgramBuilder, terms: Terms, coefficients: int, result: int, adds: bool
    ) -> list[int]:
        results = np.full(padded(len(self.short)), DISCARD, np.int32)
        results[: len(self.short)] = result + self.short
        first = builder.add_code(index_stream(self.spread(terms.first))[0])
        second = -1
        if (terms.second != ONE).any():
            second = builder.add_code(index_stream(self.spread(terms.second))[0])
        return [
            *(False, len(results) // LANES, len(self.long), adds, coefficients),
            *(builder.add_code(np.column_stack([self.columns, self.begins])), first, second),
            builder.add_code(np.append(index_stream(results)[0], result + self.long)),
        ]


def _cut(rows: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The row and the number of columns of each slice of these long rows."""
    counts = np.maximum(-(-columns // _MOST_COLUMNS), 1)
    widths = np.full(counts.sum(), _MOST_COLUMNS)
    widths[np.cumsum(counts) - 1] = columns - _MOST_COLUMNS * (counts - 1)
    return np.repeat(rows, counts), widths


def _simplified(terms: Terms, size: int) -> tuple[Terms, Terms]:
    """The linear terms, with like ones merged, and the products. Both are sorted by row."""
    is_product = terms.second != ONE
    products = terms.take(is_product & (terms.coefficients != 0))
    linear = terms.take(~is_product) if is_product.any() else terms
    merged = sparse.csr_array(
        (linear.coefficients, (linear.rows, linear.first)),
        shape=(size, int(linear.first.max(initial=0)) + 1),
    )
    merged.eliminate_zeros()
    return (
        Terms.of(row_numbers(merged.indptr), Values(merged.data, merged.indices.astype(np.int32))),
        products.take(np.argsort(products.rows, kind="stable")),
    )


def _has_terms(size: int, *parts: Terms) -> Mask:
    written = np.zeros(size, bool)
    for terms in parts:
        written[terms.rows] = True
    return written


def _emit(builder: ProgramBuilder, linear: Terms, products: Terms, size: int) -> int:
    """Rows without terms keep the zero that memory starts with."""
    result = builder.allocate(size)
    steps: list[list[int]] = []
    for terms, also_cleared in ((linear, products), (products, products)):
        if len(terms.rows):
            slices = _Slices(terms.rows, _has_terms(size, terms, also_cleared))
            coefficients = builder.add_numbers(slices.share(terms.coefficients))
            steps.append(slices.step(builder, terms, coefficients, result, adds=bool(steps)))
    builder.add_stage(steps, [linear.first, products.first, products.second])
    return result


def store_sums(builder: ProgramBuilder, terms: Terms, size: int) -> int:
    """Compute the sums into consecutive slots, and return the first."""
    return _emit(builder, *_simplified(terms, size), size)


def store(builder: ProgramBuilder, values: Values) -> int:
    return store_sums(builder, Terms.of(np.arange(len(values.slots)), values), len(values.slots))


def add_up(builder: ProgramBuilder, terms: Terms, size: int) -> Values:
    """The sums. A row of one linear term takes no work: it refers to that term's slot."""
    linear, products = _simplified(terms, size)
    computed = (np.bincount(linear.rows, minlength=size) > 1) | _has_terms(size, products)
    sums = Values.constant(np.zeros(size))
    is_alone = ~computed[linear.rows]
    sums.put(linear.rows[is_alone], Values(linear.coefficients, linear.first).take(is_alone))
    if count := int(computed.sum()):
        renumbered = np.cumsum(computed, dtype=np.int32) - 1
        linear, products = (
            part._replace(rows=renumbered[part.rows]) for part in (linear.take(~is_alone), products)
        )
        sums.put(computed, Values.at(_emit(builder, linear, products, count), count))
    return sums


def store_product(builder: ProgramBuilder, terms: Terms, entries: Values, size: int) -> int:
    """Like `store_sums` on linear terms times `entries`, a matrix that seldom changes.

    A step of its own lays the entries out as coefficients, so that a product only streams them.
    """
    if (entries.slots == ONE).all():
        coefficients = terms.coefficients * entries.coefficients
        return store_sums(builder, terms._replace(coefficients=coefficients), size)
    order = np.argsort(terms.rows, kind="stable")
    terms = terms.take(order)
    slices = _Slices(terms.rows, _has_terms(size, terms))
    laid_out = Terms.of(slices.places, entries.take(order).times(terms.coefficients))
    first_entry = store_sums(builder, laid_out, slices.size)
    result = builder.allocate(size)
    step = slices.step(builder, terms, first_entry, result, adds=False)
    builder.add_stage([step], [terms.first, [first_entry]])
    return result
