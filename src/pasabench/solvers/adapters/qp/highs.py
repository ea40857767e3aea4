"""HiGHS: by default the simplex method for an LP, and an active-set method for a QP."""

from collections.abc import Mapping
from functools import partial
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
from pasabench.solvers.adapters.shared import Call, time_limit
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
_DROPPED_BY_DEFAULT = 1e-9


def _prepare(model: Model, options: Settings, budget: Budget) -> Call:
    highs = highspy.Highs()
    for name, value in (_settings(model, budget) | options).items():
        highs.setOptionValue(name, value)
    if _pass_model(highs, model) == highspy.HighsStatus.kError:
        raise ValueError("HiGHS refuses the model's data")
    return Call(partial(_run, highs), _read)


def _run(highs: highspy.Highs) -> highspy.Highs:
    if highs.run() == highspy.HighsStatus.kError and highs.getModelStatus() == _STATUS.kNotset:
        # An earlier use of HiGHS in this process fixed another number of threads.
        highspy.Highs.resetGlobalScheduler(True)
        highs.run()
    return highs


def _read(highs: highspy.Highs) -> Solution:
    status, found, info = highs.getModelStatus(), highs.getSolution(), highs.getInfo()
    if status == _STATUS.kMemoryLimit:
        raise MemoryError(highs.modelStatusToString(status))
    return Solution(
        np.array(found.col_value) if found.value_valid else None,
        -np.array(found.row_dual) if found.dual_valid else None,
        _OUTCOMES.get(status, Outcome.ERROR),
        highs.modelStatusToString(status),
        sum(max(0, getattr(info, f"{method}_iteration_count")) for method in _METHODS),
        z=-np.array(found.col_dual) if found.dual_valid else None,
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


def _settings(model: Model, budget: Budget) -> Settings:
    entries = np.concatenate([model.rows.matrix.data, model.upper_hessian.data])
    loses_entries = np.any(np.abs(entries) <= _DROPPED_BY_DEFAULT)
    tol = max(budget.tol / 10, _SMALLEST_TOLERANCE)
    return {
        "output_flag": False,
        "threads": 1,
        "time_limit": time_limit(budget),
        "primal_feasibility_tolerance": tol,
        "dual_feasibility_tolerance": tol,
        # Lowered without need, it keeps the simplex method from proving infeasibility.
        "small_matrix_value": 1e-12 if loses_entries else _DROPPED_BY_DEFAULT,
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


SOLVER = convex_solver(_prepare, _parse_options, highspy.Highs().version())
