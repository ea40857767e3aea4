import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pasabench.problems import cutest
from pasabench.problems.compiled.cache import read_entry
from pasabench.problems.cutest import embedded


def rosenbrock():
    return cutest.find("ROSENBR").load().objective([0.0, 1.0])


@pytest.fixture
def entry(tmp_path, monkeypatch):
    monkeypatch.setenv("PASABENCH_CACHE", str(tmp_path))
    assert rosenbrock() == 101
    (path,) = (tmp_path / "cutest").iterdir()
    return path


def test_a_cached_problem_is_not_built_again(entry, monkeypatch):
    monkeypatch.delattr(embedded, "build_program")
    assert rosenbrock() == 101


def test_each_size_has_its_own_entry(entry):
    assert [cutest.find("ARWHEAD", params={"N": n}).load().n for n in (5, 6, 5)] == [5, 6, 5]
    assert len(list(entry.parent.iterdir())) == 3


@pytest.mark.parametrize(
    "damage", [lambda data: b"", lambda data: data[:-9], lambda data: data * 2]
)
def test_a_damaged_entry_is_rebuilt(entry, damage):
    whole = entry.read_bytes()
    entry.write_bytes(damage(whole))
    assert rosenbrock() == 101
    assert entry.read_bytes() == whole


def test_any_flipped_bit_is_noticed(entry):
    whole = entry.read_bytes()

    @given(st.integers(0, len(whole) - 1), st.integers(0, 7))
    def flip(place, bit):
        entry.write_bytes(whole[:place] + bytes([whole[place] ^ 1 << bit]) + whole[place + 1 :])
        assert read_entry(entry) is None

    flip()


def test_another_problems_entry_is_not_taken_for_this_one(entry):
    cutest.find("BEALE").load()
    next(entry.parent.glob("BEALE*")).replace(entry)
    assert rosenbrock() == 101


def test_an_unwritable_cache_only_warns(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("PASABENCH_CACHE", str(tmp_path / "file"))
    with pytest.warns(UserWarning, match="PASABENCH_CACHE"):
        assert rosenbrock() == 101


def test_processes_may_build_one_problem_at_once(tmp_path, monkeypatch):
    monkeypatch.setenv("PASABENCH_CACHE", str(tmp_path))
    code = "import pasabench; p = pasabench.load('ARWHEAD', {'N': 9000}); print(p.objective(p.x0))"
    command = [sys.executable, "-W", "error::UserWarning", "-c", code]
    builders = [subprocess.Popen(command, stdout=subprocess.PIPE) for _ in range(3)]
    assert [float(builder.communicate()[0]) for builder in builders] == [3 * 8999] * 3
    (path,) = (tmp_path / "cutest").iterdir()
    assert read_entry(path) is not None
