"""What IPOPT says of its options and of itself, asked on a trivial problem."""

import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from pasabench.errors import InputError, unknown
from pasabench.record import Scalar
from pasabench.solvers.adapters.ipopt.model import QUIET, Model
from pasabench.solvers.adapters.ipopt_conventions import ALIASES
from pasabench.solvers.adapters.shared import native_output_dropped, readings, trivial_problem


def parse_options(given: Mapping[str, Any]) -> dict[str, Scalar]:
    named = {ALIASES.get(name, name): value for name, value in given.items()}
    options = {name: _accepted(name, str(value)) for name, value in named.items()}
    if options:
        _require_usable(tuple(options.items()))
    return options


def self_description() -> tuple[str, str]:
    """The version, and the default linear solver."""
    found = re.search(r"Ipopt version (\S+), running with linear solver (.+)\.", _output({}))
    if not found:
        raise InputError(
            "this IPOPT cannot start: it may lack a linear solver. Set PASABENCH_IPOPT=casadi."
        )
    return found[1], found[2]


@cache
def _accepted(name: str, text: str) -> Scalar:
    """The value in the type that IPOPT takes for this option."""
    text = {"True": "yes", "False": "no"}.get(text, text)
    model = Model(trivial_problem())
    with native_output_dropped():
        for value in readings(text):
            if model.accepts(name, value):
                return value
    known = _documented_options()
    if name not in known:
        raise unknown("option", name, known)
    raise InputError(f'option "{name}" cannot be {text}. IPOPT\'s range and default: {known[name]}')


@cache
def _require_usable(options: tuple[tuple[str, Scalar], ...]) -> None:
    """Some faults show only in a solve: options that clash, or a linear solver that is absent."""
    with native_output_dropped():
        text = _output(dict(options))
    if found := re.search(r"Exception message: (.*)", text):
        reason = found[1].rpartition("evaluated false: ")[2]
        raise InputError(f"IPOPT cannot start with these options: {reason}")


def _documented_options() -> dict[str, str]:
    """Each option, with the range and default from IPOPT's own documentation."""
    text = _output({"print_options_documentation": "yes", "print_advanced_options": "yes"})
    lines = re.findall(r"^([a-z]\w+) +(\S[^\n]*\(.*|\(.*)$", text, re.MULTILINE)
    return {name: " ".join(rest.split()) for name, rest in lines}


def _output(settings: dict[str, Scalar]) -> str:
    with TemporaryDirectory() as folder:
        path = Path(folder, "output.txt")
        model = Model(trivial_problem(), with_hessian=True)
        model.configure(QUIET | settings | {"output_file": str(path), "file_print_level": 5})
        model.solve()
        del model  # This closes the file.
        return path.read_text()
