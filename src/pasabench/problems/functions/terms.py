"""SciPy's many ways to state an objective, bounds and constraints, each in one form."""

import sys
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from traceback import walk_stack
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, OptimizeWarning

from pasabench.arrays import Vector
from pasabench.errors import InputError, unknown
from pasabench.problems.functions.differences import Differences, Function, Remembered, Steps
from pasabench.problems.functions.noise import Box

_DICTIONARY_KEYS = ("type", "fun", "jac", "args")


@dataclass(frozen=True, eq=False)
class Term:
    """A vector function: the objective, with one entry, or a block of constraints."""

    name: str
    size: int
    values: Function
    jacobian: Callable[[Vector], Any]
    """Dense or sparse. It is a `Differences` where the user gave none."""
    hessian: Callable[[Vector, Vector], Any] | None = None
    """Of the sum weighted by the second argument: dense, sparse or an operator."""
    hessian_product: Callable[[Vector, Vector, Vector], Vector] | None = None
    wants_measured_hessian: bool = False
    """By differences of the Jacobian, in place of quasi-Newton updates."""
    is_linear: bool = False
    forget: Callable[[], None] | None = None
    """Drops the pair that is kept with `jac=True`."""

    @property
    def is_estimated(self) -> bool:
        return isinstance(self.jacobian, Differences)


class Block(NamedTuple):
    term: Term
    lower: Vector
    upper: Vector


class Domain(NamedTuple):
    """The start within the bounds, and the bounds."""

    start: Vector
    box: Box


def warn(message: str) -> None:
    """Warn as SciPy does, pointing at the first line outside this package."""
    modules = [frame.f_globals.get("__name__", "") for frame, _ in walk_stack(sys._getframe())]
    level = next((k for k, name in enumerate(modules) if not name.startswith("pasabench.")), 0)
    warnings.warn(message, OptimizeWarning, stacklevel=level + 1)


def read_start(x0: Any) -> Vector:
    with suppress(TypeError, ValueError):
        start = np.atleast_1d(np.array(x0, dtype=float))
        if start.ndim == 1 and start.size and np.isfinite(start).all():
            return start
    raise InputError("x0 is not a vector of finite numbers. Give one number per variable.")


def read_bounds(bounds: Any, n: int) -> Box:
    if isinstance(bounds, Bounds):
        return _without_nan(_sides(bounds.lb, bounds.ub, n, "bounds"))
    try:
        pairs = [] if bounds is None else list(bounds)
        lower, upper = zip(*(pairs or [(None, None)]), strict=True)
    except (TypeError, ValueError) as error:
        raise InputError("bounds: give scipy.optimize.Bounds or (min, max) pairs.") from error
    return _without_nan(_sides(lower, upper, n, "bounds"))


def _without_nan(box: Box) -> Box:
    if np.isnan(box).any():
        warn("a bound is NaN, and counts as absent, as in SciPy. Write None or infinity.")
    return np.fmax(box[0], -np.inf), np.fmin(box[1], np.inf)


def _read_step(step: Any, name: str, n: int) -> Vector | None:
    if step is None:
        return None
    with suppress(TypeError, ValueError):
        steps = np.abs(np.broadcast_to(_flat(step), n))
        if ((steps > 0) & (steps < np.inf)).all():
            return steps
    raise InputError(f"{name} is {step!r}. Give a positive step, or one for each variable.")


def read_steps(eps: Any, finite_diff_rel_step: Any, n: int) -> Steps:
    """The relative step counts if both are given."""
    relative = _read_step(finite_diff_rel_step, "finite_diff_rel_step", n)
    absolute = _read_step(eps, "eps", n) if relative is None else None
    return Steps(absolute=absolute, relative=relative)


def read_objective(
    fun: Any, jac: Any, hess: Any, hessp: Any, args: tuple, domain: Domain, steps: Steps
) -> Term:
    if not callable(fun):
        raise InputError(f"fun is {fun!r}. Give a function of x.")

    def pair(x: Vector) -> tuple[Vector, Any]:
        both = fun(x, *args)
        if not isinstance(both, Sequence | np.ndarray) or len(both) < 2:
            raise InputError("with jac=True, fun returned no pair. Return (value, gradient).")
        return _flat(both[0]), _matrix(both[1])

    def values(x: Vector) -> Vector:
        value = value_and_gradient(x)[0] if jac is True else _flat(fun(x, *args))
        if value.size != 1:
            raise InputError(f"fun returned {value.size} numbers. Return one.")
        return value

    def hessian(x: Vector, weight: Vector) -> Any:
        return _square(hess(x, *args), len(x)) * weight[0]

    def product(x: Vector, weight: Vector, v: Vector) -> Vector:
        return _flat(hessp(x, v, *args)) * weight[0]

    value_and_gradient = Remembered(pair, 1)
    given = (lambda x: value_and_gradient(x)[1]) if jac is True else _with_args(jac, args)
    return replace(
        _term("fun", 1, values, given, domain, steps),
        hessian=hessian if callable(hess) else None,
        hessian_product=product if callable(hessp) else None,
        wants_measured_hessian=isinstance(hess, str),
        forget=value_and_gradient.forget,
    )


def list_constraints(constraints: Any) -> list[Any]:
    if isinstance(constraints, Iterable) and not isinstance(constraints, Mapping):
        return list(constraints)
    return [constraints] if constraints else []


