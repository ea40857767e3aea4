"""Phase two: optimization over a shrinking series of faces (Hager and Zhang 2022, Algorithm 5.1)."""

from pasabench.solvers.pasa.line_search cimport FaceSearch


cdef class FaceOptimizer:
    def __init__(self, PhaseControl control, FaceSearch line, options):
        self.control, self.point = control, control.point
        self.projection = GradientProjection(self.point, interpolate=options.interpolate)
        self.conjugate = ConjugateGradient(line, options)
        self.skips_projection = options.skip_projection

    def run(self):
        """Iterate while e / θ >= E > τ; False if that ends for want of a step."""
        cdef PhaseControl control = self.control
        cdef Py_ssize_t failures = 0
        self.face_has_shrunk = self.point.region.constrained
        self.conjugate.restart()
        while control.outcome is None and control.face_is_promising():
            if self._step():
                failures = 0
                continue
            control.record_failure()
            self._recover()
            failures += 1
            if failures == 2 and self.point.region.constrained:
                return False
        return True

    cdef bint _step(self) except -1:
        """One iteration; tells whether it moved the point."""
        # Step 1: A-GP, until the active set repeats.
        if self.face_has_shrunk and self.projection.step_on_face(self.skips_projection):
            self.face_has_shrunk = self.control.record(2, "projection")
            self.conjugate.restart()
            return True
        # Step 2: CG_DESCENT, until it reaches the boundary.
        if not self.conjugate.step():
            return False
        self.face_has_shrunk = self.control.record(2, self.conjugate.method)
        if self.face_has_shrunk or self.point.target != NULL:
            self.conjugate.restart()
        return True

    cdef int _recover(self) except -1:
        """Prepare another try, after a search has found no step."""
        self.conjugate.restart()
        return 0
