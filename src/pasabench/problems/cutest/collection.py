"""Folders of SIF files, and the one that an installed CUTEst names in MASTSIF."""

import os
import sys
from collections.abc import Mapping
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import TypeVar

from pasabench.errors import InputError, unknown
from pasabench.problems.cutest import index
from pasabench.problems.files import file_type, problem_name

T = TypeVar("T")

INSTALL_GUIDE = "https://jfowkes.github.io/pycutest/_build/html/install.html"

_HOMEBREW_COLLECTIONS = [
    Path(prefix, "opt/mastsif/share/mastsif") for prefix in ("/opt/homebrew", "/usr/local")
]


def unavailable(cause: str) -> InputError:
    return InputError(
        f"the pycutest back end cannot run: {cause}. To install it, see {INSTALL_GUIDE}"
    )


def require_pycutest() -> None:
    if find_spec("pycutest") is None:
        raise unavailable("the pycutest package is missing")


def sif_files(folder: Path) -> dict[str, Path]:
    """By problem name, packed or not. A folder that cannot be read has none."""
    paths: list[Path] = []
    with suppress(OSError):
        paths = sorted(folder.iterdir(), reverse=True)
    return {
        problem_name(path).upper(): path
        for path in paths
        if file_type(path) == ".sif" and path.name[0] != "."
    }


def _folders() -> list[Path]:
    named = os.environ.get("MASTSIF")
    if named:
        return [Path(named).expanduser().absolute()]
    return _HOMEBREW_COLLECTIONS if sys.platform == "darwin" else []


def is_installed(path: Path) -> bool:
    return path.parent in _folders()


def installed() -> dict[str, Path]:
    return dict(sorted(item for folder in _folders() for item in sif_files(folder).items()))


def for_pycutest() -> dict[str, Path]:
    require_pycutest()
    if not (files := installed()):
        raise unavailable("the environment variable MASTSIF names no folder of SIF files")
    return files


def named(name: str, problems: Mapping[str, T]) -> T:
    """By a name in CUTEst's or S2MPJ's spelling."""
    key = index.known_name(name) or name.strip().upper()
    if key not in problems:
        raise unknown("CUTEst problem", name, problems)
    return problems[key]
