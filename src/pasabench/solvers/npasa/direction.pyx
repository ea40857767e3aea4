"""The interface of the ways to solve the reduced problem (Hager and Tarzanagh 2020, formula 8)."""


cdef class Direction:
    def __init__(self, Model model):
        self.model, self.region, self.n = model, model.region, model.n
        self.workspace = Workspace()

    cdef bint is_curved(self) except -1:
        return self.kind == "curvature"

    cdef bint suits_face(self) except -1:
        """Whether the two methods below may be called on the present face."""
        return True

    cdef int descend(self, Reach reach, double* d) except -1:
        """A step along the face that lowers the model."""
        raise NotImplementedError

    cdef int find_negative_curvature(self, int most, double* vectors) except -1:
        """Unit vectors u along the face with u'Hu < -ε_H, leftmost first, and their number."""
        raise NotImplementedError


cdef Direction first_suitable(tuple directions):
    """The first that suits the present face; the last suits all."""
    cdef Direction direction
    for direction in directions:
        if direction.suits_face():
            break
    return direction
