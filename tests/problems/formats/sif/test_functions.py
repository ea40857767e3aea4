import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import erfcx
from sif_support import assignment, decoded, with_element

from pasabench.errors import InputError

X, Y = 0.7, -1.3


def element(expression, **parts):
    return decoded(with_element(assignment("F", expression), **parts))


def fortran(*lines):
    """Labels come before a colon."""
    split = (re.fullmatch(r"(?:(\d+):)?(.*)", line).groups("") for line in lines)
    return "".join(f"{label:<5} {statement}\n" for label, statement in split)


def function(*lines):
    head = "DOUBLE PRECISION FUNCTION F(X, Y, P)", "IMPLICIT DOUBLE PRECISION (A-H, O-Z)"
    return fortran(*head, *lines, "END")


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("7 / 2 * X", 3 * X),
        ("-7 / 2", -3),
        ("2 ** (-1) + 2 ** 3 ** 2", 512),
        ("-Y ** 2", -(Y**2)),
        ("X * -Y + X ** -2 * 3", -X * Y + 3 / X**2),
        ("1 - X - Y", 1 - X - Y),
        ("0.1 * X", float(np.float32(0.1)) * X),
        ("1.0 / 3.0", float(np.float32(1) / np.float32(3))),
        ("0.1D0 * x + 1.d1", 0.1 * X + 10),
        ("SQRT(2.0)", float(np.sqrt(np.float32(2)))),
        ("MOD(-7, 3) + MOD(Y, 1.0D0)", -1 + math.fmod(Y, 1)),
        ("SIGN(X, Y) + DSIGN(Y, 0.0D0)", -X - Y),
        ("MAX(X, Y, 0.5D0) + MIN(X, Y) + DIM(Y, X)", X + Y),
        ("INT(Y) + NINT(2.5) + ANINT(Y) + INT(P) / 3", -1 + 3 - 1),
        ("DATAN2(Y, X) + ALOG10(100.0) + ACOS(X)", math.atan2(Y, X) + 2 + math.acos(X)),
        ("ERFC(Y) + ASINH(Y) + ATANH(X)", math.erfc(Y) + math.asinh(Y) + math.atanh(X)),
        ("ERFC_SCALED(P) + ACOSH(P)", math.exp(4) * math.erfc(2) + math.acosh(2)),
    ],
)
def test_expressions_follow_fortrans_rules(expression, value):
    assert element(expression).constraints([X, Y])[0] == pytest.approx(value, rel=1e-14)


def test_the_scaled_error_function_is_accurate_where_its_factors_overflow():
    problem, points = element("ERFC_SCALED(X)"), [-20.3, -1, 0, 3.1, 24.99, 25, 30, 1e4, 1e200]
    assert_allclose([problem.constraints([x, 0])[0] for x in points], erfcx(points), rtol=1e-13)


@pytest.mark.parametrize(
    ("condition", "holds"),
    [
        ("X .GT. Y .AND. .NOT. X .LT. 0", lambda x, y: x > y and x >= 0),
        ("X.EQ.1.OR.Y.LE.0.AND.P.GE.2", lambda x, y: x == 1 or y <= 0),
        ("X >= Y .EQV. X .NE. 0", lambda x, y: (x >= y) == (x != 0)),
        ("X < 0 .NEQV. .TRUE.", lambda x, y: x >= 0),
    ],
)
def test_conditional_assignments(condition, holds):
    body = f"A|L||{condition}\nI|L|V|5.0\nE|L|V|7.0\nF|||V"
    problem = decoded(with_element(body, "L|L\nR|V"))
    for point in ([x, y] for x in (-1, 0, 1) for y in (-1, 0, 1)):
        assert problem.constraints(point)[0] == (5 if holds(*point) else 7)


SMOOTH = st.recursive(
    st.sampled_from(["X", "Y", "P", "1.5D0"]),
    lambda parts: st.builds(
        str.format,
        st.sampled_from(
            [
                *("({}+{})", "({}-{})", "({}*{})", "({}/(2+SIN({})))", "(2+COS({}))**SIN({})"),
                *("(1+{}**2)**1.5*{}", "(2+TANH({}))**P*{}", "ATAN2({},1+{}**2)", "ATAN({}-{})"),
                *(f"{name}(SIN({{}}*{{}})/2)" for name in ("EXP", "TAN", "ASIN", "ACOS", "ERF")),
                *(f"{name}(2+COS({{}}+{{}}))" for name in ("LOG", "LOG10", "SQRT", "ABS", "SINH")),
                *(f"{name}(SIN({{}}-{{}}))" for name in ("ERFC", "ERFC_SCALED", "ASINH")),
            ]
        ),
        parts,
        parts,
    ),
    max_leaves=5,
)


