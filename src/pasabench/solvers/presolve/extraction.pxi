# What remains of a model, as arrays. It has at least one variable and one row, which are a fixed
# variable and a free row without entries where nothing else remains.

from libc.string cimport memcpy

from pasabench.linalg.workspace cimport doubles_of, ints_of, to_array

import numpy as np
from scipy import sparse

from pasabench.problems.program import QuadraticProgram


cdef tuple _extract(Model model, double constant):
    cdef int* places = model.memory.ints(model.size)
    columns = _number(model, 0, model.n, places)
    rows = _number(model, model.n, model.size, places)
    cdef int n = max(1, len(columns)), m = max(1, len(rows)), k
    vectors, sides = np.zeros((4, n)), np.full((2, m), [[-INFINITY], [INFINITY]])
    cdef double* of_columns = doubles_of(vectors)
    cdef double* of_rows = doubles_of(sides)
    cdef Line* line
    for k in range(model.size):
        line = &model.lines[k]
        if line.is_removed:
            continue
        if k < model.n:
            of_columns[places[k]], of_columns[n + places[k]] = line.lower, line.upper
            of_columns[2 * n + places[k]] = model.cost[k]
            of_columns[3 * n + places[k]] = clip(model.start[k], line.lower, line.upper)
        else:
            of_rows[places[k]], of_rows[m + places[k]] = line.lower, line.upper
    program = QuadraticProgram(
        hessian=_as_csr(_remaining_hessian(model, places, n)),
        cost=vectors[2],
        constant=constant + model.constant,
        matrix=_as_csr(_remaining_matrix(model, places, m, n)),
        con_lower=sides[0],
        con_upper=sides[1],
        lower=vectors[0],
        upper=vectors[1],
    )
    return program, vectors[3], columns, rows


cdef object _number(Model model, int first, int end, int* places):
    """The remaining lines in a range. `places` gets the position of each among them."""
    lines = np.empty(end - first, np.int32)
    cdef int* kept = ints_of(lines)
    cdef int count = 0, k
    for k in range(first, end):
        places[k], kept[count] = count, k
        count += not model.lines[k].is_removed
    return lines[:count]


cdef inline void _append(Matrix matrix, int i, int j, double value) noexcept:
    """While a matrix is filled, `start[i + 1]` is where row i goes on."""
    cdef int p = matrix.start[i + 1]
    matrix.index[p], matrix.value[p], matrix.start[i + 1] = j, value, p + 1


cdef Matrix _remaining_matrix(Model model, const int* places, int m, int n):
    cdef Matrix matrix = allocate_matrix(m, n, model.nonzeros)
    cdef int count = 0, k, p
    for k in range(model.n, model.size):
        if not model.lines[k].is_removed:
            matrix.start[places[k] + 1] = count
            count += model.lines[k].length
    for k in range(model.n):
        p = model.lines[k].first
        while p:
            _append(matrix, places[model.entries[p].row], places[k], model.entries[p].value)
            p = model.entries[p].down
    return matrix


cdef Matrix _remaining_hessian(Model model, const int* places, int n):
    cdef Matrix coupling = model.coupling
    cdef Matrix hessian = allocate_matrix(n, n, n + <Py_ssize_t> coupling.start[model.n])
    cdef int count = 0, j, p
    for j in range(model.n):
        if not model.lines[j].is_removed:
            hessian.start[places[j] + 1] = count
            count += model.neighbours[j] + (model.diagonal[j] != 0)
    for j in range(model.n):
        if model.lines[j].is_removed:
            continue
        if model.diagonal[j] != 0:
            _append(hessian, places[j], places[j], model.diagonal[j])
        for p in range(coupling.start[j], coupling.start[j + 1]):
            if not model.lines[coupling.index[p]].is_removed:
                _append(hessian, places[coupling.index[p]], places[j], coupling.value[p])
    return hessian


cdef object _as_csr(Matrix matrix):
    cdef int count = matrix.start[matrix.rows]
    arrays = (
        to_array(count, matrix.value),
        _to_ints(count, matrix.index),
        _to_ints(matrix.rows + 1, matrix.start),
    )
    return sparse.csr_array(arrays, shape=(matrix.rows, matrix.columns))


cdef object _to_ints(int count, const int* values):
    array = np.empty(count, np.int32)
    memcpy(ints_of(array), values, count * sizeof(int))
    return array
