import bz2
import gzip
import lzma
import re
import warnings

import highspy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import pasabench
from pasabench import InputError
from pasabench.problems.formats.mps import read_qps

INF = np.inf
MODEL = """\
NAME          SAMPLE
ROWS
 N  COST
 L  CAP
 G  NEED
 E  FLOW
COLUMNS
    X         COST      1.5            CAP       2.0
    X         FLOW      1.0
    Y         COST      -2.0           NEED      3.0
    Y         FLOW      -1.0
RHS
    RHS       COST      100.0          CAP       8.0
    RHS       NEED      1.0
RANGES
    RNG       CAP       5.0
BOUNDS
 UP BND       X         4.0
 MI BND       Y
QUADOBJ
    X         X         2.0
    X         Y         0.5
    Y         Y         6.0
ENDATA
"""
QMATRIX = MODEL.replace("QUADOBJ", "QMATRIX\n    Y         X         0.5")


def read(text):
    return read_qps(text if isinstance(text, bytes) else text.encode(), "m.qps")


def changed(old, new, text=MODEL):
    assert old in text
    return text.replace(old, new)


def assert_is_the_model(program):
    assert_array_equal(program.hessian.toarray(), [[2, 0.5], [0.5, 6]])
    assert_array_equal(program.cost, [1.5, -2])
    assert program.constant == -100
    assert_array_equal(program.matrix.toarray(), [[2, 0], [0, 3], [1, -1]])
    assert_array_equal([program.con_lower, program.con_upper], [[3, 1, 0], [8, INF, 0]])
    assert_array_equal([program.lower, program.upper], [[0, -INF], [4, INF]])


def without_sets(text):
    return re.sub(r"(?<= )(RHS|RNG|BND)(?= )", "   ", text)


