import re
import warnings

import highspy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import pasabench
from pasabench import InputError
from pasabench.problems.formats.lp import read_lp

INF = np.inf
MODEL = """\
\\ A comment
Minimize
 cost: 1.5 x - 2 y + [ 2 x ^ 2 + x * y + 6 y ^ 2 ] / 2 - 100
Subject To
 cap: 3 <= 2 x <= 8
 need: 3 y >= 1
 flow: x - y = 0
Bounds
 x <= 4
 y free
End
"""
GUROBI = "\\ LP format - for model browsing.\n" + MODEL.replace("^ 2", "^2")
PULP = MODEL.replace("\\ A comment", "\\* plan *\\")
HIGHS = MODEL.replace("A comment", "File written by HiGHS .lp file handler").replace(" / ", "/")


def read(text):
    return read_lp(text if isinstance(text, bytes) else text.encode(), "m.lp")


def changed(old, new, text=MODEL):
    assert old in text
    return text.replace(old, new)


def renamed(x, y, text=MODEL):
    return re.sub(r"\b[xy]\b", lambda name: x if name[0] == "x" else y, text)


SPELLINGS = {
    "plain": MODEL,
    "without blanks": re.sub(r"(?<=[^a-z\n]) | (?=[^a-zT])", "", MODEL),
    "a token to a line": re.sub(r" (?=[-+\]\[<>=])", "\n", MODEL),
    "short keywords": changed("Subject To", "st").replace("Minimize", "min").upper(),
    "keywords lead lines": changed("Minimize\n", "min").replace("Subject To\n", "s.t."),
    "no labels": re.sub(r"\w+:", "", MODEL),
    "other comparisons": changed("<=", "=<").replace(">=", ">"),
    "mirrored": changed("3 y >= 1", "1 <= 3 y").replace("x <= 4", "4 >= x"),
    "falling range": changed("3 <= 2 x <= 8", "8 >= 2 x >= 3"),
    "repeated terms": changed("3 y", "y + 2 y").replace("x * y", "2 y * x - x * y"),
    "constant on the left": changed("3 y >= 1", "3 y - 1 >= 0"),
    "negated brackets": changed("+ [ 2 x ^ 2 + x * y + 6", "- [ -2 x * x - x * y - 6"),
    "infinities": changed("y free", "-Infinity <= y <= +inf"),
    "exponents": changed("1.5 x", "15e-1x").replace("100", "1E+2"),
    "indexed names": renamed("flow[0,a-b]", "z(1,2)"),
    "names like keywords": renamed("bounds", "end"),
    "names like values": renamed("inf", "free"),
    "names that only Gurobi writes": renamed("a-b", "y^", GUROBI),
    "plain names from PuLP": PULP,
    "lazy constraints": changed(" need", "Lazy Constraints 2\n need"),
    "empty sections": changed("End", "bin\ngen\nsemi\nEnd"),
    "windows": MODEL.replace("\n", " \\ note\r\n\r\n").encode("utf-16"),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_problem(spelling):
    program = read(SPELLINGS[spelling])
    assert_array_equal(program.hessian.toarray(), [[2, 0.5], [0.5, 6]])
    assert_array_equal([*program.cost, program.constant], [1.5, -2, -100])
    assert_array_equal(program.matrix.toarray(), [[2, 0], [0, 3], [1, -1]])
    assert_array_equal([program.con_lower, program.con_upper], [[3, 1, 0], [8, INF, 0]])
    assert_array_equal([program.lower, program.upper], [[0, -INF], [4, INF]])


@pytest.mark.parametrize("text", [GUROBI, PULP, HIGHS], ids=["gurobi", "pulp", "highs"])
@pytest.mark.parametrize("names", [("1_a", "2_a"), ("2020x", "3e"), ("t_8:00", "t_8:30")])
def test_a_tools_name_that_the_format_forbids_is_read_with_a_warning(text, names):
    if text is GUROBI and ":" in names[0]:
        names = ("8h", "9h")  # Gurobi replaces names with colons.
    with pytest.warns(UserWarning, match=f'read as names: "{names[0]}", "{names[1]}"'):
        program = read(renamed(*names, text))
    assert_array_equal(program.matrix.toarray(), read(MODEL).matrix.toarray())
    assert_array_equal([program.lower, program.upper], [[0, -INF], [4, INF]])


def test_a_maximization_is_negated_and_marked():
    problem = read(changed("Minimize", "Maximize")).as_problem("m")
    assert problem.objective([1, 2]) == 100 - 1.5 + 4 - (2 + 2 + 24) / 2
    assert problem.marks == {"negated": True}


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("", (0, INF)),
        ("x = -3", (-3, -3)),
        ("-5 <= x <= -1", (-5, -1)),
        ("x <= -1\nx >= -inf", (-INF, -1)),
        ("x <= -2\n x Free", (-INF, -2)),
        ("1 <= x <= 2\n x free", (-INF, INF)),
    ],
)
def test_bounds_apply_in_order(lines, expected):
    program = read(changed("x <= 4", lines))
    assert (program.lower[0], program.upper[0]) == expected


