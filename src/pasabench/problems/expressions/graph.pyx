"""A graph whose nodes are sums of products of two nodes, and functions of one node."""

cimport cython
from cpython.bytearray cimport PyByteArray_AS_STRING, PyByteArray_Resize
from libc.math cimport INFINITY, isfinite

import numpy as np

cpdef enum Code:
    UNIT = 0  # The node of the number one. Variable j is node j + 1.
    PRODUCT = -1  # In place of a function

TERM = np.dtype(
    [(name, np.int32) for name in ("node", "function", "first", "second")]
    + [("coefficient", float), ("exponent", float)]
)

cdef struct Term:
    # A node is the sum of its terms coefficient * first * second, with first >= second;
    # or it has one term, function(coefficient * first).
    int node
    int function
    int first
    int second
    double coefficient
    double exponent


@cython.freelist(64)
@cython.no_gc
cdef class Expression:
    """A multiple of a node. Arithmetic raises `OverflowError` if a constant is not finite."""

    cdef Graph graph
    cdef readonly double coefficient
    cdef int node

    @property
    def is_constant(self):
        return self.node == UNIT

    def __neg__(self):
        return self.graph.multiple(-self.coefficient, self.node)

    def __add__(self, other):
        return self.graph.total([self, self.graph.lift(other)])

    def __sub__(self, other):
        return self.graph.total([self, -self.graph.lift(other)])

    def __mul__(self, other):
        cdef Expression factor = self.graph.lift(other)
        cdef int high = max(self.node, factor.node), low = min(self.node, factor.node)
        if low != UNIT:
            self.graph.add_term(PRODUCT, high, low, 1, 0)
            high = self.graph.close_node()
        return self.graph.multiple(self.coefficient * factor.coefficient, high)


cdef class Graph:
    cdef readonly int n
    cdef int nodes
    cdef Py_ssize_t count
    cdef bytearray storage

    def __init__(self, int n):
        self.n, self.nodes, self.storage = n, n + 1, bytearray(64 * sizeof(Term))

    def constant(self, double number):
        return self.multiple(number, UNIT)

    def variable(self, int index):
        if not 0 <= index < self.n:
            raise IndexError(index)
        return self.multiple(1, index + 1)

    def function(self, int operation, Expression argument not None, double exponent=0):
        self.add_term(operation, argument.node, UNIT, argument.coefficient, exponent)
        return self.multiple(1, self.close_node())

    cpdef Expression total(self, list summands):
        cdef Expression summand
        cdef double constant = 0
        cdef list varying = []
        for summand in summands:
            if summand.node == UNIT:
                constant += summand.coefficient
            else:
                varying.append(summand)
        if constant != 0 or not varying:
            varying.append(self.multiple(constant, UNIT))
        if len(varying) == 1:
            return varying[0]
        for summand in varying:
            self.add_term(PRODUCT, summand.node, UNIT, summand.coefficient, 0)
        return self.multiple(1, self.close_node())

    def reduced(self, list roots):
        """The terms that the roots need, and each node's depth and degree as a polynomial.

        The roots are the last nodes. A sum that is only a summand of one other is merged into it.
        """
        cdef Expression root
        last = np.zeros(len(roots), TERM)
        last["node"], last["function"] = self.nodes + np.arange(len(roots)), PRODUCT
        last["first"] = [root.node for root in roots]
        last["coefficient"] = [root.coefficient for root in roots]
        terms = np.append(np.frombuffer(self.storage, TERM, self.count), last)
        terms = terms[_merge_sums(terms, self.nodes, len(roots))]
        return terms, *_measure(terms, self.n, self.nodes + len(roots))

    cdef Expression multiple(self, double coefficient, int node):
        if not isfinite(coefficient):
            raise OverflowError
        cdef Expression result = Expression.__new__(Expression)
        result.graph, result.coefficient = self, coefficient
        result.node = node if coefficient != 0 else UNIT
        return result

    cdef Expression lift(self, value):
        return value if type(value) is Expression else self.multiple(value, UNIT)

    cdef int add_term(
        self, int function, int first, int second, double coefficient, double exponent
    ) except -1:
        if self.count * <Py_ssize_t> sizeof(Term) == len(self.storage):
            PyByteArray_Resize(self.storage, 2 * len(self.storage))
        cdef Term* terms = <Term*> PyByteArray_AS_STRING(self.storage)
        terms[self.count] = Term(self.nodes, function, first, second, coefficient, exponent)
        self.count += 1
        return 0

    cdef inline int close_node(self) noexcept:
        self.nodes += 1
        return self.nodes - 1


cdef object _merge_sums(Term[::1] terms, int first_root, int roots):
    """Give the terms of merged sums to their new nodes, and return which terms remain."""
    cdef int size = first_root + roots
    cdef int[::1] uses = np.zeros(size, np.int32), owners = np.arange(size, dtype=np.int32)
    cdef double[::1] scales = np.ones(size)
    cdef unsigned char[::1] is_merged = np.zeros(size, np.uint8)
    cdef unsigned char[::1] remains = np.zeros(len(terms), np.uint8)
    cdef Term* term
    cdef Py_ssize_t k
    uses[first_root:] = 2
    for k in range(len(terms) - 1, -1, -1):
        term = &terms[k]
        if uses[term.node] == 0:
            continue
        remains[k] = True
        if uses[term.node] == 1 and term.function == PRODUCT:
            is_merged[term.node] = True
            term.coefficient *= scales[term.node]
            term.node = owners[term.node]
        # Any use but as a summand counts twice.
        uses[term.first] += 1 if term.function == PRODUCT and term.second == UNIT else 2
        uses[term.second] = 2
        uses[term.first] = min(uses[term.first], 2)
        owners[term.first], scales[term.first] = term.node, term.coefficient
    for k in range(len(terms)):
        remains[k] &= not is_merged[terms[k].first]
    return np.asarray(remains).view(bool)


cdef tuple _measure(Term[::1] terms, int n, int size):
    cdef int[::1] depths = np.zeros(size, np.int32)
    cdef double[::1] degrees = np.zeros(size)
    cdef double degree
    cdef Term term
    cdef Py_ssize_t k
    degrees[1 : n + 1] = 1
    for k in range(len(terms)):
        term = terms[k]
        depths[term.node] = max(depths[term.node], depths[term.first] + 1, depths[term.second] + 1)
        degree = degrees[term.first] + degrees[term.second]
        degrees[term.node] = max(degrees[term.node], degree if term.function == PRODUCT else INFINITY)
    return np.asarray(depths), np.asarray(degrees)
