import pytest

from pasabench.errors import InputError
from pasabench.problems import cutest


def test_the_whole_collection_is_listed_without_building(tmp_path, monkeypatch):
    monkeypatch.setenv("PASABENCH_CACHE", str(tmp_path))
    specs = cutest.specs("standard")
    assert len({spec.name for spec in specs}) == 1089
    assert all(spec.problem_class and spec.n for spec in specs)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("written", "name"),
    [("n3PK", "3PK"), ("3pk", "3PK"), ("HETmZ", "HET-Z"), ("het-z", "HET-Z"), ("hs21", "HS21")],
)
def test_a_name_may_have_either_spelling_and_any_case(written, name):
    assert cutest.find(written).load().name == name


def test_an_unknown_name_gets_the_nearest():
    with pytest.raises(InputError, match='Did you mean "ROSENBR"'):
        cutest.find("ROSENBROCK")


def test_parameters_go_by_name_and_override_those_of_the_size():
    spec = cutest.find("DTOC1L", "standard", {"ny": "3", "n": 5.0})
    assert spec.params == {"N": 5, "NX": 2, "NY": 3}
    assert spec.load().n == 4 * 2 + 5 * 3
    assert cutest.parameters(cutest.find("torsion1")) == ["Q", "C"]


def test_a_problem_without_a_standard_size_keeps_its_default():
    assert cutest.find("HS71", "standard") == cutest.find("HS71", "small")


@pytest.mark.parametrize(
    ("name", "params", "message"),
    [
        ("ARWHEAD", {"NN": 5}, 'Did you mean "N"'),
        ("ARWHEAD", {"N": -5}, "at least 1"),
        ("ARWHEAD", {"N": 0}, "at least 1"),
        ("ARWHEAD", {"N": "abc"}, "not a finite number"),
        ("ARWHEAD", {"N": True}, "not a finite number"),
        ("ARWHEAD", {"N": 2.5}, "not a whole number"),
        ("ARWHEAD", {"N": 10**400}, "not a finite number"),
        ("ARWHEAD", {"N": 5, "n": 6}, "given twice"),
        ("TORSION1", {"C": float("nan")}, "not a finite number"),
        ("HS71", {"N": 5}, "has no parameters"),
        ("CHNROSNB", {"N": 51}, "N=51 cannot be built"),
        ("POWELLSG", {"N": 5}, "N=5 cannot be built"),
    ],
)
def test_senseless_parameters_are_refused(name, params, message):
    with pytest.raises(InputError, match=message):
        cutest.find(name, params=params).load()
