"""The data part. Where the SIF report is silent, the expected values are Fortran CUTEst's."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sif_support import CHAIN, decoded, laid_out

from pasabench.problems.formats.sif.decoder import compile_sif

INF = np.inf


def model(sections, parameters=""):
    return decoded(f"NAME\n{parameters}\nVARIABLES\n|A\n|B\n|C\n{sections}\nENDATA")


@pytest.mark.parametrize("n", [2, 3, 50])
def test_a_model_has_the_values_of_its_formulas_at_any_size(n):
    problem, x = decoded(CHAIN, N=n, W=3.0), np.cos(np.arange(n))
    assert problem.objective(x) == pytest.approx(3 * sum(np.diff(x) ** 4) + (x[0] - 1) ** 2 / 2)
    assert_allclose(problem.constraints(x), [sum(x / np.arange(1, n + 1)) - 1], atol=1e-10)
    curvatures, differences = np.diag(36 * np.diff(x) ** 2), np.diff(np.eye(n), axis=0)
    hessian = differences.T @ curvatures @ differences + np.diag(np.arange(n) == 0)
    assert_allclose(problem.hessian(x).toarray(), hessian)
    assert (list(problem.con_lower), list(problem.con_upper)) == ([0], [3])
    assert (set(problem.x0), set(problem.lower), problem.problem_class) == (
        {0.5},
        {-1},
        "polyhedral",
    )


@pytest.mark.parametrize(
    ("cards", "value"),
    [
        *(
            (f"I{sign}|K|SEVEN||MINUS2\nRI|V|K", v)
            for sign, v in zip("+-*/", (5, 9, -14, -3), strict=True)
        ),
        *(
            (f"I{code}|K|MINUS2|7\nRI|V|K", v)
            for code, v in zip("ASMD", (5, 9, -14, -3), strict=True)
        ),
        *(
            (f"R{sign}|V|HALF||FOUR", v)
            for sign, v in zip("+-*/", (4.5, -3.5, 2, 0.125), strict=True)
        ),
        *(
            (f"R{code}|V|FOUR|0.5", v)
            for code, v in zip("ASMD", (4.5, -3.5, 2, 0.125), strict=True)
        ),
        ("RE|W||-2.9\nIR|K|W\nI=|L|K\nRI|V|L", -2),
        ("RF|V|HYPSIN|0.5", math.sinh(0.5)),
        ("R(|V|ARCCOS||HALF", math.acos(0.5)),
        ("AE|W(SEVEN)||3.0\nR=|V|W7", 3),
        ("RE|W-2||3.0\nA*|V|W(MINUS2)||FOUR", 12),
        ("IE|FOUR||9\nR=|V|FOUR", 4),
        *((f"RE|V||{text}", 0.015) for text in ("1.5D-2", "1.5d-02", "+15E-3", "1.5-2", ".01 5")),
    ],
)
def test_parameters_follow_the_report(cards, value):
    given = "IE|SEVEN||7\nIE|MINUS2||-2\nRE|HALF||0.5\nRE|FOUR||4.0\n"
    assert model("START POINT\nZ|S|A||V", given + cards).x0[0] == pytest.approx(value, rel=1e-10)


@given(st.integers(-9, 9), st.integers(-9, 9), st.sampled_from([-3, -1, 1, 2]))
def test_loops_run_as_pythons_do(first, last, step):
    loops = "DO|I|FIRST||LAST\nDI|I|STEP\nDO|J|FIRST||I\nI*|K|I||J\nRI|K|K\nR+|SUM|SUM||K\nND|"
    bounds = f"IE|FIRST||{first}\nIE|LAST||{last}\nIE|STEP||{step}\nRE|SUM||0.0\n"
    outer = range(first, last + (1 if step > 0 else -1), step)
    expected = sum(i * j for i in outer for j in range(first, i + 1))
    assert model("START POINT\nZ|S|A||SUM", bounds + loops).x0[0] == expected


def test_computed_data_have_the_eleven_digits_of_fortran_cutest():
    assert model("START POINT\nZ|S|A||V", "RE|W||3.0\nRD|V|W|1.0D+5").x0[0] == 33333.333333


def test_rows_and_columns_give_the_same_matrix_and_repeats_add_up():
    by_rows = model("GROUPS\nE|G|A|1.0|B|2.0\nL|H|C|3.0\nN|G|A|4.0")
    by_columns = decoded("NAME\nROWS\nE|G\nL|H\nCOLUMNS\n|A|G|5.0\n|B|G|2.0\n|C|H|3.0\nENDATA")
    for problem in (by_rows, by_columns):
        assert_array_equal(problem.jacobian(np.zeros(3)).toarray(), [[5, 2, 0], [0, 0, 3]])
        assert (list(problem.con_lower), list(problem.con_upper)) == ([0, -INF], [0, 0])


def test_a_group_may_combine_earlier_ones():
    problem = model("GROUPS\nE|G|A|1.0\nE|H|B|1.0\nDE|K|G|2.0|H|3.0\nDL|L|K|2.0|G|1.0")
    assert_array_equal(problem.jacobian(np.zeros(3)).toarray()[2:], [[2, 3, 0], [5, 6, 0]])


def test_scales_constants_and_ranges():
    problem = model(
        "GROUPS\nN|F|A|1.0\nG|G|B|1.0\nG|G|'SCALE'|2.0\nL|L|C|1.0\nE|E|C|1.0\n"
        "CONSTANTS\n|R|F|10.0|G|5.0\n|OTHER|E|100.0\n|R|G|7.0\nRANGES\n|R|G|-4.0|L|6.0\n|R|E|3.0"
    )
    assert (problem.objective([1, 2, 3]), list(problem.constraints([1, 2, 3]))) == (
        -9,
        [-2.5, 3, 3],
    )
    assert (list(problem.con_lower), list(problem.con_upper)) == ([0, -6, 0], [4, 0, 0])


@pytest.mark.parametrize(
    ("cards", "bounds"),
    [
        ("", (0, INF)),
        ("MI|B|A", (-INF, 0)),
        ("UP|B|A|0.0", (-INF, 0)),
        ("LO|B|A|0.0\nUP|B|A|0.0", (-INF, 0)),
        ("UP|B|A|0.0\nLO|B|A|0.0", (0, 0)),
        ("UP|B|A|3.0\nUP|B|A|0.0", (0, 0)),
        ("UP|B|A|-1.0", (0, -1)),
        ("LO|B|A|1.0\nMI|B|A", (-INF, INF)),
        ("UP|B|'DEFAULT'|4.0\nMI|B|A", (-INF, 4)),
        ("MI|B|'DEFAULT'", (-INF, 0)),
        ("FR|B|'DEFAULT'\nXU|B|A|1.0D+20", (-INF, INF)),
        ("FX|B|'DEFAULT'|2.0\nPL|B|A", (2, INF)),
        ("LO|B|A|1.0\nUP|OTHER|A|5.0\nUP|B|A|6.0", (1, INF)),
    ],
)
def test_bounds_are_those_of_fortran_cutest(cards, bounds):
    problem = model(f"BOUNDS\n{cards}")
    assert (problem.lower[0], problem.upper[0]) == bounds


def test_the_start_leaves_out_multipliers_and_further_vectors():
    start = "|S|'DEFAULT'|2.0\nM|S|'DEFAULT'|9.0\n|S|A|1.0|G|8.0\n|SOLUTION|B|7.0"
    assert list(model(f"GROUPS\nE|G\nSTART POINT\n{start}").x0) == [1, 2, 2]


def test_a_quadratic_section_lists_each_pair_once():
    problem = model("QUADRATIC\n|A|A|2.0|B|1.0\n|C|B|3.0\n|A|A|4.0")
    assert_array_equal(problem.hessian(np.zeros(3)).toarray(), [[6, 1, 0], [1, 0, 3], [0, 3, 0]])


def test_free_format_is_translated_to_fixed():
    problem = decoded(
        "NAME          FREE\nFREE FORMAT\nGROUPS;N OBJ $ a comment\n"
        "VARIABLES;_X1 OBJ 0.50000000000001\nELEMENT TYPE;EV SQ V\n"
        "ELEMENT USES;T E SQ;V E V_NEW\nFIXED FORMAT\nGROUP USES\nE|OBJ|E|3.0\nENDATA\n"
        f"ELEMENTS\nFREE FORMAT\nINDIVIDUALS;T SQ\nF__{'V * V + ' * 20}1;ENDATA"
    )
    assert problem.objective([4, 2]) == 2 + 3 * 81


@pytest.mark.parametrize(
    ("cards", "remark", "coefficient"),
    [
        ("GROUPS\nXN|F|A|1.0\nND|", "7: this card ends no loop", 2),
        ("GROUPS\n N  F         A        -10.0", "6: -10.0 overruns columns 25 to 36", None),
        ("GROUPS\nN|F|A|1.2345678E+10", "6: 1.2345678E+10 overruns columns 25 to 36", 12.345678),
        ("GROUPS\nN|F|B|1.0|A|1.2345678E+10", "6: 1.2345678E+10 overruns columns 50", 12.345678),
        ("RE|V|2.0\nGROUPS\nZN|F|A||V", "5: columns 25 to 36 hold no number", 0),
        ("GROUPS\n N FF         A         1.0", "6: column 4 belongs to no field", 1),
        ("GROUPS\nN|F|A|1.0\nRHS\n|R|F|1.0\n|S|F|2.0", '9: the vector "S" follows "R"', 1),
        ("GROUPS\nN|F|A|1.0\nSTART POINT\n|S|A|1.0\n|T|A|2.0\n|S|B|1.0", "10: another vector", 1),
        ("GROUPS\nN|F|A|1.0\nE|G\nRANGES\n|R|G|1.0", "9: the group is no inequality", 1),
        ("|A|INTEGER\nGROUPS\nN|F|A|1.0", "5: INTEGER has no quotes", 1),
    ],
)
def test_what_fortran_reads_against_its_meaning_is_remarked_on(cards, remark, coefficient):
    name = "A        -" if coefficient is None else "A"
    text = laid_out(f"NAME\nVARIABLES\n|{name}\n|B\n{cards}\nENDATA")
    assert bytes(compile_sif(text, "", {})["remarks"]).decode().startswith(remark)
    assert decoded(text).gradient([0, 0])[0] == (10 if coefficient is None else coefficient)