SPELLINGS = {
    "fixed": MODEL,
    "free": re.sub(" +", " ", MODEL),
    "tabs": re.sub(" +", "\t", MODEL),
    "long names": MODEL.replace("FLOW", "flow_balance[north,1]"),
    "spaces in names": MODEL.replace("X  ", "X 1").replace("CAP", "C P").replace(" BND", " B D"),
    "empty set names": without_sets(MODEL),
    "free without set names": re.sub(" +", " ", without_sets(MODEL)),
    "no indentation": re.sub("(?m)^ +", "", MODEL),
    "all indented": re.sub("(?m)^", "  ", MODEL),
    "lower case": MODEL.lower(),
    "blank lines and comments": MODEL.replace("\n", " \n\n* note\n \t\n  * note\n"),
    "dollar comment": changed("FLOW      1.0", "FLOW      1.0   $ empty column"),
    "dollar comments in free format": re.sub("(?m)$", " $ a note 1", re.sub(" +", " ", MODEL)),
    "dollar comments after wide names": re.sub(
        "(?m)^(.+)$", lambda line: f"{line[1]:14} $note", MODEL.replace("CAP", "C P")
    ),
    "dollar comments without set names": re.sub("(?m)$", " $ X", without_sets(MODEL)),
    "names with dollars": MODEL.replace("CAP", "$CP").replace("Y\n", "Y \n").replace("Y ", "$Y"),
    "dollar within a fixed name": MODEL.replace("FLOW", "F $W").replace("X   ", "X $1"),
    "lazy constraints": changed(" G  NEED\n", "LAZYCONS\n G  NEED\nLAZYCONS 2\n"),
    "sense comment that minimizes": "*SENSE:Minimize\n" + MODEL,
    "sense comment overruled": "*SENSE:Maximize\nOBJSENSE\n MIN\n" + MODEL,
    "crlf": MODEL.replace("\n", "\r\n") + "\x1a",
    "cr": MODEL.replace("\n", "\r"),
    "no last newline": MODEL.rstrip(),
    "no NAME": MODEL.partition("\n")[2],
    "byte-order mark": MODEL.encode("utf-8-sig"),
    "utf-16": MODEL.encode("utf-16"),
    "utf-16 unmarked": MODEL.encode("utf-16-be"),
    "latin-1": ("* Mészáros\n" + MODEL.replace("CAP", "É P")).encode("latin-1"),
    "fortran exponents": MODEL.replace("100.0 ", "1.0D+2").replace("0.5", "5d-1"),
    "other triangle": changed("X         Y ", "Y         X "),
    "both triangles": QMATRIX,
    "qsection": changed("QUADOBJ", "QSECTION COST"),
    "later N row": changed(" L  CAP", " N  MORE\n L  CAP").replace("\nRHS", "\n Y MORE 9\nRHS"),
    "objname": changed("ROWS\n", "OBJNAME\n COST\nROWS\n N  OTHER\n"),
    "objsense min": changed("ROWS", "OBJSENSE\n    MIN\nROWS"),
    "sets named like rows and columns": changed(" RHS ", " CAP ").replace("BND", "X  "),
    "row named like a column": MODEL.replace("CAP", "X  "),
    "value on a free bound": changed("MI BND       Y", "MI BND       Y         0.0"),
    "scattered column": changed("    X         FLOW      1.0\n", "").replace(
        "\nRHS", "\n    X         FLOW      1.0\nRHS"
    ),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_problem(spelling):
    assert_is_the_model(read(SPELLINGS[spelling]))


@pytest.mark.parametrize(
    ("name", "pack"),
    [
        ("m.qps.gz", gzip.compress),
        ("m.MPS.bz2", bz2.compress),
        ("m.SIF.xz", lzma.compress),
        ("m.qps", gzip.compress),
        ("m.txt", bytes),
    ],
)
def test_a_file_is_unpacked_by_its_content_and_named_without_suffixes(tmp_path, name, pack):
    (tmp_path / name).write_bytes(pack(MODEL.encode()))
    problem = pasabench.load(tmp_path / name)
    assert (problem.name, problem.problem_class, problem.convex) == ("m", "qp", True)
    assert problem.objective([1, 2]) == -100 + 1.5 - 4 + (2 + 2 + 24) / 2


CBC = """\
NAME          plan   FREE
OBJSENSE MIN
ROWS
 N  OBJROW
 G  need (New York, 1)
 L  cap 2
COLUMNS
    ship (New York, 1) OBJROW  -1.5     need (New York, 1) 2.
    ship (New York, 1) cap 2 3.
    x 2 cap 2 4.
RHS
    RHS need (New York, 1) 5.     cap 2 6.
BOUNDS
 UP BOUND ship (New York, 1) 7.
 FR BOUND x 2        1e+30
ENDATA
"""


def test_python_mips_long_names_may_have_spaces():
    with pytest.warns(UserWarning, match=r'with spaces: "ship \(New York, 1\)", "x 2"'):
        program = read(CBC)
    assert_array_equal([program.cost, *program.matrix.toarray()], [[-1.5, 0], [2, 0], [3, 4]])
    assert_array_equal([program.con_lower, program.con_upper], [[5, -INF], [INF, 6]])
    assert_array_equal([program.lower, program.upper], [[0, -INF], [7, INF]])


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        (" L  cap 2", " L  cap 2\n L  2", "m.qps:10: .*fields"),
        ("    x 2", "    M 'MARKER' 'INTORG'\n    x 2", "m.qps:10: .*integer"),
    ],
    ids=["ambiguous", "integer"],
)
def test_a_fault_among_names_with_spaces_is_refused_at_its_line(old, new, fault):
    with pytest.raises(InputError, match=fault):
        read(changed(old, new, CBC))


def test_the_evaluator_gives_the_derivatives_of_the_program():
    problem, x, v = read(MODEL).as_problem("m"), [1.0, 2.0], [1.0, -1.0]
    assert_array_equal(problem.gradient(x), [4.5, 10.5])
    assert_array_equal(problem.constraints(x), [2, 6, -1])
    assert_array_equal(problem.jacobian(x).toarray(), [[2, 0], [0, 3], [1, -1]])
    assert_array_equal(problem.hessian(x, [1, 1, 1]).toarray(), [[2, 0.5], [0.5, 6]])
    assert_array_equal(problem.evaluator.hessian_values(x, None, 2.0), [4, 1, 12])
    assert_array_equal(problem.evaluator.hessian_product(x, None, v, 2.0), [3, -11])


def test_an_explicit_zero_stays_in_the_pattern():
    assert read(changed("FLOW      1.0", "FLOW      0.0")).as_problem("m").jacobian([0, 0]).nnz == 4


