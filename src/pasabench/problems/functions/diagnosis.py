"""What in a user's functions may have made a run fail: noise, or a wrong derivative."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from pasabench.arrays import Vector
from pasabench.problems.functions.differences import CHECK_SHARE, Differences, Steps, sizes
from pasabench.problems.functions.terms import Domain, Term

_TROUBLESOME_SHARE = 0.5
"""Of the tolerance. A larger error in an estimate leaves a solver too little."""
_MISMATCH_SHARE, _MISMATCH_ERRORS = 1e-5, 100
"""A derivative is wrong if it is off by this share, and by so many errors of the estimate."""


class _Mismatch(NamedTuple):
    row: int
    given: float
    measured: float


def diagnose(terms: list[Term], x: Vector, domain: Domain, tol: float) -> str:
    """The first finding of each kind. A function may well be undefined where no solver went."""
    wrong: list[str] = []
    with np.errstate(all="ignore"):
        noisy = [_poor_estimate(term, x, tol) for term in terms if term.is_estimated]
        with suppress(ArithmeticError, AssertionError, ValueError):
            wrong = [_wrong_derivative(term, x, domain) for term in terms if not term.is_estimated]
    return " ".join(filter(None, (next(filter(None, found), "") for found in (wrong, noisy))))


def _poor_estimate(term: Term, x: Vector, tol: float) -> str:
    assert isinstance(term.jacobian, Differences)
    matrix, errors, noise = term.jacobian.estimate(x, CHECK_SHARE * tol)
    shares = np.nan_to_num(errors / np.maximum(1, np.abs(matrix)), nan=0).max(axis=1)
    if not shares.size or shares.max() <= _TROUBLESOME_SHARE * tol:
        return ""
    return (
        f"Differences give the derivatives of {term.name} only to {shares.max():.0e}, too coarse"
        f" for tol = {tol:g}: its values have noise or rounding of about"
        f" {noise[shares.argmax()]:.0e}, or it is not smooth here. Give jac, compute it with more"
        " digits, or raise tol."
    )


def _wrong_derivative(term: Term, x: Vector, domain: Domain) -> str:
    """Compare along one direction, and halve the set of its variables down to a culprit."""
    size, (lower, upper) = sizes(x, *domain), domain.box
    room = np.where(upper - x >= x - lower, upper - x, lower - x)
    direction = np.clip(room, -size, size) * np.random.default_rng(0).uniform(0.5, 1, len(x))
    jacobian = term.jacobian(x.copy())

    def mismatch(variables: np.ndarray) -> _Mismatch | None:
        part = np.zeros(len(x))
        part[variables] = direction[variables]
        return _compare(term, jacobian, x, part)

    suspects = np.flatnonzero(direction)
    found = mismatch(suspects)
    while found and len(suspects) > 1:
        first, second = np.array_split(suspects, 2)
        suspects, found = (first, found) if (found := mismatch(first)) else (second, None)
        found = found or mismatch(second)
    if not found:
        return ""
    j, of_row = suspects[0], f" of row {found.row}" if term.size > 1 else ""
    return (
        f"The likely cause is a wrong {'gradient' if term.size == 1 else 'Jacobian'}: the jac of"
        f" {term.name} gives {found.given / direction[j]:.6g} as the derivative{of_row} by x[{j}]"
        f" here, and differences give {found.measured / direction[j]:.6g}. Correct jac, or omit it."
        " If it is right, the function has a kink here."
    )


def _compare(term: Term, jacobian: Any, x: Vector, direction: Vector) -> _Mismatch | None:
    origin, forward = np.zeros(1), (np.zeros(1), np.ones(1))
    along = Differences(lambda t: term.values(x + t[0] * direction), origin, forward, Steps())
    measured, errors, _ = map(np.ravel, along.estimate(origin, Steps.accuracy))
    given, scale = np.ravel(jacobian @ direction), np.ravel(abs(jacobian) @ np.abs(direction))
    allowed = _MISMATCH_SHARE * np.maximum(scale, np.abs(measured)) + _MISMATCH_ERRORS * errors
    rows = np.flatnonzero(np.abs(given - measured) > allowed)
    return _Mismatch(int(rows[0]), given[rows[0]], measured[rows[0]]) if rows.size else None
