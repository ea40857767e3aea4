"""Chains of constraints, where each one that joins the face pushes its neighbour onto it.

A step finds only the next link. Once several in a row have done so, the links ahead are put on
the face untested, more each time. A bisection takes back those too many before the point moves.
"""

from pasabench.linalg.ldl.ordering cimport Graph

# The steps along a chain before it is extended, which are more until one has proved long.
# Many fronts at once are more often a wave.
cdef int FIRST_STREAK = 6, STREAK = 3, WAVE_STREAK = 8, FEW_FRONTS = 8
cdef int MEMORY = 6  # the searches whose visits foresee a link
cdef double FIRST_REACH = 2, GROWTH = 4
cdef int MOST_EXTENSIONS = 100  # in one subproblem, since they may raise its objective
cdef int DEGREE = 8  # a node with more neighbours is no part of a chain
cdef int NODES_PER_LINK = 8
cdef double SLACK = 3, SLACK_MEMORY = 0.5  # a link's largest slack, in units of the last links'
cdef int FEW_WRONG = 4, MANY_LINKS = 32


cdef class Chains:
    def __init__(self, Subproblem sub, LDL factor):
        cdef Workspace memory = Workspace()
        cdef int k
        self.memory, self.sub, self.factor, self.searches = memory, sub, factor, MEMORY
        self.position, self.queue = memory.ints(sub.size), memory.ints(sub.size)
        self.visits, self.pushes = memory.ints(sub.size), memory.flags(sub.size)
        self.links = memory.ints(sub.size)
        for k in range(sub.size):
            self.position[factor.analysis.order[k]] = k

    cdef void begin(self) noexcept:
        """A new subproblem begins."""
        self.added = self.extensions = 0

    cdef void note(self, int k, double slack) noexcept:
        """Constraint k has joined in this step, which each can do only once."""
        self.foreseen += self.visits[k] > self.searches - MEMORY
        self.queue[self.joined] = k
        self.joined += 1
        self.widest = max(self.widest, slack)

    cdef bint extend(self) noexcept:
        """End a step. Tells whether it put links on the face, which must then be held."""
        cdef int streak = STREAK if self.is_long else FIRST_STREAK
        cdef int needed = streak if self.joined <= FEW_FRONTS else WAVE_STREAK
        cdef int size = self.sub.size
        self.streak = self.streak + 1 if 2 * self.foreseen > self.joined else 0
        self.reach = max(FIRST_REACH, GROWTH * self.reach) if self.streak >= needed else 0
        self.searches, self.added = self.searches + 1, 0
        if 0 < self.joined <= FEW_FRONTS + size // 100 and self.extensions < MOST_EXTENSIONS:
            self.reach = min(self.reach, size / <double> self.joined)
            _search(self, <int> (self.reach * self.joined))
        self.extensions += self.added > 0
        self.is_long |= self.added >= MANY_LINKS
        self.joined, self.foreseen, self.widest = 0, 0, SLACK_MEMORY * self.widest
        return self.added > 0

    cdef bint retract(self, const double* rate) noexcept:
        """Take back the farther half of the new links that this step would give a wrong sign."""
        cdef Subproblem sub = self.sub
        cdef int wrong = 0, p
        for p in range(self.added):
            wrong += _ends_wrong(sub, self.links[p], rate)
        if not wrong:
            return False
        wrong = wrong // 2 + 1 if wrong > FEW_WRONG else wrong
        for p in range(self.added - 1, -1, -1):
            if wrong and _ends_wrong(sub, self.links[p], rate):
                sub.side[self.links[p]], wrong = 0, wrong - 1
        sub.keep_sides()
        self.streak, self.reach = 0, 0
        return True


cdef inline bint _ends_wrong(Subproblem sub, int k, const double* rate) noexcept:
    return sub.side[k] * (sub.gap[k] + rate[k]) < 0


cdef void _search(Chains chains, int links) noexcept:
    """Pass the push of those that joined on to the nodes around them, and add so many links."""
    cdef Graph* graph = &chains.factor.analysis.graph
    cdef Subproblem sub = chains.sub
    cdef double most = NODES_PER_LINK * (links + 2.0 * chains.joined)
    cdef int head = 0, tail = chains.joined, source, node, p, k
    for p in range(tail):
        k = chains.queue[p]
        chains.visits[k] = chains.searches
        chains.pushes[k] = sub.side[k] if k >= sub.n else -sub.side[k]
    while head < tail < most:
        source, head = chains.queue[head], head + 1
        node = chains.position[source]
        if graph.start[node + 1] - graph.start[node] > DEGREE:
            continue
        for p in range(graph.start[node], graph.start[node + 1]):
            k = chains.factor.analysis.order[graph.neighbour[p]]
            if chains.visits[k] == chains.searches:
                continue
            chains.visits[k], chains.queue[tail], tail = chains.searches, k, tail + 1
            # A row follows its variable, and a variable yields to its row or its coupling.
            chains.pushes[k] = chains.pushes[source]
            if (chains.factor.links[p] > 0) != (k >= sub.n):
                chains.pushes[k] = -chains.pushes[k]
            if chains.added < links and _join(sub, k, chains.pushes[k], SLACK * chains.widest):
                chains.links[chains.added] = k
                chains.added += 1


cdef inline bint _join(Subproblem sub, int k, signed char side, double slack) noexcept:
    if sub.side[k] or (-sub.above[k] if side > 0 else sub.below[k]) > slack:
        return False
    sub.side[k] = side
    return True
