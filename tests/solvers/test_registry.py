import sys

import pytest

from pasabench import InputError
from pasabench.solvers.registry import available, resolve

ADAPTER = """
from pasabench import Solution, Solver
SOLVER = Solver(lambda problem, options, budget: Solution(problem.x0))
"""


@pytest.mark.parametrize("name", available())
def test_every_listed_solver_resolves(name):
    assert resolve(name).name == name


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_variant_adds_options_to_its_base_in_any_encoding(tmp_path, encoding):
    text = '# Moré\r\nbase = "ipopt-lbfgs"\r\n[options]\r\nmax_iter = 7\r\nmu_init = 2\r\n'
    (tmp_path / "short.toml").write_bytes(text.encode(encoding))
    variant = resolve(tmp_path / "short.toml", {"max_iter": "9"})
    assert variant.name == "short"
    expected = {"hessian_approximation": "limited-memory", "max_iter": 9, "mu_init": 2.0}
    assert variant.options == expected


def test_a_changed_adapter_is_another_solver(tmp_path):
    (tmp_path / "mine.py").write_text(ADAPTER)
    (tmp_path / "variant.toml").write_text('base = "mine.py"')
    before = resolve(tmp_path / "variant.toml").identity()
    (tmp_path / "mine.py").write_text(ADAPTER.replace("problem.x0", "-problem.x0"))
    assert resolve(tmp_path / "variant.toml").identity() != before


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.toml", 'bas = "ipopt"', '"base"'),
        ("a.toml", 'base = "ipop"', 'a.toml: unknown solver "ipop"'),
        ("a.toml", 'base = "a.toml"', "its own base"),
        ("a.toml", "base = 3", "text in quotes"),
        ("a.toml", "base = ipopt", "not valid TOML"),
        ("a.toml", 'entry = "no.such:module"', "cannot be loaded"),
        ("a.toml", 'base = "lbfgsb"\n[options]\nmaxcor = -1', "a.toml: .* at least 1"),
        ("a.py", "x = 1", "defines no solver"),
        ("a.py", ADAPTER.replace("x0))", "x0), 'qp')"), "a.py: classes is 'qp'. Give a list"),
        ("a.py", ADAPTER.replace("x0))", "x0), ['bounds'])"), 'a.py: unknown class .* "bound"'),
        ("a.py", "x = 1\ny = z", "a.py:2: NameError"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, name, text, words):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=words):
        resolve(tmp_path / name)


def test_copies_of_an_adapter_each_see_their_own_place(tmp_path):
    for path in (tmp_path / "old.py", tmp_path / "new.py"):
        path.write_text(ADAPTER.replace("x0))", "x0), version=__file__)"))
        assert resolve(path).solver.version == str(path)


def test_adapters_in_two_folders_each_get_their_own_sibling(tmp_path, monkeypatch):
    monkeypatch.setattr("sys.path", list(sys.path))
    versions = {}
    for version in ("old", "new"):
        folder = tmp_path / version
        folder.mkdir()
        (folder / "method_core.py").write_text(f"VERSION = {version!r}")
        (folder / "mine.py").write_text(
            "import method_core, pasabench\n"
            "SOLVER = pasabench.Solver(print, version=method_core.VERSION)"
        )
        versions[version] = resolve(folder / "mine.py").solver.version
    assert versions == {"old": "old", "new": "new"}
