import ctypes
import json
import os
import platform
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pasabench import InputError
from pasabench.solvers.adapters.ipopt import builds
from pasabench.solvers.adapters.ipopt.gemmt import DGEMMT

choose = builds.chosen_build.__wrapped__
CASADI = Path(find_spec("casadi").origin).parent


@pytest.fixture
def site(tmp_path, monkeypatch):
    """A folder of packages with a cyipopt whose import fails."""
    (tmp_path / "cyipopt").mkdir()
    (tmp_path / "cyipopt/__init__.py").write_text("raise ImportError('it is broken')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "cyipopt", raising=False)
    monkeypatch.delenv(builds.VARIABLE, raising=False)
    monkeypatch.setattr(builds, "_from_casadi", lambda: builds.Build(None, "casadi"))
    return tmp_path


def install_wheels(folder):
    info = folder / "cyipopt_wheels-1.7.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: cyipopt-wheels\nVersion: 1.7.0\n")
    (info / "RECORD").write_text("cyipopt/__init__.py,,33\nipopt_wrapper.so,,4\n")
    (folder / "ipopt_wrapper.so").write_text("slow")


def test_the_slow_wheels_are_not_taken_for_the_users_build(site, caplog):
    install_wheels(site)
    assert (choose().source, caplog.text) == ("casadi", "")


@pytest.mark.parametrize("over_the_wheels", [False, True])
def test_the_users_cyipopt_comes_first(site, monkeypatch, over_the_wheels):
    if over_the_wheels:
        install_wheels(site)
        (site / "ipopt_wrapper.so").write_text("official")
    monkeypatch.setattr(builds, "_from_cyipopt", lambda: builds.Build(None, "own"))
    assert choose().source == "own"
    monkeypatch.setenv(builds.VARIABLE, "casadi")
    assert choose().source == "casadi"


def test_a_broken_cyipopt_is_passed_over_with_a_warning_unless_it_was_asked_for(
    site, monkeypatch, caplog
):
    assert choose().source == "casadi"
    assert "it is broken" in caplog.text
    monkeypatch.setenv(builds.VARIABLE, "cyipopt")
    with pytest.raises(InputError, match="it is broken"):
        choose()


@pytest.mark.parametrize("choice", ["conda", np._core._multiarray_umath.__file__])
def test_a_choice_that_is_no_ipopt_is_refused(monkeypatch, choice):
    monkeypatch.setenv(builds.VARIABLE, choice)
    with pytest.raises(InputError, match="Set it to casadi"):
        choose()


def in_new_process(choice):
    script = """
import json, threadpoolctl, pasabench
from pasabench.solvers.adapters.ipopt import SOLVER
pools = {}
def log(row):
    pools.update({pool["prefix"]: pool["num_threads"] for pool in threadpoolctl.threadpool_info()})
result = pasabench.solve(pasabench.load("HS71"), "ipopt", log=log)
print(json.dumps([result.status, SOLVER.build, pools]))
"""
    environment = os.environ | {builds.VARIABLE: choice, "OPENBLAS_NUM_THREADS": "2"}
    return json.loads(subprocess.check_output([sys.executable, "-c", script], env=environment))


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="names CasADi's files for Linux")
@pytest.mark.parametrize(
    ("choice", "source"), [("casadi", "SciPy's BLAS"), (str(CASADI / "libipopt.so.3"), "libipopt")]
)
def test_a_build_is_named_and_held_to_one_thread(choice, source):
    status, build, pools = in_new_process(choice)
    assert status == "solved"
    assert build["version"].startswith("3.14")
    assert build["linear solver"].startswith("MUMPS")
    assert source in build["source"]
    assert pools["libcasadi-tp-openblas"] == 1


@given(
    st.sampled_from("UL"),
    st.text("NT", min_size=2, max_size=2),
    st.integers(0, 150),
    st.integers(0, 9),
    st.sampled_from([0.0, 1.0, -0.5]),
)
def test_dgemmt_updates_one_triangle_like_numpy(triangle, forms, n, k, beta):
    random = np.random.default_rng(n)
    left, right, before = (random.normal(size=size) for size in ((n, k), (k, n), (n, n)))
    inside = np.tri(n, dtype=bool).T if triangle == "U" else np.tri(n, dtype=bool)
    expected = np.where(inside, 2 * left @ right + beta * before, before)
    before[inside & (beta == 0)] = np.nan
    stored = (left if forms[0] == "N" else left.T, right if forms[1] == "N" else right.T, before)
    a, b, c = (np.asfortranarray(np.pad(matrix, ((0, 3), (0, 0)))) for matrix in stored)
    numbers = (n, k, 2.0, a, len(a), b, len(b), beta, c, len(c))
    arrays = [np.array(v, np.int32) if isinstance(v, int) else np.asarray(v) for v in numbers]
    dgemmt = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 13)(DGEMMT)
    dgemmt(*map(str.encode, triangle + forms), *(array.ctypes for array in arrays))
    np.testing.assert_allclose(c, np.pad(expected, ((0, 3), (0, 0))), atol=1e-12)