@pytest.mark.parametrize("header", ["OBJSENSE MAX", "OBJSENSE\n    MAX", "objsense\nMaximize"])
def test_a_maximization_is_negated_and_marked(header):
    problem = read(changed("ROWS", f"{header}\nROWS")).as_problem("m")
    assert problem.objective([1, 2]) == -read(MODEL).as_problem("m").objective([1, 2])
    assert problem.marks == {"negated": True}
    assert not problem.convex


@pytest.mark.parametrize(
    ("kind", "width", "expected"),
    [
        ("E", 2, (8, 10)),
        ("E", -2, (6, 8)),
        ("E", 0, (8, 8)),
        ("L", 2, (6, 8)),
        ("L", -2, (6, 8)),
        ("G", 2, (8, 10)),
        ("G", -2, (8, 10)),
        ("L", 1e20, (-INF, 8)),
        ("E", INF, (8, INF)),
    ],
)
def test_a_range_follows_the_type_of_its_row(kind, width, expected):
    program = read(changed(" L  CAP", f" {kind}  CAP").replace("5.0", str(width)))
    assert (program.con_lower[0], program.con_upper[0]) == expected


def with_bounds(*lines):
    return changed(" UP BND       X         4.0\n", "".join(f" {line}\n" for line in lines))


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ([], (0, INF)),
        (["UP BND X 0"], (0, 0)),
        (["FX BND X -3"], (-3, -3)),
        (["UP BND X 4", "MI BND X"], (-INF, 4)),
        (["UP BND X -1", "LO BND X -5"], (-5, -1)),
        (["LO BND X 0", "UP BND X -1"], (0, -1)),
        (["FR BND X", "LO BND X 2"], (2, INF)),
        (["LO BND X 2", "PL BND X"], (2, INF)),
        (["LO BND X -1e30", "UP BND X Infinity"], (-INF, INF)),
    ],
)
def test_bounds_apply_in_order(lines, expected):
    problem = read(with_bounds(*lines)).as_problem("m")
    assert (problem.lower[0], problem.upper[0]) == expected


def test_a_negative_upper_bound_alone_frees_the_lower_one_with_a_warning():
    with pytest.warns(UserWarning, match='m.qps:18: column "X" has a negative UP bound'):
        program = read(with_bounds("UP BND X -1"))
    assert (program.lower[0], program.upper[0]) == (-INF, -1)


@pytest.mark.parametrize("head", ["*SENSE:Maximize\n", "\ufeff* by hand\n* sense: MAX\r\n"])
def test_pulps_comment_maximizes_with_a_warning(head):
    with pytest.warns(UserWarning, match=r"m.qps:\d: maximized.*sense"):
        program = read(head + MODEL)
    assert (program.negated, program.cost.tolist()) == (True, [-1.5, 2])


def test_a_file_by_cbc_warns_that_it_has_lost_its_sense():
    text = SPELLINGS["free"].replace("COST", "OBJROW")
    with pytest.warns(UserWarning, match="minimized, but python-mip"):
        assert_is_the_model(read(text))
    assert read(changed("ROWS", "OBJSENSE MAX\nROWS", text)).negated


@pytest.mark.parametrize(
    ("old", "new", "line", "lower", "curvature"),
    [
        ("QUADOBJ", " FR BND       Z\nQUADOBJ", 20, -INF, 0),
        ("QUADOBJ", " LO BND Z 2\nQUADOBJ\n Z Z 4", 20, 2, 4),
        ("ENDATA", "    Z         Z         4.0\nENDATA", 24, 0, 4),
        ("QUADOBJ", " FR BND       Z 0\nQUADOBJ", 20, -INF, 0),
    ],
)
def test_a_column_that_columns_lacks_is_read_and_named(old, new, line, lower, curvature):
    with pytest.warns(UserWarning, match=f'm.qps:{line}: not declared in COLUMNS.*: "Z"\\.'):
        program = read(changed(old, new))
    assert (program.cost.tolist(), program.lower[2]) == ([1.5, -2, 0], lower)
    assert program.hessian[2, 2] == curvature


def test_the_first_set_counts():
    text = changed("RANGES\n", " B2 NEED 7\nRANGES\n").replace("BOUNDS", " R2 FLOW 3\nBOUNDS")
    with pytest.warns(UserWarning, match="is ignored") as caught:
        assert_is_the_model(read(text.replace("QUADOBJ", " UP U2 Y 1\nQUADOBJ")))
    assert len(caught) == 3


