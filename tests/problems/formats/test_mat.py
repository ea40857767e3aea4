import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy import sparse
from scipy.io import savemat

from pasabench import InputError
from pasabench.problems.formats.mat import read_mat

VARIABLES = {
    "P": sparse.csc_array([[2.0, 1.0], [1.0, 4.0]]),
    "q": np.array([[1], [-2]], np.int16),
    "r": np.uint8(3),
    "A": sparse.csc_array([[1.0, 5.0], [1.0, 0.0], [0.0, 1.0]]),
    "l": np.array([-1e20 + 1e5, 0, -1e20]),
    "u": np.array([7, 1e20, 2]),
}


def saved(compressed=True, **changes):
    variables = {key: value for key, value in (VARIABLES | changes).items() if value is not None}
    savemat(file := io.BytesIO(), variables, do_compression=compressed)
    return file.getvalue()


def read(content):
    return read_mat(content, "m.mat").as_problem("m")


@pytest.mark.parametrize(
    "content",
    [saved(), saved(False), saved(P=VARIABLES["P"].toarray(), note="text")],
    ids=["compressed", "plain", "dense"],
)
def test_the_last_rows_are_bounds_and_1e20_is_infinite(content):
    problem = read(content)
    assert (problem.n, problem.m, problem.objective([1, 1])) == (2, 1, 4 - 1 + 3)
    assert_array_equal([problem.lower, problem.upper], [[0, -np.inf], [np.inf, 2]])
    assert_array_equal([problem.con_lower, problem.con_upper], [[-np.inf], [7]])


def test_last_rows_that_are_not_the_identity_stay_constraints():
    problem = read(saved(A=np.array([[1.0, 5.0], [1.0, 0.0], [0.0, 2.0]])))
    assert_array_equal(problem.constraints([1, 1]), [6, 1, 2])
    assert np.isinf([problem.lower, problem.upper]).all()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"NAME\nROWS\n", "not a MATLAB file"),
        (saved()[:-5], "truncated"),
        (saved(False)[:-8], "truncated"),
        (saved(False)[:216] + b"\0" + saved(False)[217:], "negative length"),
        (saved(False)[:348] + b"\1" + saved(False)[349:], '"r" is missing'),
        (saved(q=None), '"q" is missing'),
        (saved(q="text"), "real numbers"),
        (saved(q=np.array([1j, 2])), "real numbers"),
        (saved(q=np.array([np.nan, 2])), "NaN"),
        (saved(q=np.array([np.inf, 2])), "infinite"),
        (saved(q=np.ones(3)), '"P" has shape'),
        (saved(u=np.ones(2)), '"u" has shape'),
        (saved(P=np.array([[2.0, 1.0], [0.0, 4.0]])), "not symmetric"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_fault_is_reported_with_its_cause(content, cause):
    with pytest.raises(InputError, match=f"^m.mat: .*{cause}"):
        read(content)


def test_a_variable_that_expands_past_the_size_limit_is_refused(monkeypatch):
    monkeypatch.setenv("PASABENCH_MAX_FILE_MB", "1")
    with pytest.raises(InputError, match="size limit"):
        read(saved(padding=np.zeros(200_000)))


@settings(max_examples=300)
@given(st.booleans(), st.integers(0, 10**4), st.integers(0, 255))
def test_a_damaged_file_is_read_or_refused(compressed, place, byte):
    content = bytearray(saved(compressed))
    content[124 + place % (len(content) - 124)] = byte
    try:
        outcome = read(bytes(content)).name
    except InputError as error:
        outcome = str(error)
    assert outcome == "m" or outcome.startswith("m.mat: ")
