"""HiGHS: by default the simplex method for an LP, and an active-set method for a QP."""

from collections.abc import Mapping
from typing import Any

import highspy
import numpy as np

from pasabench.errors import InputError
from pasabench.solvers.adapters.qp.model import (
    Model,
    Settings,
    convex_solver,
    parse_settings,
    read_defaults,
)
from pasabench.solvers.base import Budget, Outcome, Solution

_STATUS = highspy.HighsModelStatus
_OUTCOMES = {
    _STATUS.kOptimal: Outcome.CONVERGED,
    _STATUS.kInfeasible: Outcome.INFEASIBLE,
    _STATUS.kUnbounded: Outcome.UNBOUNDED,
    _STATUS.kIterationLimit: Outcome.ITERATION_LIMIT,
    _STATUS.kTimeLimit: Outcome.TIME_LIMIT,
    _STATUS.kUnknown: Outcome.STALLED,
}
_METHODS = ("simplex", "ipm", "qp", "pdlp")
_SMALLEST_TOLERANCE = 1e-10


def _solve(model: Model, options: Settings, budget: Budget) -> Solution:
    highs = highspy.Highs()
    for name, value in (_settings(budget) | options).items():
        highs.setOptionValue(name, value)
    if _pass_model(highs, model) == highspy.HighsStatus.kError:
        return Solution(None, outcome=Outcome.ERROR, message="HiGHS refuses the model's data")
    if highs.run() == highspy.HighsStatus.kError and highs.getModelStatus() == _STATUS.kNotset:
        # An earlier use of HiGHS in this process fixed another number of threads.
        highspy.Highs.resetGlobalScheduler(True)
        highs.run()
    status, found, info = highs.getModelStatus(), highs.getSolution(), highs.getInfo()
    if status == _STATUS.kMemoryLimit:
        raise MemoryError(highs.modelStatusToString(status))
    return Solution(
        np.array(found.col_value) if found.value_valid else None,
        -np.array(found.row_dual) if found.dual_valid else None,
        _OUTCOMES.get(status, Outcome.ERROR),
        highs.modelStatusToString(status),
        sum(max(0, getattr(info, f"{method}_iteration_count")) for method in _METHODS),
    )


def _pass_model(highs: highspy.Highs, model: Model) -> highspy.HighsStatus:
    # The upper triangle by rows is the lower one by columns, which HiGHS takes.
    hessian, rows, matrix = model.upper_hessian.tocsr(), model.rows, model.rows.matrix
    m, n = matrix.shape
    sizes = (n, m, matrix.nnz, hessian.nnz)
    layouts = (int(highspy.MatrixFormat.kRowwise), int(highspy.HessianFormat.kTriangular))
    objective = (int(highspy.ObjSense.kMinimize), 0.0, model.cost)
    bounds = (model.lower, model.upper, rows.lower, rows.upper)
    linear = (matrix.indptr, matrix.indices, matrix.data)
    quadratic = (hessian.indptr, hessian.indices, hessian.data)
    is_integer = np.zeros(n, np.int32)
    parts: list[Any] = [*sizes, *layouts, *objective, *bounds, *linear, *quadratic, is_integer]
    return highs.passModel(*parts)


def _settings(budget: Budget) -> Settings:
    tol = max(budget.tol / 10, _SMALLEST_TOLERANCE)
    return {
        "output_flag": False,
        "threads": 1,
        "time_limit": max(budget.seconds_left(), 1e-9),
        "primal_feasibility_tolerance": tol,
        "dual_feasibility_tolerance": tol,
        "small_matrix_value": 1e-12,
        # This multiple of x would stay in the dual residual.
        "qp_regularization_value": 0.0,
    }


def _parse_options(given: Mapping[str, Any]) -> Settings:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    defaults = read_defaults(highs.getOptions()) | {"max_iter": 0}
    for name in given:  # The options object lacks some of them.
        status, value = highs.getOptionValue(name)
        if status == highspy.HighsStatus.kOk:
            defaults[name] = value
    options = parse_settings(given, defaults)
    if limit := options.pop("max_iter", None):
        options = {f"{method}_iteration_limit": limit for method in _METHODS} | options
    for name, value in options.items():
        if highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
            raise InputError(f'option "{name}" cannot be {value!r}. See the options of HiGHS.')
    return options


SOLVER = convex_solver(_solve, _parse_options, highspy.Highs().version())
