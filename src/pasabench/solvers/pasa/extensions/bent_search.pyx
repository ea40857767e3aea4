"""A search that bends along the boundary, so that one step can activate many constraints."""

from pasabench.linalg.workspace cimport Workspace
from pasabench.solvers.common.search cimport Trial, WolfeSearch, backtrack
from pasabench.solvers.pasa.line_search cimport FaceSearch
from pasabench.solvers.polyhedral.iterate cimport Iterate

cdef double DECREASE = 1e-4, FLATTENING = 0.8, SHORTENING = 0.25
cdef Py_ssize_t MOST_BENDS = 8


cdef class BentSearch(FaceSearch):
    cdef Workspace workspace
    cdef const double* d
    cdef double* target
    cdef bint can_project

    def __init__(self, Iterate point, WolfeSearch wolfe):
        FaceSearch.__init__(self, point, wolfe)
        self.workspace = Workspace()
        self.target = self.workspace.doubles(point.n)

    cdef bint _meet_boundary(self, const double* d, double step, double limit) except -1:
        """Backtrack along the projected path, and stop at the boundary only if that fails."""
        self.d, self.can_project = d, True
        if backtrack(_moves_to_projection, self, step, SHORTENING, limit, MOST_BENDS):
            return True
        self.point.aim(d)
        return FaceSearch._meet_boundary(self, d, step, limit)


cdef bint _moves_to_projection(object owner, double step) except -1:
    cdef BentSearch search = <BentSearch> owner
    cdef Iterate point = search.point
    if search.can_project:
        search.can_project = point.region.project(point.x, step, search.d, True, search.target)
    if not search.can_project:
        return False
    point.aim_at(search.target)
    if not point.slope < 0:
        return False
    cdef Trial trial = point.probe(1)
    cdef bint decreases = trial.f - point.f <= DECREASE * point.slope
    cdef bint flattens = (
        trial.slope <= -FLATTENING * point.slope and trial.f <= point.f + point.tolerance()
    )
    if decreases or flattens:
        search.wolfe._accept(trial)
    return decreases or flattens
