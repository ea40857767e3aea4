cdef enum Kind:
    FIXED  # x is `lower`; the terms are the column's, of A and H
    SOLVED  # x follows from the row, whose other entries are the terms
    PRICED  # the row's multiplier follows from the column, whose other entries are the terms
    TIGHTENED  # a singleton row gave the finite ones of `lower` and `upper` to its variable
    FORCED  # the row, whose entries are the terms, is at its upper bound (`pivot` 1) or lower (-1)
    VIOLATED  # likewise, but beyond that bound at every x


cdef struct Term:
    int line
    double value


cdef struct Step:
    Kind kind
    int column, row
    Py_ssize_t first  # its terms reach from here to the next step's
    double pivot, cost, lower, upper, row_lower, row_upper


cdef class Postsolve:
    cdef int n, size
    cdef Step* steps
    cdef Term* terms
    cdef double violation  # of the VIOLATED row, or 0
    cdef Py_ssize_t step_count, step_room, term_count, term_room

    # A new step, with room for so many terms. It stays in place until the next one.
    cdef Step* begin(self, Kind kind, int column, int row, int terms) except NULL


cdef inline void add_term(Postsolve postsolve, int line, double value) noexcept:
    postsolve.terms[postsolve.term_count] = Term(line, value)
    postsolve.term_count += 1
