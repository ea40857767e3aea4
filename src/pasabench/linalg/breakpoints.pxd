# A binary heap of the steps at which a piecewise quadratic changes its piece.

cdef struct Breakpoint:
    double step
    int index


cdef struct Heap:
    Breakpoint* items
    Py_ssize_t size


cdef inline void append(Heap* heap, double step, int index) noexcept nogil:
    """Add an item without ordering it; `heapify` must follow."""
    heap.items[heap.size].step = step
    heap.items[heap.size].index = index
    heap.size += 1


cdef inline void _sift_down(Heap* heap, Py_ssize_t hole, Breakpoint item) noexcept nogil:
    cdef Py_ssize_t child = 2 * hole + 1
    while child < heap.size:
        child += child + 1 < heap.size and heap.items[child + 1].step < heap.items[child].step
        if heap.items[child].step >= item.step:
            break
        heap.items[hole] = heap.items[child]
        hole, child = child, 2 * child + 1
    heap.items[hole] = item


cdef inline void heapify(Heap* heap) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(heap.size // 2 - 1, -1, -1):
        _sift_down(heap, k, heap.items[k])


cdef inline void push(Heap* heap, double step, int index) noexcept nogil:
    cdef Py_ssize_t hole = heap.size
    heap.size += 1
    while hole > 0 and heap.items[(hole - 1) // 2].step > step:
        heap.items[hole] = heap.items[(hole - 1) // 2]
        hole = (hole - 1) // 2
    heap.items[hole].step = step
    heap.items[hole].index = index


cdef inline Breakpoint pop(Heap* heap) noexcept nogil:
    cdef Breakpoint first = heap.items[0]
    heap.size -= 1
    _sift_down(heap, 0, heap.items[heap.size])
    return first
