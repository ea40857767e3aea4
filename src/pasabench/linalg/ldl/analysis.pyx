"""The pattern of L, found once for the whole matrix so that every active set fits in it.

The elimination tree and its row subtrees follow Liu (1990); supernodes, Ng and Peyton (1993).
"""

from libc.string cimport memcpy

from pasabench.linalg.ldl.ordering cimport order_nodes

cdef double MAX_PADDING = 0.1  # the share of a supernode that may be explicit zeros
# Nested dissection is tried where a factorization takes more flops than it takes to find it.
cdef double DISSECTION_COST = 8e3, CHEAP = 1e8


cdef class Analysis:
    pass


cdef Analysis analyze(Matrix triangle, int variables):
    """Order and analyze a symmetric matrix. If it is a KKT matrix, `variables` nodes lead it."""
    cdef Workspace scratch = Workspace()
    cdef Graph graph = _graph_of(triangle, scratch)
    cdef Analysis analysis = _ordered(&graph, variables, False), dissected
    if analysis.flops > DISSECTION_COST * (graph.size + graph.start[graph.size]) + CHEAP:
        dissected = _ordered(&graph, variables, True)
        analysis = dissected if dissected.flops < analysis.flops else analysis
    analysis.entries = triangle.start[triangle.rows]
    _list_rows(analysis, scratch)
    _list_blocks(analysis, scratch)
    return analysis


cdef Analysis _ordered(const Graph* graph, int variables, bint dissect):
    """An order with its supernodes' sizes, and so with its cost."""
    cdef Analysis analysis = Analysis.__new__(Analysis)
    cdef Workspace scratch = Workspace()
    cdef int size = graph.size
    cdef int* parent = scratch.ints(size)
    cdef int* heights = scratch.ints(size)
    analysis.memory, analysis.size = Workspace(), size
    analysis.order = analysis.memory.ints(size)
    analysis.leading = order_nodes(graph, variables, dissect, analysis.order)
    _find_tree(graph, analysis.order, parent, scratch)
    _postorder(size, analysis.order, parent, scratch)
    analysis.graph = _permuted(graph, analysis.order, analysis.memory, scratch)
    _count_columns(&analysis.graph, parent, heights, scratch.ints(size))
    _group_columns(analysis, parent, heights)
    return analysis


cdef Graph _allocate_graph(int size, Py_ssize_t links, Workspace memory) except *:
    if links >= 2**31:
        raise MemoryError("the matrix has too many entries to factor")
    return Graph(size, memory.ints(size + 1), memory.ints(links), memory.ints(links))


cdef inline void _link(Graph* graph, int* cursor, int node, int neighbour, int entry) noexcept:
    graph.neighbour[cursor[node]] = neighbour
    graph.entry[cursor[node]] = entry
    cursor[node] += 1


cdef Graph _graph_of(Matrix triangle, Workspace memory) except *:
    cdef int size = triangle.rows, i, p
    cdef Graph graph = _allocate_graph(size, 2 * <Py_ssize_t> triangle.start[size], memory)
    cdef int* cursor = memory.ints(size)
    for i in range(size):
        for p in range(triangle.start[i], triangle.start[i + 1]):
            cursor[i] += 1
            cursor[triangle.index[p]] += triangle.index[p] != i
    for i in range(size):
        graph.start[i + 1] = graph.start[i] + cursor[i]
        cursor[i] = graph.start[i]
    for i in range(size):
        for p in range(triangle.start[i], triangle.start[i + 1]):
            _link(&graph, cursor, i, triangle.index[p], p)
            if triangle.index[p] != i:
                _link(&graph, cursor, triangle.index[p], i, p)
    return graph


cdef int* _inverse(int size, const int* order, Workspace memory) except NULL:
    cdef int* position = memory.ints(size)
    cdef int k
    for k in range(size):
        position[order[k]] = k
    return position


cdef Graph _permuted(
    const Graph* graph, const int* order, Workspace memory, Workspace scratch
) except *:
    cdef Graph permuted = _allocate_graph(graph.size, graph.start[graph.size], memory)
    cdef int* position = _inverse(graph.size, order, scratch)
    cdef int* cursor = scratch.ints(graph.size)
    cdef int k, p
    for k in range(graph.size):
        cursor[k] = permuted.start[k]
        permuted.start[k + 1] = cursor[k] + graph.start[order[k] + 1] - graph.start[order[k]]
    for k in range(graph.size):
        for p in range(graph.start[order[k]], graph.start[order[k] + 1]):
            _link(&permuted, cursor, position[graph.neighbour[p]], k, graph.entry[p])
    return permuted


cdef int _find_tree(const Graph* graph, const int* order, int* parent, Workspace scratch) except -1:
    """The elimination tree, by path compression. A root's parent is the graph's size."""
    cdef int* position = _inverse(graph.size, order, scratch)
    cdef int* ancestor = scratch.ints(graph.size)
    cdef int k, p, j, above
    for k in range(graph.size):
        parent[k] = ancestor[k] = graph.size
        for p in range(graph.start[order[k]], graph.start[order[k] + 1]):
            j = position[graph.neighbour[p]]
            while j < k:
                above = ancestor[j]
                ancestor[j] = k
                if above == graph.size:
                    parent[j] = k
                j = above
    return 0