@given(SMOOTH)
def test_missing_derivatives_agree_with_finite_differences(expression):
    problem, x, y = element(expression, p=(0.3, 2.0)), np.array([X, Y]), np.array([1.0, -2.0])
    jacobian, hessian = problem.jacobian(x).toarray(), problem.hessian(x, y).toarray()
    for k, step in enumerate(1e-6 * np.eye(2)):
        change = problem.constraints(x + step) - problem.constraints(x - step)
        assert_allclose(jacobian[:, k], change / 2e-6, rtol=1e-4, atol=1e-5)
        change = problem.jacobian(x + step) - problem.jacobian(x - step)
        assert_allclose(hessian[k], y @ change.toarray() / 2e-6, rtol=1e-4, atol=1e-5)


def test_a_derivative_that_the_file_gives_is_used_and_the_rest_are_found():
    problem = decoded(with_element("F|||X * X * Y\nG|X||42.0"))
    assert_allclose(problem.jacobian([3, 5]).toarray(), [[42, 0]])
    assert_allclose(problem.hessian([3, 5], [1]).toarray(), [[10, 6], [6, 0]])


def test_one_variable_in_two_places_is_differentiated_once():
    problem = decoded(with_element("F|||X * Y**2").replace("V|E0|Y||Y", "V|E0|Y||X"))
    assert (problem.jacobian([2, 0])[0, 0], problem.hessian([2, 0], [1])[0, 0]) == (12, 12)


def test_neither_a_branch_not_taken_nor_a_power_at_zero_spoils_a_derivative():
    body = "A|L||X .GT. 0\nI|L|V|SQRT(X)\nE|L|V|X\nF|||V + Y**2.5"
    problem = decoded(with_element(body, "L|L\nR|V"))
    assert_allclose(problem.jacobian([-4, 0]).toarray(), [[1, 0]])
    assert not problem.hessian([-4, 0], [1]).toarray().any()


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        (
            function("F = 0", "DO 10 I = 5, 1, -2", "DO 10 J = 1, P", "10:F = F + I * X**J"),
            lambda x, y, p: 9 * sum(x**j for j in range(1, p + 1)),
        ),
        (
            function(
                *("IF (X .LT. 0) THEN", "F = Y", "IF (Y .GT. 0) RETURN", "ELSE IF (X .LT. 1) THEN"),
                *("F = 2", "GO TO 20", "ELSE", "F = X", "END IF", "F = F * P", "20:CONTINUE"),
            ),
            lambda x, y, p: (y if y > 0 else y * p) if x < 0 else 2 if x < 1 else x * p,
        ),
        (
            function("F = X", "K = 0", "DO WHILE (K .LT. P)", "F = F * Y", "K = K + 1", "END DO"),
            lambda x, y, p: x * y**p,
        ),
        (
            function("K = 7", "IF (X .LT. 0) K = -9", "F = K / 2"),
            lambda x, y, p: -4 if x < 0 else 3,
        ),
        (
            function("DIMENSION A(0:1, 2)", "A(0, 2) = X", "A(1, 2) = Y", "CALL S(A(0, 2), 2, F)")
            + fortran("SUBROUTINE S(V, N, T)", "REAL*8 V(N), T", "T = V(1) - V(N)", "END"),
            lambda x, y, p: x - y,
        ),
        (
            function("COMMON /T/ A, B(3)", "F = A * X + B(INT(P))")
            + fortran("BLOCK DATA", "PARAMETER (N = 4)", "REAL*8 C(N)", "COMMON /T/ C")
            + fortran("DATA C / 2*5D0, 6D0, -7D0 /", "END"),
            lambda x, y, p: 5 * x + (5, 6, -7)[p - 1],
        ),
        (
            function("F = X", "IF (P .LT. 0) WRITE (6, *) 'never, (reached'"),
            lambda x, y, p: x,
        ),
    ],
)
def test_appended_fortran_is_translated(source, expected):
    problem = element("F(X, Y, P)", temporaries="R|F\nF|F", fortran=source, p=(1, 2, 3))
    for x, y in ((-2, -3), (-2, 3), (0.5, 3), (2, 3)):
        assert_allclose(problem.constraints([x, y]), [expected(x, y, p) for p in (1, 2, 3)])


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (["F = X", "10:F = F / 2", "IF (F .GT. 1) GO TO 10"], "a loop ends on a test"),
        (["CALL SYSTEM('ls')"], 'the statement "CALLSYSTEM'),
        (["DIMENSION A(2)", "F = A(INT(X))"], "a subscript depends on the variables"),
        (["F = F(X, Y, P)"], "F calls itself"),
        (["F = 2.0_WP * X"], 'unexpected "_"'),
        (["REAL(8), DIMENSION(2) :: A"], "it has the statement"),
        (["F = GAMMA(X)"], "GAMMA is neither"),
        (["F = KEPT"], "KEPT has no value"),
        (["10:GO TO 10"], "PASABENCH_MAX_SIF_OPERATIONS"),
    ],
)
def test_other_fortran_is_refused_with_a_pointer_to_pycutest(lines, cause, monkeypatch):
    monkeypatch.setenv("PASABENCH_MAX_SIF_OPERATIONS", "5000")
    with pytest.raises(InputError, match=rf"model.SIF:\d+: .*{cause}.*--backend pycutest"):
        element("F(X, Y, P)", fortran=function(*lines))
