"""Imports point one way (docs/architecture.md)."""

import re
from pathlib import Path

import pytest

import pasabench

PACKAGE = Path(pasabench.__file__).parent
MAY_IMPORT = {
    "linalg": set(),
    "problems": {"linalg"},
    "solvers": {"linalg", "problems"},
    "harness": {"problems", "solvers", "analysis"},
    "analysis": set(),
    "report": {"analysis"},
    "api": {"harness", "analysis", "report"},
    "cli": {"problems", "solvers", "harness", "analysis", "report", "api"},
}
IMPORT = re.compile(r"^\s*(?:from|c?import) pasabench(?:\.| c?import )(\w+)", re.MULTILINE)


@pytest.mark.parametrize("part", MAY_IMPORT)
def test_a_part_imports_only_the_parts_below_it(part):
    sources = [path for end in ("py", "pyx", "pxd") for path in (PACKAGE / part).rglob(f"*.{end}")]
    assert sources
    forbidden = MAY_IMPORT.keys() - MAY_IMPORT[part] - {part}
    imports = {(path.name, name) for path in sources for name in IMPORT.findall(path.read_text())}
    assert not {(source, name) for source, name in imports if name in forbidden}


def test_every_cython_module_has_a_stub():
    assert not [path for path in PACKAGE.rglob("*.pyx") if not path.with_suffix(".pyi").exists()]


@pytest.mark.parametrize("name", pasabench.__all__)
def test_every_public_name_loads(name):
    assert getattr(pasabench, name).__name__ == name
