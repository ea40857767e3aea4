"""What the kernels need of Python: memory, arrays as pointers, the clock and signals."""

from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from cpython.exc cimport PyErr_CheckSignals
from cpython.time cimport perf_counter
from libc.stdlib cimport calloc, free, realloc
from libc.string cimport memcpy

import numpy as np

cdef object _empty = np.empty, _contiguous = np.ascontiguousarray, _float = np.float64


cdef class Workspace:
    """Hands out zeroed blocks, which live as long as it does."""

    def __dealloc__(self):
        cdef Py_ssize_t k
        for k in range(self.used):
            free(self.blocks[k])
        free(self.blocks)

    cdef void* allocate(self, Py_ssize_t count, Py_ssize_t item_size) except NULL:
        cdef void* block
        if self.used == self.capacity:
            block = realloc(self.blocks, (self.capacity + 32) * sizeof(void*))
            if block == NULL:
                raise MemoryError
            self.blocks = <void**> block
            self.capacity += 32
        block = calloc(max(count, 1), item_size)
        if block == NULL:
            raise MemoryError
        self.blocks[self.used] = block
        self.used += 1
        return block

    cdef double* doubles(self, Py_ssize_t count) except NULL:
        return <double*> self.allocate(count, sizeof(double))

    cdef int* ints(self, Py_ssize_t count) except NULL:
        return <int*> self.allocate(count, sizeof(int))

    cdef Py_ssize_t* offsets(self, Py_ssize_t count) except NULL:
        return <Py_ssize_t*> self.allocate(count, sizeof(Py_ssize_t))

    cdef signed char* flags(self, Py_ssize_t count) except NULL:
        return <signed char*> self.allocate(count, 1)


cdef void* _storage(object array, Py_ssize_t item_size) except? NULL:
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_SIMPLE)
    cdef void* data = view.buf
    cdef bint fits = view.itemsize == item_size
    PyBuffer_Release(&view)
    if not fits:
        raise TypeError(f"expected an array of {item_size}-byte items")
    return data


cdef double* doubles_of(object array) except? NULL:
    """The storage of a contiguous float64 array, valid while the caller holds the array."""
    return <double*> _storage(array, sizeof(double))


cdef int* ints_of(object array) except? NULL:
    """Likewise for int32."""
    return <int*> _storage(array, sizeof(int))


cdef int read_vector(object values, Py_ssize_t size, double* out) except -1:
    array = _contiguous(values, _float)
    if array.shape != (size,):
        raise ValueError(f"expected {size} numbers, not shape {array.shape}")
    memcpy(out, doubles_of(array), size * sizeof(double))
    return 0


cdef object to_array(Py_ssize_t size, const double* values):
    array = _empty(size)
    memcpy(doubles_of(array), values, size * sizeof(double))
    return array


cdef bint is_overdue(double deadline) except -1:
    """Whether `time.perf_counter` has passed the deadline. Ctrl-C raises here."""
    PyErr_CheckSignals()
    return perf_counter() > deadline
