import io
import pickle
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy import sparse

import pasabench
from pasabench import InputError
from pasabench.problems.formats.npz import read_npz

INF = np.inf
ARRAYS = {
    "P": np.array([[2, 1], [1, 4]]),
    "q": np.array([1.0, -1.0], np.float32),
    "G": np.asfortranarray([[1.0, 2.0], [3.0, 4.0]]),
    "h": np.array([5.0, INF]),
    "A": np.array([1.0, -1.0], ">f8"),
    "b": np.array(0.5),
    "lb": np.array([0.0, -INF]),
    "ub": None,
}


def saved(save=np.savez, **changes):
    file = io.BytesIO()
    save(file, **ARRAYS | changes)
    return file.getvalue()


def read(content):
    return read_npz(content, "m.npz")


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_the_arrays_become_a_program_and_nothing_is_unpickled(save, monkeypatch):
    content = saved(save)
    for name in ("load", "loads", "Unpickler"):
        monkeypatch.delattr(pickle, name)
    program = read(content)
    assert_array_equal(program.hessian.toarray(), ARRAYS["P"])
    assert_array_equal(program.matrix.toarray(), [[1, 2], [3, 4], [1, -1]])
    assert_array_equal([program.con_lower, program.con_upper], [[-INF, -INF, 0.5], [5, INF, 0.5]])
    assert_array_equal([program.lower, program.upper], [[0, -INF], [INF, INF]])


def test_absent_arrays_leave_a_smaller_class():
    problem = read(saved(P=None, G=None, h=None, A=None, b=None)).as_problem("m")
    assert (problem.problem_class, problem.objective([3, 1])) == ("bound", 2)


def test_an_unknown_array_is_named_in_a_warning():
    with pytest.warns(UserWarning, match='ignored: "r"'):
        read(saved(r=1.0))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "not a NumPy archive"),
        (saved()[:-30], "truncated"),
        (saved(q=None), '"q" is missing'),
        (saved(h=None), 'only one of "G" and "h"'),
        (saved(G=sparse.csc_matrix(np.eye(2))), '"G" holds a pickle.*dense'),
        (saved(ub=np.array([None, None])), '"ub" holds a pickle'),
        (saved(q=np.array([1j, 2])), "no real numbers"),
        (saved(q=np.array([np.nan, 2])), "NaN"),
        (saved(lb=np.zeros(3)), '"lb" has shape'),
        (saved(G=np.zeros((2, 3))), '"G" has shape'),
        (saved(G=np.zeros((10**12, 0)), h=np.zeros(0)), '"h" has shape'),
        (saved(P=np.triu(ARRAYS["P"])), "not symmetric"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_fault_is_reported_with_its_cause(content, cause):
    with pytest.raises(InputError, match=f"^m.npz: .*{cause}"):
        read(content)


def test_an_archive_that_expands_past_the_size_limit_is_refused(monkeypatch):
    monkeypatch.setenv("PASABENCH_MAX_FILE_MB", "1")
    with pytest.raises(InputError, match="size limit"):
        read(saved(np.savez_compressed, P=np.zeros((400, 400))))


@settings(max_examples=300)
@given(st.sampled_from(sorted(ARRAYS)), st.integers(0, 10**4), st.integers(0, 255))
@pytest.mark.filterwarnings("ignore")
def test_a_damaged_array_is_read_or_refused(name, place, byte):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(saved())) as sound, zipfile.ZipFile(file, "w") as damaged:
        for entry in sound.namelist():
            data = bytearray(sound.read(entry))
            if entry == f"{name}.npy":
                data[place % len(data)] = byte
            damaged.writestr(entry, bytes(data))
    try:
        outcome = read(file.getvalue()).as_problem("m").name
    except InputError as error:
        outcome = str(error)
    assert outcome == "m" or outcome.startswith("m.npz: ")


@pytest.mark.parametrize("name", ["LIPMWALK0", "QUADCMPC3", "WHLIPBAL0"])
def test_qpbenchmarks_files_have_the_values_of_their_arrays(shared, name):
    path = shared / f"data/qpbenchmark-npz/{name}.npz"
    problem = pasabench.load(path)
    x = np.sin(np.arange(problem.n))
    with np.load(path) as file:
        assert problem.objective(x) == pytest.approx(x @ file["P"] @ x / 2 + file["q"] @ x)
        assert problem.constraints(x)[: len(file["h"])] == pytest.approx(file["G"] @ x)
    assert pasabench.solve(problem, "piqp").status == "solved"
