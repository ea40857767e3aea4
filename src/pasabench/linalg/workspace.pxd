cdef class Workspace:
    cdef void** blocks
    cdef Py_ssize_t used, capacity

    cdef void* allocate(self, Py_ssize_t count, Py_ssize_t item_size) except NULL
    cdef double* doubles(self, Py_ssize_t count) except NULL
    cdef int* ints(self, Py_ssize_t count) except NULL
    cdef Py_ssize_t* offsets(self, Py_ssize_t count) except NULL
    cdef signed char* flags(self, Py_ssize_t count) except NULL


cdef double* doubles_of(object array) except? NULL
cdef int* ints_of(object array) except? NULL
cdef int read_vector(object values, Py_ssize_t size, double* out) except -1
cdef object to_array(Py_ssize_t size, const double* values)
cdef bint is_overdue(double deadline) except -1
