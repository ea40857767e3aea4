from pasabench.solvers.polyhedral.phase_control cimport PhaseControl, patience


cdef class Monitor(PhaseControl):
    pass