def read_constraint(constraint: Any, name: str, domain: Domain, steps: Steps) -> Block:
    if isinstance(constraint, Mapping):
        constraint = _from_dictionary(constraint, name)
    if isinstance(constraint, LinearConstraint):
        term = _linear_term(constraint, name, len(domain.start))
    elif isinstance(constraint, NonlinearConstraint):
        term = _nonlinear_term(constraint, name, domain, steps)
    else:
        raise InputError(
            f"a constraint is {constraint!r}. Give a LinearConstraint, a NonlinearConstraint"
            " or a dictionary."
        )
    lower, upper = _sides(constraint.lb, constraint.ub, term.size, "a constraint's lb and ub")
    return Block(term, lower, upper)


def asks_to_keep_feasible(constraint: Any) -> bool:
    """As in SciPy, the wish has no effect on an equality."""
    wish = getattr(constraint, "keep_feasible", False)
    return bool(np.any(wish) and np.logical_and(wish, np.less(constraint.lb, constraint.ub)).any())


def _linear_term(constraint: LinearConstraint, name: str, n: int) -> Term:
    matrix = sparse.csr_array(constraint.A, dtype=float)
    if matrix.shape[1] != n:
        raise InputError(f"a LinearConstraint has {matrix.shape[1]} columns. Give {n}.")
    if not np.isfinite(matrix.data).all():
        raise InputError("a LinearConstraint's A holds NaN or infinity. Give finite numbers.")
    return Term(name, matrix.shape[0], matrix.dot, lambda x: matrix, is_linear=True)


def _nonlinear_term(
    constraint: NonlinearConstraint, name: str, domain: Domain, steps: Steps
) -> Term:
    def values(x: Vector) -> Vector:
        return _flat(constraint.fun(x))

    def hessian(x: Vector, y: Vector) -> Any:
        return _square(constraint.hess(x, y), len(x))

    if constraint.finite_diff_rel_step is not None:
        own = read_steps(None, constraint.finite_diff_rel_step, len(domain.start))
        steps = replace(steps, absolute=None, relative=own.relative)
    return replace(
        _term(name, values(domain.start.copy()).size, values, constraint.jac, domain, steps),
        hessian=hessian if callable(constraint.hess) else None,
        wants_measured_hessian=isinstance(constraint.hess, str),
    )


def _from_dictionary(constraint: Mapping[str, Any], name: str) -> NonlinearConstraint:
    kind, args = str(constraint.get("type")).lower(), constraint.get("args", ())
    if kind not in ("eq", "ineq") or not callable(constraint.get("fun")):
        raise InputError('a constraint needs a "type", "eq" or "ineq", and a function "fun".')
    for key in constraint:
        if key not in _DICTIONARY_KEYS:
            warn(f"{name}: {unknown('key', str(key), _DICTIONARY_KEYS, 'It is ignored.')}")
    args = args if isinstance(args, Iterable) else (args,)
    fun, jac = _with_args(constraint["fun"], args), _with_args(constraint.get("jac"), args)
    return NonlinearConstraint(fun, 0, 0 if kind == "eq" else np.inf, jac or "3-point")


def _term(name: str, size: int, values: Function, given: Any, domain: Domain, steps: Steps) -> Term:
    if not callable(given):
        differences = Differences(values, *domain, steps)
        return Term(name, size, differences.values, differences)
    shape = (size, len(domain.start))

    def jacobian(x: Vector) -> Any:
        matrix = _matrix(given(x))
        is_vector = 1 in shape and np.prod(matrix.shape) == max(shape) == max(matrix.shape)
        if matrix.shape != shape and not is_vector:
            raise InputError(f"jac returned shape {matrix.shape}. Return {shape[0]} by {shape[1]}.")
        return matrix.reshape(shape)

    if steps.remembers:
        return Term(name, size, Remembered(values), Remembered(jacobian, 1))
    return Term(name, size, values, jacobian)


def _sides(lower: Any, upper: Any, size: int, what: str) -> Box:
    def side(given: Any, absent: float) -> Vector:
        entries = given if isinstance(given, tuple | list) else np.ravel(given).tolist()
        numbers = [absent if each is None else np.asarray(each, float).item() for each in entries]
        return np.broadcast_to(_flat(numbers), size)

    try:
        return side(lower, -np.inf), side(upper, np.inf)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what}: not {size} numbers a side. Give 1 or {size}.") from error


def _with_args(function: Any, args: Iterable[Any]) -> Any:
    return (lambda x: function(x, *args)) if callable(function) else None


def _flat(values: Any) -> Vector:
    return np.array(values, dtype=float).reshape(-1)


def _square(values: Any, n: int) -> Any:
    matrix = _matrix(values)
    if matrix.shape != (n, n):
        raise InputError(f"hess returned shape {matrix.shape}. Return {n} by {n}.")
    return matrix


def _matrix(values: Any) -> Any:
    """An operator as it is, and else a 2-D copy, since a function may reuse its array."""
    if hasattr(values, "matvec"):
        return values
    if sparse.issparse(values):
        rows = values.reshape((1, -1)) if values.ndim == 1 else values
        return sparse.coo_array(rows, dtype=float, copy=True)
    return np.atleast_2d(np.array(values, dtype=float))
