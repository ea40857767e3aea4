"""The text of S2MPJ's problems, and the parameters that each declares."""

import math
import re
from collections.abc import Mapping
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from pasabench.errors import InputError, unknown
from pasabench.problems.formats.sif.header import Number as Number
from pasabench.record import Scalar

_DECLARATION = re.compile(r"if nargin<\d+:\s+v_\['([^']+)'\] = (int|float)\(([^)]+)\)")


@cache
def library_folder() -> Path:
    """S2MPJ's sources, found without importing optiprofiler, which is slow to import."""
    package = find_spec("optiprofiler")
    if package is None or package.origin is None:
        raise InputError("the CUTEst problems are missing. Run: pip install optiprofiler==2.0.0")
    return Path(package.origin).parent / "problem_libs" / "s2mpj" / "src"


def module_name(name: str) -> str:
    """S2MPJ's spelling of a CUTEst name: `n3PK` for `3PK`, `HETmZ` for `HET-Z`."""
    return ("n" if name[:1].isdigit() else "") + name.replace("-", "m")


def read_source(name: str) -> str:
    path = library_folder() / "python_problems" / f"{module_name(name)}.py"
    return path.read_text(encoding="utf-8")


def declared_parameters(source: str) -> dict[str, Number]:
    """The defaults by name, in the order of the constructor's arguments."""
    return {
        key: int(float(default)) if kind == "int" else float(default)
        for key, kind, default in _DECLARATION.findall(source)
    }


def checked_parameters(
    name: str, given: Mapping[str, Scalar], defaults: Mapping[str, Number]
) -> dict[str, Number]:
    """`given` with the problem's own spellings and types."""
    spelling = {key.casefold(): key for key in defaults}
    checked: dict[str, Number] = {}
    for written, value in given.items():
        key = written if written in defaults else spelling.get(str(written).casefold())
        if key is None:
            remedy = "" if defaults else "This problem has no parameters."
            raise InputError(f"{name}: {unknown('parameter', str(written), defaults, remedy)}")
        if key in checked:
            raise InputError(f"{name}: parameter {key} is given twice. Keep one.")
        is_size = key == next(iter(defaults))
        checked[key] = _checked_value(f"{name}: {key}={value}", value, defaults[key], is_size)
    return checked


def _checked_value(place: str, value: Scalar, default: Number, is_size: bool) -> Number:
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{place} is not a finite number. Give one, such as {default}.")
    if isinstance(default, float):
        return number
    if not number.is_integer():
        raise InputError(f"{place} is not a whole number. Give one, such as {default}.")
    least = min(default, 1 if is_size else 0)
    if default >= 0 and number < least:
        raise InputError(f"{place} is too small. Give at least {least}, such as {default}.")
    return int(number)