def test_a_file_without_objective_or_constraints_is_read():
    feasibility = read("ROWS\n E R\nCOLUMNS\n X R 1\nENDATA").as_problem("m")
    assert (feasibility.problem_class, feasibility.objective([3.0])) == ("lp", 0)
    bound = read("ROWS\n N F\nCOLUMNS\n X F 2\nENDATA").as_problem("m")
    assert (bound.problem_class, bound.objective([3.0])) == ("bound", 6)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("", 1, "empty"),
        ("<html>", 1, "unknown section"),
        ("NAME X\nVARIABLES\n X\nENDATA", 2, "--backend pycutest"),
        ("NAME X\nROWS\n N F\nENDATA", 4, "no variables"),
        (changed("ENDATA\n", ""), 23, "truncated"),
        (MODEL[:-12], 23, "truncated"),
        (MODEL + "QUADOBJ\n", 25, "follows ENDATA"),
        (
            changed("X         FLOW", "X         FLOV"),
            9,
            'not declared in ROWS. Did you mean "FLOW"',
        ),
        (changed(" N  COST", " N  COST 2 1 0 0"), 3, "several weighted objectives"),
        (changed("1.5", "1,5"), 8, '"1,5" is not a number'),
        (changed("1.5", "1_5"), 8, "not a number"),
        (changed("1.5", "1.5x"), 8, "not a number"),
        (changed("1.5", "x.5", SPELLINGS["spaces in names"]), 8, "not a number"),
        (changed("1.5", "NaN"), 8, "NaN"),
        (changed("4.0", "nan"), 18, "NaN"),
        (changed("1.5  ", "1e999"), 8, "infinite"),
        (changed("100.0", "inf  "), 13, "infinite"),
        (changed("8.0", "inf"), 16, "finite right-hand side"),
        (changed("CAP       2.0", "CAP"), 8, "too few or too many"),
        (changed("X         4.0", "X"), 18, "too few or too many"),
        (changed("RANGES", "RANGERS"), 15, 'unknown section "RANGERS". Did you mean "RANGES"'),
        (changed("RANGES", "RHS"), 15, "repeats"),
        (changed(" L  CAP", " Q  CAP"), 4, "row type"),
        (changed(" UP BND", " UX BND"), 18, "bound type"),
        (changed(" G  NEED", " G  CAP"), 5, "declared twice"),
        (changed("X         FLOW", "X         CAP "), 9, "duplicate entry.*line 8"),
        (changed("RHS       NEED", "RHS       CAP "), 14, "duplicate RHS"),
        (changed("    RHS       NEED", "              NEED"), 14, "others name none"),
        (with_bounds("UP BND X 4", "UP BND X 5"), 19, "duplicate UP"),
        (changed("QMATRIX", "QUADOBJ", QMATRIX), 23, "duplicate.*QMATRIX"),
        (changed("QUADOBJ", "QMATRIX"), 22, "not symmetric"),
        (changed("Y         0.5", "Y         0.6", QMATRIX), 21, "not symmetric"),
        (changed("ROWS", "OBJSENSE\nROWS"), 3, "MIN or MAX"),
        (changed("ROWS", "OBJNAME CAP\nROWS"), 2, "not an N row"),
        (changed("COLUMNS", "COLUMNS\n    M1        'MARKER'      'INTORG'"), 8, "integer"),
        (changed(" MI ", " BV "), 19, "BV.*integer"),
        (changed(" UP ", " LI "), 18, "LI.*integer"),
        (changed(" UP ", " UI "), 18, "UI.*integer"),
        (changed(" UP ", " SC "), 18, "SC.*semi-continuous"),
        (changed("QUADOBJ", "QCMATRIX   CAP"), 20, "quadratic constraints"),
        (changed("QUADOBJ", "QSECTION   CAP"), 20, "quadratic constraints"),
        (changed("QUADOBJ", "SOS"), 20, "special ordered sets"),
        ("x" * 10**5, 1, "characters long"),
    ],
    ids=lambda value: str(value)[:20] if len(str(value)) < 60 else "",
)
def test_a_fault_is_reported_with_its_line_and_cause(text, line, cause):
    with pytest.raises(InputError, match=f"^m.qps:{line}: .*{cause}"):
        read(text)


