"""The former name of `WolfeSearch`."""


cdef class LineSearch(WolfeSearch):
    def __init__(self, Iterate point):
        self.ray = self.point = point

    cdef double _first_trial(self, double guess, double limit, bint interpolate) except -1:
        return self.point.exact_step(guess, limit)