cdef int _postorder(int size, int* order, int* parent, Workspace scratch) except -1:
    """Renumber so that each subtree is contiguous, with siblings in their present order."""
    cdef int* extent = scratch.ints(size + 1)
    cdef int* free_end = scratch.ints(size + 1)
    cdef int* moved = scratch.ints(size + 1)
    cdef int k
    for k in range(size):
        extent[k] += 1
        extent[parent[k]] += extent[k]
    free_end[size] = moved[size] = size
    for k in range(size - 1, -1, -1):
        free_end[k] = moved[k] = free_end[parent[k]] - 1
        free_end[parent[k]] -= extent[k]
    for k in range(size):
        extent[moved[k]], free_end[moved[k]] = order[k], moved[parent[k]]
    memcpy(order, extent, size * sizeof(int))
    memcpy(parent, free_end, size * sizeof(int))
    return 0


cdef void _count_columns(const Graph* graph, const int* parent, int* heights, int* seen) noexcept:
    """The entries in each column of L, with the diagonal."""
    cdef int k, p, j
    for k in range(graph.size):
        heights[k] = 1
        for p in range(graph.start[k], graph.start[k + 1]):
            j = graph.neighbour[p]
            while j < k and seen[j] != k:
                seen[j] = k
                heights[j] += 1
                j = parent[j]


cdef int _group_columns(Analysis analysis, const int* parent, const int* heights) except -1:
    cdef int size = analysis.size, k, added
    cdef double padding = 0
    cdef Supernode* node = NULL
    analysis.supernodes = <Supernode*> analysis.memory.allocate(size, sizeof(Supernode))
    analysis.owner = analysis.memory.ints(size + 1)
    for k in range(size):
        analysis.nonzeros += heights[k] - 1
        analysis.flops += <double> heights[k] * heights[k]
        if k > 0 and parent[k - 1] == k and node.width < MAX_WIDTH:
            added = node.width + heights[k] - node.height
            padding += <double> added * node.width
            if padding <= MAX_PADDING * node.width * heights[k]:
                node.width, node.height = node.width + 1, node.height + added
                analysis.owner[k] = analysis.count - 1
                continue
        node, padding = &analysis.supernodes[analysis.count], 0
        node.first, node.width, node.height = k, 1, heights[k]
        analysis.owner[k] = analysis.count
        analysis.count += 1
    analysis.owner[size] = analysis.count
    for k in range(analysis.count):
        node = &analysis.supernodes[k]
        node.parent = analysis.owner[parent[node.first + node.width - 1]]
        node.offset = analysis.storage
        analysis.storage += <Py_ssize_t> node.width * node.height
        analysis.tallest = max(analysis.tallest, node.height)
    return 0


cdef int _list_rows(Analysis analysis, Workspace scratch) except -1:
    """Append each row to the supernodes of its row subtree."""
    cdef Graph* graph = &analysis.graph
    cdef Supernode* nodes = analysis.supernodes
    cdef int* filled = scratch.ints(analysis.count)
    cdef int s, k, p, own
    cdef Py_ssize_t total = 0
    for s in range(analysis.count):
        total += nodes[s].height
    cdef int* rows = analysis.memory.ints(total)
    for s in range(analysis.count):
        nodes[s].rows = rows
        rows += nodes[s].height
    for k in range(analysis.size):
        own = analysis.owner[k]
        nodes[own].rows[filled[own]] = k
        filled[own] += 1
        for p in range(graph.start[k], graph.start[k + 1]):
            s = analysis.owner[graph.neighbour[p]]
            while s < own and nodes[s].rows[filled[s] - 1] != k:
                nodes[s].rows[filled[s]] = k
                filled[s] += 1
                s = nodes[s].parent
    return 0


cdef int _list_blocks(Analysis analysis, Workspace scratch) except -1:
    cdef int* cursor = scratch.ints(analysis.count)
    cdef int s
    analysis.block_start = analysis.memory.ints(analysis.count + 1)
    _split_into_blocks(analysis, cursor, NULL)
    for s in range(analysis.count):
        analysis.block_start[s + 1] = analysis.block_start[s] + cursor[s]
        cursor[s] = analysis.block_start[s]
    cdef int total = analysis.block_start[analysis.count]
    analysis.blocks = <Block*> analysis.memory.allocate(total, sizeof(Block))
    _split_into_blocks(analysis, cursor, analysis.blocks)
    return 0


cdef void _split_into_blocks(Analysis analysis, int* cursor, Block* blocks) noexcept:
    """Advance each supernode's cursor by its blocks, and store them if there is room."""
    cdef Supernode* node
    cdef int s, begin, end, target
    for s in range(analysis.count):
        node = &analysis.supernodes[s]
        end = node.width
        while end < node.height:
            begin, target = end, analysis.owner[node.rows[end]]
            while end < node.height and analysis.owner[node.rows[end]] == target:
                end += 1
            if blocks != NULL:
                blocks[cursor[target]] = Block(s, begin, end)
            cursor[target] += 1