def test_no_truncation_is_read_as_a_problem():
    for end in range(len(MODEL) - 1):
        with pytest.raises(InputError):
            read(MODEL[:end])


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_damaged_compression_is_refused(tmp_path, pack):
    packed, path = pack(MODEL.encode()), tmp_path / "m.qps.gz"
    flipped = packed[:80] + bytes([packed[80] ^ 1]) + packed[81:]
    for content in (packed[:-3], flipped):
        path.write_bytes(content)
        with pytest.raises(InputError, match=r"m\.qps\.gz: .*damaged"):
            pasabench.load(path)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_file_over_the_size_limit_is_refused(tmp_path, monkeypatch, pack):
    (tmp_path / "m.qps").write_bytes(pack(b"\n" * 2_000_000 + MODEL.encode()))
    assert pasabench.load(tmp_path / "m.qps").n == 2
    monkeypatch.setenv("PASABENCH_MAX_FILE_MB", "1")
    with pytest.raises(InputError, match="size limit of 1 MB"):
        pasabench.load(tmp_path / "m.qps")


PIECES = [*sorted(set(MODEL.split())), *" \t\n*$\0é", "", "1e308", "-inf", "QMATRIX", "OBJSENSE"]


@settings(max_examples=400)
@given(st.lists(st.tuples(st.integers(0, 10**4), st.sampled_from(PIECES)), min_size=1, max_size=3))
def test_a_mutated_file_is_read_or_refused_with_a_line(edits):
    pieces = re.split(r"(\s+)", MODEL)
    for place, piece in edits:
        pieces[place % len(pieces)] = piece
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            problem = read("".join(pieces)).as_problem("m")
        outcome = "read" if np.isfinite(problem.objective(np.zeros(problem.n))) else "not finite"
    except InputError as error:
        outcome = str(error)
    assert re.match(r"read|m\.qps:\d+: \S", outcome)


def random_bounds(rng, size):
    lower = rng.integers(-5, 5, size) / 2
    upper = lower + rng.integers(0, 3, size)
    return np.where(rng.random(size) < 0.3, -INF, lower), np.where(
        rng.random(size) < 0.3, INF, upper
    )


def random_highs_model(rng):
    n, m = rng.integers(1, 9, 2)
    model = highspy.HighsModel()
    lp, hessian = model.lp_, model.hessian_
    lp.num_col_, lp.num_row_, lp.offset_, hessian.dim_ = n, m, rng.normal(), n
    lp.sense_ = highspy.ObjSense.kMaximize if rng.random() < 0.3 else highspy.ObjSense.kMinimize
    lp.col_cost_ = rng.normal(size=n)
    lp.col_lower_, lp.col_upper_ = random_bounds(rng, n)
    below, above = random_bounds(rng, m)
    lp.row_lower_, lp.row_upper_ = np.where(above == INF, -1.0, below), above
    matrix = sparse.random_array((m, n), density=0.5, rng=rng, format="csc")
    triangle = sparse.tril(sparse.random_array((n, n), density=0.4, rng=rng) + sparse.eye_array(n))
    for target, source in ((lp.a_matrix_, matrix), (hessian, triangle.tocsc())):
        target.start_, target.index_, target.value_ = source.indptr, source.indices, source.data
    return model


@given(seed=st.integers(0, 10**6))
def test_a_random_problem_is_read_as_highs_reads_it(tmp_path_factory, seed):
    path, highs = tmp_path_factory.mktemp("qps") / "random.mps", highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.passModel(random_highs_model(np.random.default_rng(seed))).name == "kOk"
    highs.writeModel(str(path))
    assert highs.readModel(str(path)).name == "kOk"
    model, ours = highs.getModel(), read(path.read_bytes())
    lp, sign = model.lp_, int(model.lp_.sense_)

    def dense(stored, height):
        parts = (stored.value_, stored.index_, stored.start_)
        return sparse.csc_array(parts, shape=(height, lp.num_col_)).toarray()

    assert_allclose(ours.lower_hessian().toarray(), sign * dense(model.hessian_, lp.num_col_))
    assert_allclose([*ours.cost, ours.constant], sign * np.append(lp.col_cost_, lp.offset_))
    assert_allclose(ours.matrix.toarray(), dense(lp.a_matrix_, lp.num_row_))
    assert_array_equal([ours.lower, ours.upper], [lp.col_lower_, lp.col_upper_])
    assert_array_equal([ours.con_lower, ours.con_upper], [lp.row_lower_, lp.row_upper_])
