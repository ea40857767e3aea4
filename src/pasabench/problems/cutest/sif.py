"""The problems of the pycutest back end: SIF files, in the collection or a user's own."""

import hashlib
import os
import re
import sys
from collections.abc import Mapping
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

from pasabench.errors import InputError, unknown
from pasabench.problems.cutest import index
from pasabench.problems.cutest.source import (
    Number,
    checked_parameters,
    declared_parameters,
    read_source,
)
from pasabench.problems.spec import ProblemSpec
from pasabench.record import Scalar
from pasabench.text import read_text

INSTALL_GUIDE = "https://jfowkes.github.io/pycutest/_build/html/install.html"

# SIF has fixed columns: the code in 2 and 3, a name from 5, and a number from 25.
_DECLARATION = re.compile(r"^ ([IR])E (.{10}).{10}(.{12}).*\$-PARAMETER", re.MULTILINE)
_NUMBER_WIDTH = 12
_CLASSIFICATION = re.compile(r"(?i:classification) +(?:\w-\w)?([A-Z]{3}[012])-")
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


def _collection_folders() -> list[Path]:
    named = os.environ.get("MASTSIF")
    if named:
        return [Path(named).absolute()]
    return _HOMEBREW_COLLECTIONS if sys.platform == "darwin" else []


def is_listed(path: Path) -> bool:
    return path.parent in _collection_folders()


def collection() -> dict[str, Path]:
    """The installed SIF files, by problem name."""
    require_pycutest()
    folders = _collection_folders()
    files = {path.stem: path for folder in folders for path in sorted(folder.glob("*.SIF"))}
    if not files:
        raise unavailable("the environment variable MASTSIF names no folder of SIF files")
    return files


def locate(name: str) -> Path:
    """The file of a problem in the collection. A name that ends in .SIF is a file's path."""
    if name.upper().endswith(".SIF"):
        require_pycutest()
        return Path(name).absolute()
    files = collection()
    path = files.get(index.known_name(name) or name.upper())
    if path is None:
        raise unknown("CUTEst problem", name, files)
    return path


def sif_parameters(text: str) -> dict[str, Number]:
    """The defaults by name. A line that cannot be read is left for the decoder to report."""
    defaults: dict[str, Number] = {}
    for kind, key, value in _DECLARATION.findall(text):
        with suppress(ValueError):
            number = float(value.upper().replace("D", "E"))
            defaults[key.strip()] = int(number) if kind == "I" else number
    return defaults


def with_parameters(text: str, params: Mapping[str, Scalar]) -> str:
    """The file with other defaults. pycutest cannot pass a decimal point to the decoder."""

    def changed(line: re.Match[str]) -> str:
        if (value := params.get(line[2].strip())) is None:
            return line[0]
        roundings = (f"{value:.{digits}G}" for digits in range(_NUMBER_WIDTH, 0, -1))
        number = next(filter(lambda written: len(written) <= _NUMBER_WIDTH, roundings))
        start = line.start(3) - line.start()
        return line[0][:start] + number.ljust(_NUMBER_WIDTH) + line[0][start + _NUMBER_WIDTH :]

    return _DECLARATION.sub(changed, text)


def classification(text: str) -> str:
    """The author's letters for the objective, the constraints and smoothness, and the order."""
    found = _CLASSIFICATION.search(text)
    return found[1] if found else ""


def _declared_class(text: str) -> str:
    """This serves selection alone. A loaded problem's class is derived from the problem."""
    if not (letters := classification(text)):
        return ""
    if letters[1] in "NL":
        return {"N": "lp", "C": "lp", "L": "lp", "Q": "qp"}.get(letters[0], "polyhedral")
    return {"U": "unconstrained", "X": "bound", "B": "bound"}.get(letters[1], "nonlinear")


def sif_spec(path: Path, size: str, given: Mapping[str, Scalar]) -> ProblemSpec:
    """A listed problem that is also embedded gets the same size, whatever its file's default."""
    text, name = read_text(path), path.stem
    defaults = sif_parameters(text)
    facts = index.facts(name, size) if is_listed(path) and index.known_name(name) == name else {}
    params: dict[str, Number] = {}
    if facts and defaults:
        small = declared_parameters(read_source(name))
        params = {key: value for key, value in small.items() if defaults.get(key, value) != value}
        params |= {key: value for key, value in facts.get("params", {}).items() if key in defaults}
    known = {} if given or facts.get("differs") else facts
    return ProblemSpec(
        name=name,
        loader="cutest.fortran",
        suite="cutest" if is_listed(path) else "",
        params=params | checked_parameters(name, given, defaults),
        path=str(path),
        digest=hashlib.sha256(text.encode()).hexdigest(),
        problem_class=known.get("class") or _declared_class(text),
        n=known.get("n"),
        m=known.get("m"),
    )
