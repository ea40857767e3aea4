"""SciPy's many ways to state an objective, bounds and constraints, each in one form."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

from pasabench.arrays import Vector
from pasabench.errors import InputError
from pasabench.problems import differences
from pasabench.text import require_known_keys

Box = tuple[Vector, Vector]


@dataclass(frozen=True)
class Term:
    """A vector function: the objective, with one entry, or a block of constraints."""

    size: int
    values: Callable[[Vector], Vector]
    jacobian: Callable[[Vector], Any]
    """Dense or sparse."""
    hessian: Callable[[Vector, Vector], Any] | None = None
    """Of the sum weighted by the second argument: dense, sparse or an operator."""
    hessian_product: Callable[[Vector, Vector, Vector], Vector] | None = None
    is_linear: bool = False


def read_bounds(bounds: Any, n: int) -> Box:
    if isinstance(bounds, Bounds):
        return _sides(bounds.lb, bounds.ub, n, "bounds")
    try:
        pairs = [] if bounds is None else list(bounds)
        lower, upper = zip(*(pairs or [(None, None)]), strict=True)
    except (TypeError, ValueError) as error:
        raise InputError("bounds: give scipy.optimize.Bounds or (min, max) pairs.") from error
    return _sides(lower, upper, n, "bounds")


def read_objective(fun: Any, jac: Any, hess: Any, hessp: Any, args: tuple, box: Box) -> Term:
    if not callable(fun):
        raise InputError(f"fun is {fun!r}. Give a function of x.")

    @_remember_last
    def value_and_gradient(x: Vector) -> tuple[Any, Any]:
        both = fun(x, *args)
        if not isinstance(both, tuple | list) or len(both) < 2:
            raise InputError("with jac=True, fun returned no pair. Return (value, gradient).")
        return both[0], both[1]

    def values(x: Vector) -> Vector:
        value = _flat(value_and_gradient(x)[0] if jac is True else fun(x, *args))
        if value.size != 1:
            raise InputError(f"fun returned {value.size} numbers. Return one.")
        return value

    def hessian(x: Vector, weight: Vector) -> Any:
        return _square(hess(x, *args), len(x)) * weight[0]

    def product(x: Vector, weight: Vector, v: Vector) -> Vector:
        return _flat(hessp(x, v, *args)) * weight[0]

    given = (lambda x: value_and_gradient(x)[1]) if jac is True else _with_args(jac, args)
    return Term(
        1,
        values,
        _derivative(given, values, (1, len(box[0])), box),
        hessian if callable(hess) else None,
        product if callable(hessp) else None,
    )


def read_constraints(constraints: Any, x0: Vector, box: Box) -> list[tuple[Term, Box]]:
    """Each block of constraints, with its lower and upper sides."""
    if isinstance(constraints, Mapping | LinearConstraint | NonlinearConstraint):
        constraints = [constraints]
    return [_read_constraint(constraint, x0, box) for constraint in constraints or ()]


def _read_constraint(constraint: Any, x0: Vector, box: Box) -> tuple[Term, Box]:
    if isinstance(constraint, Mapping):
        constraint = _from_dictionary(constraint)
    if isinstance(constraint, LinearConstraint):
        matrix = sparse.csr_array(constraint.A, dtype=float)
        if matrix.shape[1] != len(x0):
            raise InputError(f"a LinearConstraint has {matrix.shape[1]} columns. Give {len(x0)}.")
        if not np.isfinite(matrix.data).all():
            raise InputError("a LinearConstraint's A holds NaN or infinity. Give finite numbers.")
        term = Term(matrix.shape[0], matrix.dot, lambda x: matrix, is_linear=True)
    elif isinstance(constraint, NonlinearConstraint):

        def values(x: Vector) -> Vector:
            return _flat(constraint.fun(x))

        size = values(np.clip(x0, *box)).size
        jacobian = _derivative(constraint.jac, values, (size, len(x0)), box)
        hess = constraint.hess
        hessian = (lambda x, y: _square(hess(x, y), len(x))) if callable(hess) else None
        term = Term(size, values, jacobian, hessian)
    else:
        raise InputError(
            f"a constraint is {constraint!r}. Give a LinearConstraint, a NonlinearConstraint"
            " or a dictionary."
        )
    return term, _sides(constraint.lb, constraint.ub, term.size, "a constraint's lb and ub")


def _from_dictionary(constraint: Mapping[str, Any]) -> NonlinearConstraint:
    require_known_keys(constraint, ("type", "fun", "jac", "args"), "a constraint")
    kind, args = str(constraint.get("type")).lower(), constraint.get("args", ())
    if kind not in ("eq", "ineq") or not callable(constraint.get("fun")):
        raise InputError('a constraint needs a "type", "eq" or "ineq", and a function "fun".')
    args = args if isinstance(args, Iterable) else (args,)
    fun, jac = _with_args(constraint["fun"], args), _with_args(constraint.get("jac"), args)
    return NonlinearConstraint(fun, 0, 0 if kind == "eq" else np.inf, jac or "3-point")


def _derivative(
    given: Any, values: Callable[[Vector], Vector], shape: tuple[int, int], box: Box
) -> Callable[[Vector], Any]:
    if not callable(given):
        return lambda x: differences.jacobian(values, x, *box)

    def jacobian(x: Vector) -> Any:
        matrix = _matrix(given(x))
        is_vector = 1 in shape and matrix.shape in (shape, shape[::-1])
        if matrix.shape != shape and not is_vector:
            raise InputError(f"jac returned shape {matrix.shape}. Return {shape[0]} by {shape[1]}.")
        return matrix.reshape(shape)

    return jacobian


def _sides(lower: Any, upper: Any, size: int, what: str) -> Box:
    def side(given: Any, absent: float) -> Vector:
        entries = [absent if entry is None else entry for entry in np.ravel(given).tolist()]
        return np.broadcast_to(_flat(entries), size)

    try:
        return side(lower, -np.inf), side(upper, np.inf)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what}: not {size} numbers a side. Give 1 or {size}.") from error


def _with_args(function: Any, args: Iterable[Any]) -> Any:
    return (lambda x: function(x, *args)) if callable(function) else None


def _remember_last(function: Callable[[Vector], Any]) -> Callable[[Vector], Any]:
    last: dict[bytes, Any] = {}

    def remembered(x: Vector) -> Any:
        key = x.tobytes()
        if key not in last:
            last.clear()
            last[key] = function(x)
        return last[key]

    return remembered


def _flat(values: Any) -> Vector:
    return np.array(values, dtype=float).reshape(-1)


def _square(values: Any, n: int) -> Any:
    matrix = _matrix(values)
    if matrix.shape != (n, n):
        raise InputError(f"hess returned shape {matrix.shape}. Return {n} by {n}.")
    return matrix


def _matrix(values: Any) -> Any:
    """Sparse matrices and operators as they are, and anything else as a 2-D array."""
    if sparse.issparse(values) or hasattr(values, "matvec"):
        return values
    return np.atleast_2d(np.asarray(values, dtype=float))
