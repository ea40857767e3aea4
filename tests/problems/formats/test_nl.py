import csv
import math
import re
import struct
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import pasabench
from pasabench import InputError
from pasabench.problems.formats.nl import read_nl

INF = np.inf
HEADER = """\
g3 1 1 0\t# problem sample
 {n} {m} 1 0 0
 {m} 1
 0 0
 0 0 0
 0 0 0 1
 0 0 0 0 0
 {entries}
 0 0
 {defined} 0 0 0 0
"""
# With u = 2 x0 + x1 x2: minimize u^2 + sin(x0) + 3 x2 with 1 <= u + x0 <= 5 and exp(x1) - x2 = 2.
SEGMENTS = (
    "S4 1 scaling_factor|0 0.5|S0 1 priority|1 7|V3 1 0|0 2.0|o2|v1|v2|C0|v3|C1|o44|v1|O0 0|o54|3"
    "|o5|v3|n2.0|o41|v0|s0|d1|0 1.0|x2|0 0.5|2 -1.5|r|0 1.0 5.0|4 2.0|b|3|2 0.0|1 4.25|k2|1|2|J0 1"
    "|0 1.0|J1 2|1 0.0|2 -1.0|G0 1|2 3.0|"
)
MODEL = HEADER.format(n=3, m=2, entries="3 1", defined=1) + SEGMENTS.replace("|", "\n")


def binary(text, order="<"):
    """A number with a point is a double."""
    lines = text.splitlines(keepends=True)
    lines[5] = f" 0 0 {1 if order == '<' else 2} 1\n"
    content, in_bounds = b"b" + "".join(lines[:10])[1:].encode(), False
    for line in lines[10:]:
        letter = line[0] if line[0].isalpha() or in_bounds else ""
        in_bounds = letter in ("r", "b") or letter.isdigit()
        content += letter.encode()
        for word in line[len(letter) :].split():
            if word[0].isalpha():
                content += struct.pack(f"{order}i", len(word)) + word.encode()
            else:
                kind = "d" if "." in word else "h" if letter == "s" else "i"
                content += struct.pack(order + kind, float(word) if "." in word else int(word))
    return content


def load(text):
    return read_nl(text if isinstance(text, bytes) else text.encode(), "m.nl").as_problem("m")


def changed(old, new, text=MODEL):
    assert old in text
    return text.replace(old, new, 1)


def objective_of(prefix, n=2, defined=()):
    """`defined` are the expressions of variables n, n + 1, ..."""
    segments = [f"V{n + k}_0_0 {each}" for k, each in enumerate(defined)]
    words = " ".join([*segments, "O0_0", prefix, "b", *["3"] * n, ""])
    header = HEADER.format(n=n, m=0, entries="0 0", defined=len(defined))
    return load(header + words.replace(" ", "\n").replace("_", " "))


def assert_has_consistent_derivatives(problem, x, tolerance=1e-6):
    """Along a direction, against central differences."""
    y = np.cos(np.arange(problem.m))
    v = 1e-5 * np.cos(np.arange(problem.n)) * np.where(x == 0, 1e-3, abs(x))

    def lagrangian(x):
        return problem.objective(x) + y @ problem.constraints(x)

    def gradient(x):
        return problem.gradient(x) + problem.jacobian(x).T @ y

    slope, rounding = (lagrangian(x + v) - lagrangian(x - v)) / 2, 1e-13 * abs(lagrangian(x))
    assert abs(gradient(x) @ v - slope) <= tolerance * abs(gradient(x)) @ abs(v) + rounding + 1e-13
    change = (gradient(x + v) - gradient(x - v)) / 2
    allowed = tolerance * np.linalg.norm(change) + 1e-13 * (1 + np.linalg.norm(gradient(x)))
    assert np.linalg.norm(problem.hessian(x, y) @ v - change) <= allowed
    assert np.linalg.norm(problem.hessian_product(x, y, v) - change) <= allowed


