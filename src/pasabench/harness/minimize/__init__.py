"""`scipy.optimize.minimize` with our solvers and our check."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult
from scipy.optimize import minimize as scipy_minimize

from pasabench.harness.minimize.attempts import solve
from pasabench.harness.minimize.named import NamedMethod
from pasabench.harness.minimize.progress import COUNTS, SOLVED
from pasabench.harness.minimize.scipy_methods import DERIVATIVE_FREE, GRADIENT_BASED, ScipyMethod
from pasabench.harness.minimize.settings import DEFAULT_TOL, Settings
from pasabench.problems.functions import Functions


def minimize(
    fun: Callable[..., Any],
    x0: ArrayLike,
    args: Any = (),
    method: str | Callable[..., OptimizeResult] | None = None,
    jac: Any = None,
    hess: Any = None,
    hessp: Any = None,
    bounds: Any = None,
    constraints: Any = (),
    tol: float | None = None,
    callback: Callable[..., Any] | None = None,
    options: Mapping[str, Any] | None = None,
    **more_options: Any,
) -> OptimizeResult:
    """Minimize as SciPy does. `success` is the verdict of the check, not of the solver.

    `method` is the name of a solver or of one of SciPy's methods; by default `pasa`, or `pslqp`
    with nonlinear constraints. Options may also come as keywords, which is how SciPy passes them
    when this function is its `method`.
    """
    options = {**(options or {}), **more_options}
    name = str(method).lower()
    if callable(method) or name in DERIVATIVE_FREE:
        return scipy_minimize(
            fun, x0, args, method, jac, hess, hessp, bounds, constraints, tol, callback, options
        )
    functions = Functions.read(fun, x0, args, jac, hess, hessp, bounds, constraints)
    if name not in GRADIENT_BASED:
        return solve(NamedMethod(method, functions, tol, options, callback), functions)
    chosen = ScipyMethod(name, functions, bounds, tol, options, callback)
    result = solve(chosen, functions)
    is_rejected = result.get("scipy_success") and result.status != SOLVED
    if is_rejected and not functions.asks_to_keep_feasible:
        return _finish(result, functions, chosen.settings)
    return result


def _finish(rejected: OptimizeResult, functions: Functions, settings: Settings) -> OptimizeResult:
    """SciPy reported success, but its method cannot meet the check. Let ours go on, and say so."""
    options = {"time_limit": settings.terms.time_limit, "maxiter": settings.most_iterations}
    functions = replace(functions, x0=rejected.x)
    method = NamedMethod(None, functions, max(settings.terms.tol, DEFAULT_TOL), options, None)
    finished = solve(method, functions, goes_on=True)
    counts = {name: rejected[name] + finished[name] for name in COUNTS if name != "nit"}
    if not finished.success:
        return OptimizeResult(rejected | counts)
    message = f"solved: {method.solver_name} went on from SciPy's answer, which failed the check"
    kept = {name: rejected[name] for name in ("nit", "niter", "hess_inv") if name in rejected}
    own = {"message": message, "stayed_at_start": False}
    return OptimizeResult(rejected | finished | counts | kept | own)
