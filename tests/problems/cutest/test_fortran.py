import os
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks.cutest_reference import mismatches, probe_values
from pasabench.errors import InputError
from pasabench.problems import cutest
from pasabench.problems.cutest import collection, sif
from pasabench.problems.formats.sif import header

# Minimize W x^2 + y with x + y >= 2.
OWN_PROBLEM = """\
NAME          OWN
*   classification QLR2-AN-2-1
 RE W                   1.0            $-PARAMETER
VARIABLES
    X
    Y
GROUPS
 N  OBJ       Y         1.0
 G  SUM       X         1.0            Y         1.0
CONSTANTS
    OWN       SUM       2.0
ELEMENT TYPE
 EV SQ        V
ELEMENT USES
 T  E         SQ
 V  E         V                        X
GROUP USES
 ZE OBJ       E                        W
ENDATA
ELEMENTS      OWN
INDIVIDUALS
 T  SQ
 F                      V * V
 G  V                   V + V
 H  V         V         2.0
ENDATA
"""


@pytest.fixture
def installed():
    try:
        collection.for_pycutest()
    except InputError as error:
        pytest.skip(str(error))


def load(name, **params):
    return cutest.find(str(name), params=params, backend="pycutest").load()


def objective_at_ones(path):
    return load(path, w=3.5).objective([1.0, 1.0])


def test_without_cutest_the_error_points_to_the_install_guide(tmp_path, monkeypatch):
    monkeypatch.setenv("MASTSIF", str(tmp_path))
    with pytest.raises(InputError, match=collection.INSTALL_GUIDE):
        load("HS71")


def test_a_sif_file_declares_its_parameters_and_class(tmp_path):
    path = tmp_path / "own.sif"
    path.write_text(OWN_PROBLEM)
    spec = sif.with_params(sif.file_spec(path, "small", "pycutest"), {"w": "2"})
    assert (spec.name, spec.params, spec.problem_class) == ("own", {"W": 2.0}, "qp")
    with pytest.raises(InputError, match="Choose from W"):
        sif.with_params(spec, {"N": 2})


@pytest.mark.parametrize("value", [3.5, -1e-30, 1e15, 1 / 3])
def test_a_parameter_is_written_into_its_columns(value):
    changed = header.with_parameters(OWN_PROBLEM, {"W": value})
    assert len(changed) == len(OWN_PROBLEM)
    assert header.defaults(changed) == {"W": pytest.approx(value, rel=1e-9, abs=0)}


@pytest.mark.usefixtures("installed")
class TestWithCutest:
    def test_values_match_the_embedded_back_end_and_fixed_variables_stay(self):
        folder = Path.cwd()
        theirs, ours = load("TORSION1", Q=7), cutest.find("TORSION1", params={"Q": 7}).load()
        assert not mismatches(probe_values(theirs), probe_values(ours))
        assert (theirs.n, theirs.objective_type, Path.cwd()) == (196, "quadratic", folder)

    @pytest.mark.parametrize("weight", [0.0, 1.0, 0.3])
    def test_the_hessian_weighs_the_objective(self, weight):
        theirs, ours = load("HS71"), cutest.find("HS71").load()
        x, y = np.arange(1.0, 5), np.full(2, 2.0)
        for call in (
            lambda e: e.hessian_values(x, y, weight),
            lambda e: e.hessian_product(x, y, x, weight),
        ):
            assert_allclose(call(theirs.evaluator), call(ours.evaluator), atol=1e-12)
        assert np.isinf(theirs.con_upper).any()

    def test_a_users_file_is_built_by_two_processes_at_once(self, tmp_path):
        path = tmp_path / "my problem.v2.sif"
        path.write_text(OWN_PROBLEM, newline="\r\n", encoding="utf-8-sig")
        with ProcessPoolExecutor(2, get_context("fork")) as pool:
            assert list(pool.map(objective_at_ones, [path, path])) == [4.5, 4.5]
        assert os.listdir(tmp_path) == [path.name]

    def test_a_faulty_file_gets_the_decoders_message(self, tmp_path):
        path = tmp_path / "own.SIF"
        path.write_text(OWN_PROBLEM.replace("SUM       2.0", "NONE      2.0"))
        with pytest.raises(InputError, match=r"own: pycutest could not build it: .*NONE"):
            load(path)

    def test_integer_variables_are_refused(self, tmp_path):
        path = tmp_path / "own.SIF"
        path.write_text(OWN_PROBLEM.replace("    Y\n", "    Y         'INTEGER'\n"))
        with pytest.raises(InputError, match="integer variables"):
            load(path)
