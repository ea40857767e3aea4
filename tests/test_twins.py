"""The choice between a wheel's two builds of a module."""

import platform
import sys
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

import pytest

from pasabench import twins
from pasabench.processor import has_avx2


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc/cpuinfo")
def test_the_processor_is_read_as_the_kernel_reads_it():
    listed = platform.machine() == "x86_64" and " avx2" in Path("/proc/cpuinfo").read_text()
    assert has_avx2() == listed


def test_a_twin_is_found_under_the_modules_own_name(tmp_path):
    twin = tmp_path / "_avx2" / f"factor{EXTENSION_SUFFIXES[0]}"
    twin.parent.mkdir()
    twin.touch()
    spec = twins.Avx2Finder.find_spec("pasabench.linalg.factor", [str(tmp_path)])
    assert (spec.name, spec.origin) == ("pasabench.linalg.factor", str(twin))
    assert twins.Avx2Finder.find_spec("pasabench.linalg.other", [str(tmp_path)]) is None
    assert twins.Avx2Finder.find_spec("scipy.factor", [str(tmp_path)]) is None


@pytest.mark.parametrize(
    ("can_run", "portable", "is_preferred"),
    [(True, "", True), (False, "", False), (True, "1", False)],
)
def test_twins_are_used_only_where_they_run(tmp_path, monkeypatch, can_run, portable, is_preferred):
    (tmp_path / "linalg" / "_avx2").mkdir(parents=True)
    monkeypatch.setattr(twins, "__file__", str(tmp_path / "twins.py"))
    monkeypatch.setattr("pasabench.processor.has_avx2", lambda: can_run)
    monkeypatch.setenv("PASABENCH_PORTABLE", portable)
    monkeypatch.setattr(sys, "meta_path", list(sys.meta_path))
    twins.prefer_avx2()
    assert (twins.Avx2Finder in sys.meta_path) == is_preferred
