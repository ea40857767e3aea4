"""One problem in IPOPT's hands, by the functions of IpStdCInterface.h."""

import ctypes
import weakref
from collections.abc import Mapping
from ctypes import c_bool, c_char_p, c_double, c_int, c_void_p
from functools import cache

import numpy as np

from pasabench.errors import InputError
from pasabench.problems.problem import Problem
from pasabench.record import Scalar
from pasabench.solvers.adapters.ipopt.builds import chosen_build
from pasabench.solvers.adapters.ipopt.callbacks import EVALUATIONS, INTERMEDIATE, Callbacks
from pasabench.solvers.base import Log

QUIET: dict[str, Scalar] = {"print_level": 0, "sb": "yes", "option_file_name": ""}
"""No output, no banner, and no `ipopt.opt` from the working directory."""

_SIDES = (c_int, c_void_p, c_void_p)
_SIGNATURES = {
    "CreateIpoptProblem": (c_void_p, [*_SIDES, *_SIDES, *[c_int] * 3, *[c_void_p] * 5]),
    "FreeIpoptProblem": (None, [c_void_p]),
    "AddIpoptStrOption": (c_bool, [c_void_p, c_char_p, c_char_p]),
    "AddIpoptNumOption": (c_bool, [c_void_p, c_char_p, c_double]),
    "AddIpoptIntOption": (c_bool, [c_void_p, c_char_p, c_int]),
    "SetIntermediateCallback": (c_bool, [c_void_p, c_void_p]),
    "IpoptSolve": (c_int, [c_void_p] * 8),
}
_ZERO_BASED = 0


@cache
def _library() -> ctypes.CDLL:
    library = chosen_build().library
    for name, (result, arguments) in _SIGNATURES.items():
        function = getattr(library, name)
        function.restype, function.argtypes = result, arguments
    return library


class Model:
    """Good for one solve, which leaves its answer in `x`, `y`, `z_lower` and `z_upper`."""

    def __init__(self, problem: Problem, with_hessian: bool = False, log: Log | None = None):
        self._library = library = _library()
        self.callbacks = callbacks = Callbacks(problem, with_hessian, log)
        self._handle = library.CreateIpoptProblem(
            *(problem.n, problem.lower.ctypes, problem.upper.ctypes),
            *(problem.m, problem.con_lower.ctypes, problem.con_upper.ctypes),
            *(callbacks.jacobian_size, callbacks.hessian_size, _ZERO_BASED, *EVALUATIONS),
        )
        if not self._handle:
            raise ValueError("IPOPT takes no problem without variables")
        weakref.finalize(self, library.FreeIpoptProblem, self._handle)
        library.SetIntermediateCallback(self._handle, INTERMEDIATE)
        self.x, self.y = np.array(problem.x0), np.zeros(problem.m)
        self.z_lower, self.z_upper = np.zeros(problem.n), np.zeros(problem.n)
        outputs = (self.x, None, None, self.y, self.z_lower, self.z_upper)
        self._outputs = [None if array is None else array.ctypes.data for array in outputs]

    def accepts(self, name: str, value: Scalar) -> bool:
        """Set an option, if IPOPT knows it, with this type and in this range."""
        library, key = self._library, name.encode()
        if isinstance(value, str):
            return bool(library.AddIpoptStrOption(self._handle, key, value.encode()))
        if isinstance(value, float):
            return bool(library.AddIpoptNumOption(self._handle, key, value))
        fits = c_int(int(value)).value == value
        return fits and bool(library.AddIpoptIntOption(self._handle, key, value))

    def configure(self, settings: Mapping[str, Scalar]) -> None:
        for name, value in settings.items():
            if not self.accepts(name, value):
                raise InputError(f'IPOPT refuses the option "{name}" = {value}.')

    def solve(self) -> int:
        """IPOPT's return code. An exception of the problem or of the log is raised here."""
        with self.callbacks as user_data:
            return int(self._library.IpoptSolve(self._handle, *self._outputs, user_data))
