"""The former name of `PhaseControl`."""


cdef class Monitor(PhaseControl):
    pass
