"""Validation of IPOPT's options, by asking IPOPT itself."""

import ctypes
import os
import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace
from typing import Any

import cyipopt
import numpy as np

from pasabench.errors import InputError, unknown
from pasabench.record import Scalar
from pasabench.solvers.options import convert

QUIET: dict[str, Scalar] = {"print_level": 0, "sb": "yes", "option_file_name": ""}
"""No output, no banner, and no `ipopt.opt` from the working directory."""

_ALIASES = {"max_iterations": "max_iter"}


def parse_options(given: Mapping[str, Any]) -> dict[str, Scalar]:
    named = {_ALIASES.get(name, name): value for name, value in given.items()}
    return {name: _accepted(name, str(value)) for name, value in named.items()}


@cache
def _accepted(name: str, text: str) -> Scalar:
    """The value in the type that IPOPT takes for this option."""
    text = {"True": "yes", "False": "no"}.get(text, text)
    with _native_output_dropped():
        model = _trivial_model()
        for kind in (int, float, str):
            with suppress(InputError, TypeError, OverflowError):
                value: Scalar = convert(name, text, kind)
                model.add_option(name, value)
                return value
        known = _documented_options()
    if name not in known:
        raise unknown("option", name, known)
    raise InputError(f'option "{name}" cannot be {text}. IPOPT\'s range and default: {known[name]}')


def _documented_options() -> dict[str, str]:
    """Each option, with the range and default from IPOPT's own documentation."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "options.txt")
        model = _trivial_model()
        documentation = {"print_options_documentation": "yes", "print_advanced_options": "yes"}
        output = {"output_file": str(path), "file_print_level": 5}
        for name, value in (QUIET | documentation | output).items():
            model.add_option(name, value)
        model.solve(np.zeros(1))
        model.close()
        lines = re.findall(r"^([a-z]\w+) +(\S[^\n]*\(.*|\(.*)$", path.read_text(), re.MULTILINE)
    return {name: " ".join(rest.split()) for name, rest in lines}


def _trivial_model() -> cyipopt.Problem:
    callbacks = SimpleNamespace(objective=lambda x: 0.0, gradient=np.zeros_like)
    return cyipopt.Problem(1, 0, callbacks)


@contextmanager
def _native_output_dropped() -> Iterator[None]:
    """IPOPT complains about an option from C, whatever its print level."""
    sys.stdout.flush()
    saved = os.dup(1)
    try:
        with open(os.devnull, "wb") as sink:
            os.dup2(sink.fileno(), 1)
        yield
    finally:
        ctypes.CDLL(None).fflush(None)
        os.dup2(saved, 1)
        os.close(saved)