@pytest.mark.parametrize(
    ("row", "holds"),
    [("<= 1", True), (">= 1", False), ("0 >= -1\n x >= 0", True), ("0 = 2", False)],
)
def test_a_row_without_variables_holds_or_fails_as_written(row, holds):
    program = read(changed("3 <= 2 x <= 8", row))
    assert program.matrix[[0]].nnz == 0
    assert (program.con_lower[0] <= 0 <= program.con_upper[0]) == holds


@pytest.mark.parametrize(
    ("bound", "warning"), [("z <= 4", ':9: only in Bounds: "z"'), ("x <= -4", 'bound on "x"')]
)
def test_a_doubtful_bound_gives_a_warning(bound, warning):
    with pytest.warns(UserWarning, match=warning):
        assert read(changed("x <= 4", bound)).lower[0] == 0


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("", 1, "Minimize or Maximize"),
        ("min\nst\nend", 3, "no variables"),
        (changed("End\n", ""), 10, "truncated"),
        (MODEL + "x >= 1\n", 12, "follows END"),
        (changed("Subject To", "Subject 2"), 4, '"2" is out of place'),
        (changed(" / 2", ""), 3, "divisor"),
        (changed("x ^ 2", "x ^ 3"), 3, "not quadratic"),
        (changed("1.5", "1,5"), 3, '"," is out of place'),
        (changed("1.5", "1e999"), 3, "infinite"),
        (changed("1.5 x", "1.5 7"), 3, "cannot start with a digit"),
        (changed("1.5 x", "\u2212x"), 3, "out of place"),
        (changed(">= 1", ">= x"), 6, "variables belong on the left"),
        (changed(">= 1", ">= 1 + x"), 6, "one number on the right"),
        (changed("<= 8", ">= 8"), 5, "do not form a range"),
        (changed("3 y", "[ y ^ 2 ]"), 6, "quadratic constraints"),
        (changed("3 y", "x = 1 -> y"), 6, "indicator"),
        (changed("End", "Generals\n x\nEnd"), 12, "integer variables"),
        (changed("End", "Binary x\nEnd"), 11, "integer variables"),
        (changed("End", "Semi-Continuous\n x\nEnd"), 12, "semicontinuous"),
        (changed("End", "SOS\n s: S1:: x:1 y:2\nEnd"), 12, "special ordered sets"),
        (changed("Minimize", "Minimize multi-objectives", GUROBI), 3, "several objectives"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_a_fault_is_reported_with_its_line_and_cause(text, line, cause):
    with pytest.raises(InputError, match=f"^m.lp:{line}: .*{cause}"):
        read(text)


def test_no_truncation_is_read_as_a_problem():
    for end in range(len(MODEL) - 1):
        with pytest.raises(InputError):
            read(MODEL[:end])


PIECES = [*sorted(set(MODEL.split())), *" \n\\\0é٣", "", "1e308", "-inf", "inf", "st", "->"]


@settings(max_examples=400)
@given(st.lists(st.tuples(st.integers(0, 10**4), st.sampled_from(PIECES)), min_size=1, max_size=3))
def test_a_mutated_file_is_read_or_refused_with_a_line(edits):
    pieces = re.split(r"(\s+)", MODEL)
    for place, piece in edits:
        pieces[place % len(pieces)] = piece
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            outcome = read("".join(pieces)).as_problem("m").name
    except InputError as error:
        outcome = str(error)
    assert re.match(r"m$|m\.lp:\d+: \S", outcome)


@pytest.mark.parametrize("name", ["afiro", "boeing2", "QAFIRO", "HS118", "DUAL4"])
@pytest.mark.filterwarnings("ignore:.*only in Bounds")
def test_a_suites_problem_keeps_its_optimum_through_highs_writer(shared, tmp_path, name):
    suite = "netlib" if name.islower() else "maros-meszaros"
    problem = pasabench.load(name, suite=suite, data=shared / "data")
    [path] = (shared / "data" / suite).glob(f"{name}.*")
    (tmp_path / "m.mps.gz").write_bytes(path.read_bytes())
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / "m.mps.gz"))
    for column in range(problem.n):
        highs.passColName(column, f"x{column}")
    highs.writeModel(str(tmp_path / "m.lp"))
    solved = pasabench.solve(pasabench.load(tmp_path / "m.lp"), "piqp")
    assert_allclose(solved.objective, problem.optimum, rtol=1e-5)
