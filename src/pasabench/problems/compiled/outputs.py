"""The results of a program, under the names by which the evaluator finds them."""

from typing import NamedTuple

import numpy as np

from pasabench.arrays import Indices, row_numbers
from pasabench.problems.compiled.assembly import HessianAssembly
from pasabench.problems.compiled.program import Program, ProgramBuilder, Values
from pasabench.problems.compiled.sums import Terms, add_up, store, store_product, store_sums

_MOST_COUNTED_PRODUCTS = 2e8
"""Beyond this work, `hessian_size` is a bound rather than a count."""


class Matrix(NamedTuple):
    starts: Indices
    columns: Indices
    values: Values


class Outputs:
    """Adds the last steps of each result. A matrix is given as terms, with the column of each."""

    def __init__(self, builder: ProgramBuilder, n: int) -> None:
        self.builder, self.n = builder, n
        self.program: Program = {}

    def add_sums(self, name: str, terms: Terms, size: int) -> None:
        self.program[name] = self.builder.target(store_sums(self.builder, terms, size), size)

    def add_jacobian(self, terms: Terms, columns: Indices, m: int) -> None:
        terms = self._add_pattern("jacobian", terms, columns, m)
        self.add_sums("jacobian", terms, len(self.program["jacobian_columns"]))

    def add_matrix(self, name: str, terms: Terms, columns: Indices, height: int) -> Matrix:
        terms = self._add_pattern(name, terms, columns, height)
        starts, columns = self.program[f"{name}_starts"], self.program[f"{name}_columns"]
        values = add_up(self.builder, terms, len(columns))
        self._add_vector(name, values)
        return Matrix(starts, columns, values)

    def add_hessian(self, s: Matrix, d: Matrix, curvatures: Values) -> None:
        """S + D' diag(curvatures) D, of the matrices `element_hessian` and `group_gradients`."""
        self._add_vector("curvatures", curvatures)
        self._add_hessian_product(s, d, curvatures)
        self.program["hessian_size"] = np.array([_hessian_size(s, d)])

    def _add_pattern(self, name: str, terms: Terms, columns: Indices, height: int) -> Terms:
        """Store the CSR pattern of the terms, and return them with their places in it as rows."""
        keys, places = np.unique(
            terms.rows.astype(np.int64) * self.n + columns, return_inverse=True
        )
        starts = np.searchsorted(keys, np.arange(height + 1) * self.n)
        self.program[f"{name}_starts"] = starts.astype(np.int32)
        self.program[f"{name}_columns"] = (keys % self.n).astype(np.int32)
        return terms._replace(rows=places.astype(np.int32))

    def _add_vector(self, name: str, values: Values) -> None:
        self.program[name] = self.builder.target(store(self.builder, values), len(values.slots))

    def _add_hessian_product(self, s: Matrix, d: Matrix, curvatures: Values) -> None:
        v, count = Values.at(self.builder.v, self.n), len(curvatures.slots)
        groups, rows = row_numbers(d.starts), row_numbers(s.starts)
        dv = store_product(self.builder, Terms.of(groups, v.take(d.columns)), d.values, count)
        bent = add_up(
            self.builder, Terms.of(np.arange(count), Values.at(dv, count), curvatures), count
        )
        below = rows != s.columns
        terms = [
            Terms.of(rows, v.take(s.columns)),
            Terms.of(s.columns[below], v.take(rows[below])),
            Terms.of(d.columns, bent.take(groups)),
        ]
        entries = Values.join([s.values, s.values.take(below), d.values])
        product = store_product(self.builder, Terms.join(terms), entries, self.n)
        self.program["hessian_product"] = self.builder.target(product, self.n)


def _hessian_size(elements: Matrix, gradients: Matrix) -> int:
    lengths = np.diff(gradients.starts).astype(np.int64)
    n, products = len(elements.starts) - 1, int((lengths * (lengths + 1) // 2).sum())
    if products > _MOST_COUNTED_PRODUCTS:
        return min(products + len(elements.columns), n * (n + 1) // 2)
    assembly = HessianAssembly(elements[:2], gradients[:2])
    return int(assembly.row_lengths().sum(dtype=np.int64))