SPELLINGS = {
    "text": MODEL,
    "binary": binary(MODEL),
    "big-endian": binary(MODEL, ">"),
    "comments": MODEL.replace("\n", " \t#x[1]\n"),
    "blank lines": MODEL.replace("\n", "\n\n"),
    "windows": MODEL.replace("\n", "\r\n").encode("utf-16"),
    "pasted from a web page": MODEL.replace(" ", "\N{NO-BREAK SPACE}"),
    "long integer": changed("n2.0", "l2"),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_problem(spelling):
    problem, x = load(SPELLINGS[spelling]), [1.0, 2.0, 3.0]
    assert_array_equal(problem.x0, [0.5, 0, -1.5])
    assert_array_equal([problem.lower, problem.upper], [[-INF, 0, -INF], [INF, INF, 4.25]])
    assert_array_equal([problem.con_lower, problem.con_upper], [[1, 2], [5, 2]])
    assert_allclose(problem.objective(x), 64 + math.sin(1) + 9)
    assert_allclose(problem.gradient(x), [32 + math.cos(1), 48, 35])
    assert_allclose(problem.constraints(x), [9, math.exp(2) - 3])
    assert_allclose(problem.jacobian(x).toarray(), [[3, 3, 2], [0, math.exp(2), -1]])
    expected = [[8 - math.sin(1), 12, 8], [12, 18 + 10 * math.exp(2), 29], [8, 29, 8]]
    assert_allclose(problem.hessian(x, [1, 10]).toarray(), expected)
    assert_allclose(problem.evaluator.hessian_values(x, [1, 0], 0.0), [0, 0, 0, 0, 1, 0])


def test_a_maximization_is_negated_and_marked():
    problem = load(changed("O0 0", "O0 1"))
    assert problem.objective([1, 2, 3]) == -load(MODEL).objective([1, 2, 3])
    assert problem.marks == {"negated": True}


def test_of_several_objectives_the_first_counts_with_a_warning():
    with pytest.warns(UserWarning, match="m.nl:2: the file has 2 objectives"):
        problem = load(changed(" 3 2 1", " 3 2 2") + "O1 1\nv0\n")
    assert problem.objective([1, 2, 3]) == load(MODEL).objective([1, 2, 3])


@pytest.mark.parametrize(
    ("prefix", "kind", "convex"),
    [
        ("n5", "linear", True),
        ("o3 o1 v0 v1 o39 n4", "linear", True),
        ("o5 o1 v0 v1 n2", "quadratic", True),
        ("o2 v0 v1", "quadratic", False),
        ("o2 v0 o2 v0 v1", "general", False),
        ("o15 v0", "general", False),
    ],
)
def test_the_class_comes_from_the_formulas(prefix, kind, convex):
    problem = objective_of(prefix)
    assert (problem.objective_type, problem.convex, problem.evaluator.nh) == (kind, convex, 0)


FUNCTIONS = {13: "floor", 14: "ceil", 15: "fabs", 37: "tanh", 38: "tan", 39: "sqrt", 40: "sinh"}
FUNCTIONS |= {41: "sin", 42: "log10", 43: "log", 44: "exp", 45: "cosh", 46: "cos", 47: "atanh"}
FUNCTIONS |= {49: "atan", 50: "asinh", 51: "asin", 53: "acos"}
FORMULAS = {
    **{
        f"o{code} o2 n0.1 o2 v0 v0": lambda a, b, name=name: getattr(math, name)(0.1 * a * a)
        for code, name in FUNCTIONS.items()
    },
    "o52 o0 n1 o2 v0 v0": lambda a, b: math.acosh(1 + a * a),
    "o3 v0 o2 n3 v1": lambda a, b: a / (3 * b),
    "o4 v0 v1": math.fmod,
    "o55 v0 v1": lambda a, b: math.trunc(a / b),
    "o5 o15 v0 v1": lambda a, b: abs(a) ** b,
    "o5 n3 v1": lambda a, b: 3**b,
    "o5 o2 n-2 v0 n-3": lambda a, b: (-2 * a) ** -3,
    "o5 o15 v0 n1.852": lambda a, b: abs(a) ** 1.852,
    "o5 v0 n41": lambda a, b: a**41,
    "o76 v0 n3": lambda a, b: a**3,
    "o77 v0": lambda a, b: a**2,
    "o78 n3 v1": lambda a, b: 3**b,
    "o6 v0 v1": lambda a, b: max(a - b, 0),
    "o11 3 v0 v1 n1": lambda a, b: min(a, b, 1),
    "o12 3 v0 o2 v1 v1 n1": lambda a, b: max(a, b * b, 1),
    "o48 v0 v1": math.atan2,
    "o48 v0 n0": lambda a, b: math.atan2(a, 0),
    "o64 3 n-1 n-1 s2 n1 n5 v0": lambda a, b: np.interp(a, [-3, -1, 1, 3], [0, -2, 2, 12]),
    "o35 o29 v0 n0 o43 v0 o39 o16 v0": lambda a, b: math.log(a) if a > 0 else math.sqrt(-a),
    "o35 o21 o28 v0 n0 o22 o43 v0 n0 v1 n1": lambda a, b: b if 0 <= a < 1 else 1,
    "o35 o20 o23 v0 n0 o22 o43 v0 n0 v1 n1": lambda a, b: b if a < 1 else 1,
    "o35 o34 o24 v0 v1 o35 o30 v0 n2 v0 n1e30 n1e30": lambda a, b: a,
    "o35 o70 2 o22 v0 n0 o22 v1 n0 n1 o71 2 o22 v0 n0 n0": lambda a, b: float(a < 0),
}


@pytest.mark.parametrize("prefix", FORMULAS)
def test_an_operator_has_its_value_and_derivatives(prefix):
    problem = objective_of(prefix)
    for x in np.array([[0.3, 1.7], [2.2, -0.9], [-1.3, 0.4], [-0.6, -2.5], [-2.1, -0.8]]):
        assert_allclose(problem.objective(x), FORMULAS[prefix](*x), rtol=1e-13)
        assert_has_consistent_derivatives(problem, x)


@pytest.mark.parametrize(
    ("exponent", "curvature"), [(2, 2), (2.5, 0), (3, 0), (3.3, 0), (1.5, INF)]
)
def test_a_power_is_flat_at_zero(exponent, curvature):
    problem = objective_of(f"o5 v0 n{exponent}", n=1)
    assert (problem.objective([0]), problem.gradient([0])[0]) == (0, 0)
    assert problem.hessian([0])[0, 0] == curvature


@pytest.mark.parametrize(
    ("exponent", "slope", "curvature"), [(1, 1, None), (1.5, 0, None), (2, 0, 2), (2.5, 0, 0)]
)
def test_a_power_with_a_variable_exponent_has_derivatives_at_zero(exponent, slope, curvature):
    problem, x = objective_of("o5 v0 v1"), [0, exponent]
    assert (problem.objective(x), *problem.gradient(x)) == (0, slope, 0)
    if curvature is not None:
        assert_array_equal(problem.hessian(x).toarray(), [[curvature, 0], [0, 0]])


def test_zero_may_have_a_variable_exponent():
    """As in a power law that is fitted to data from time zero on."""
    problem = objective_of("o2 v1 o5 n0 v0")
    assert [problem.objective([y, 3]) for y in (0.5, 0, -1)] == [0, 3, INF]
    assert_has_consistent_derivatives(problem, np.array([0.5, 3]))


def expressions(leaves):
    """Bounded and smooth everywhere."""
    return st.recursive(
        st.sampled_from(leaves),
        lambda inner: st.one_of(
            st.builds("{} {}".format, st.sampled_from(["o16", "o41", "o46", "o37", "o49"]), inner),
            st.builds("{} {} {}".format, st.sampled_from(["o0", "o1", "o2", "o2"]), inner, inner),
            st.builds("o54 3 {} {} {}".format, inner, inner, inner),
            st.builds("o5 o41 {} n{}".format, inner, st.integers(0, 4)),
        ),
        max_leaves=8,
    )


def evaluated(words, x):
    word = words.pop(0)
    if word[0] != "o":
        return x[int(word[1:])] if word[0] == "v" else float(word[1:])
    code = int(word[1:])
    if code == 54:
        return sum([evaluated(words, x) for _ in range(int(words.pop(0)))])
    a = evaluated(words, x)
    if code > 5:
        return -a if code == 16 else getattr(math, FUNCTIONS[code])(a)
    return {0: np.add, 1: np.subtract, 2: np.multiply, 5: np.power}[code](a, evaluated(words, x))


LEAVES = ["v0", "v1", "v2", "n0", "n1", "n-0.7"]


@settings(max_examples=80)
@given(expressions(LEAVES), expressions([*LEAVES, "v3"]), expressions([*LEAVES, "v3", "v4", "v4"]))
def test_a_random_graph_with_shared_parts_has_its_value_and_derivatives(first, second, last):
    problem, x = objective_of(last, 3, [first, second]), [0.3, -0.8, 1.1]
    for prefix in (first, second, last):
        x.append(evaluated(prefix.split(), x))
    assert_allclose(problem.objective(x[:3]), x[-1], rtol=1e-11, atol=1e-13)
    assert_has_consistent_derivatives(problem, np.array(x[:3]))


def test_nested_sums_are_one_layer_however_deep():
    problem = objective_of("o0 o16 v1 o16 o16 " * 50_000 + "v0")
    assert problem.objective([1, 2]) == 1 - 100_000


def test_a_defined_variable_is_not_expanded_at_each_use():
    problem = objective_of("v100", 1, [f"o2 o41 v{k} o46 o2 n0.1 v{k}" for k in range(100)])
    value = 0.5
    for _ in range(100):
        value = math.sin(value) * math.cos(0.1 * value)
    assert_allclose(problem.objective([0.5]), value)
    assert_has_consistent_derivatives(problem, np.array([0.5]))


def test_a_function_of_a_long_sum_has_products_without_its_dense_hessian():
    n = 20_000
    squares = f"o54 {n} " + " ".join(f"o5 v{j} n2" for j in range(n))
    problem, x = objective_of(f"o44 o39 {squares}", n), np.full(n, n**-0.5)
    assert_allclose(problem.hessian_product(x, None, x), math.e * x)


@pytest.mark.parametrize(
    ("variable", "prefix"),
    [
        ("PASABENCH_MAX_DEPTH", "o41 " * 50 + "v0"),
        ("PASABENCH_MAX_NESTING", "o16 " * 50 + "v0"),
        ("PASABENCH_MAX_TERMS", "o2" + " o54 6 v0 v1 v2 v3 v4 v5" * 2),
    ],
)
def test_an_expression_past_a_limit_is_refused(monkeypatch, variable, prefix):
    monkeypatch.setenv(variable, "40")
    with pytest.raises(InputError, match=rf"^m\.nl.* past the limit of 40 .*{variable}"):
        objective_of(prefix, 6)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("", 1, "no .nl file"),
        (MODEL[:50], 5, "ends in its header"),
        ("g3" + " " * 10**6, 1, "ends in its header"),
        (changed(" 3 2 1", " 3 x 1"), 2, "no line of the header"),
        (changed(" 3 2 1", " 0 2 1"), 2, "no variables"),
        (changed(" 3 2 1", " 3000000000 2 1"), 2, "PASABENCH_MAX_SIZE"),
        (changed(" 3 2 1 0 0", " 3 2 1 0 0 1"), 2, "logical constraints"),
        (changed("\n 2 1\n", "\n 2 1 1 0 0 0\n"), 3, "complementarity"),
        (changed(" 0 0 0 0 0", " 0 1 0 0 0"), 7, "integer variables"),
        (changed("S4", "F0 1 -1 gsl_erf\nS4"), 11, '"gsl_erf" is an imported function'),
        (changed("priority", "sosno"), 14, "special ordered sets"),
        (changed("o2\nv1", "o2\nv3"), 18, "variable 3 .* nor defined"),
        (changed("V3", "V2"), 15, "exists already"),
        (changed("C1", "C2"), 22, "the constraint is 2"),
        (changed("C1", "C0"), 22, "repeated"),
        (changed("o44", "o99"), 23, "operator 99"),
        (changed("o44", "o57"), 23, "round"),
        (changed("o44", "f0 1"), 23, "imported functions"),
        (changed("o44", "o0"), 25, "lacks an operand"),
        (changed("o44\nv1", "o43\nn-1"), 24, "not finite"),
        (changed("O0 0", "O0 2"), 25, "the sense"),
        (changed("o54\n3", "o54\n0"), 27, "empty"),
        (changed("n2.0", "n2,0"), 30, '"2,0" is not a number'),
        (changed("n2.0", "n2 0"), 30, "left over"),
        (changed("n2.0", "nNaN"), 30, "finite"),
        (changed("x2", "x1"), 38, "starts no segment"),
        (changed("2 -1.5", "3 -1.5"), 38, "the index is 3"),
        (changed("4 2.0", "5 1 2"), 41, "complementarity"),
        (changed("4 2.0", "7"), 41, "no type of bound"),
        (MODEL.partition("J1")[0], 50, "lacks entries of segments J.*truncated"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 45 else "",
)
def test_a_fault_is_reported_with_its_line_and_cause(text, line, cause):
    with pytest.raises(InputError, match=f"^m.nl:{line}: .*{cause}"):
        load(text)


@pytest.mark.parametrize("content", [MODEL.encode(), binary(MODEL)], ids=["text", "binary"])
@pytest.mark.filterwarnings("error")
def test_no_truncation_is_read_in_silence(content):
    for end in range(len(content)):
        with pytest.raises((InputError, UserWarning)):
            load(content[:end])


def outcome_of(content):
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            problem = load(content)
    except InputError as error:
        return str(error)
    y = np.ones(problem.m)
    problem.jacobian(problem.x0), problem.hessian(problem.x0, y), problem.gradient(problem.x0)
    return "read"


PIECES = [
    *sorted(set(MODEL.split())),
    *(f"o{code}" for code in (0, 3, 4, 5, 11, 20, 21, 35, 43, 48, 64, 70)),
    *" \n#\0é",
    *("", "-1", "n1e308", "n0", "2147483647", "99999999999999999999", "inf"),
]


@settings(max_examples=400)
@given(st.lists(st.tuples(st.integers(0, 10**4), st.sampled_from(PIECES)), min_size=1, max_size=3))
def test_a_mutated_text_is_read_or_refused_with_a_line(edits):
    pieces = re.split(r"(\s+)", MODEL)
    for place, piece in edits:
        pieces[place % len(pieces)] = piece
    assert re.match(r"read|m\.nl:\d+: \S", outcome_of("".join(pieces)))


@settings(max_examples=300)
@given(st.lists(st.tuples(st.integers(0, 10**4), st.integers(0, 255)), min_size=1, max_size=2))
def test_a_damaged_binary_is_read_or_refused_with_a_place(edits):
    content = bytearray(SPELLINGS["binary"])
    for place, byte in edits:
        content[place % len(content)] = byte
    assert re.match(r"read|m\.nl(:\d+|: byte \d+): \S", outcome_of(bytes(content)))


def test_every_sample_has_the_reference_values_and_consistent_derivatives(shared):
    with (shared / "reference/nl.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert rows
    for row in rows:
        problem = pasabench.load(shared / f"data/nl/{row['name']}.nl.gz")
        assert (problem.n, problem.m) == (int(row["n"]), int(row["m"]))
        step = 0.01 * np.sin(np.arange(1, problem.n + 1))
        x = np.clip(problem.x0 + step, problem.lower, problem.upper)
        c = problem.constraints(x)
        violation = c - np.clip(c, problem.con_lower, problem.con_upper)
        found = [problem.objective(x), *map(np.linalg.norm, (problem.gradient(x), violation))]
        expected = [float(row[name]) for name in ("f", "grad_norm", "violation_norm")]
        assert found == pytest.approx(expected, 1e-9, 1e-9), row["name"]
        assert_has_consistent_derivatives(problem, x, 1e-4)
