"""Keeps a Python callback's exception from the solver that would swallow it.

It is compiled because Python raises Ctrl-C on entering a function, before any `try` in it.
"""

from cpython.exc cimport PyErr_CheckSignals


cdef class Guard:
    """Wraps callbacks. After an exception they all fail, and the `with` block ends with it."""

    cdef object error

    def __call__(self, callback):
        def guarded(*arguments, **named):
            if self.error is None:
                try:
                    PyErr_CheckSignals()
                    return callback(*arguments, **named)
                except BaseException as error:
                    self.error = error
            raise ArithmeticError("an evaluation has failed")

        return guarded

    def __enter__(self):
        pass

    def __exit__(self, *raised):
        if self.error is not None:
            raise self.error
