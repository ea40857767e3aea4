"""The choice of a reader for a file: by how it starts, and otherwise by its suffix."""

import re
from importlib import import_module

from pasabench.errors import InputError
from pasabench.limits import PROBLEM_SIZE
from pasabench.problems.formats.foreign import foreign_format
from pasabench.problems.problem import Problem

READERS = {
    **dict.fromkeys((".qps", ".mps", ".sif", ".freemps", ".fixedmps"), "mps.read_qps"),
    ".lp": "lp.read_lp",
    ".nl": "nl.read_nl",
    ".mat": "mat.read_mat",
    ".npz": "npz.read_npz",
}
"""By suffix, a function of the content and the source. Its result has `as_problem(name)`."""

_HEAD = 1 << 16
_SIGNATURES = {
    ".mat": rb"MATLAB ",
    ".npz": rb"(?s)PK\x03\x04.{26}\w+\.npy",
    ".nl": rb"[gb]\d+\s[^\n]*\n\s*\d+ +\d+ +\d+",
    ".mps": rb"(?is)(?:.*\n)?[ \t]*ROWS[ \t\r]*\n\s*[NELG*]\s",
    ".lp": rb"(?i)(?:\s*+\\.*+)*+\s*+m(in|ax)(imi[sz]e|imum)?\s",
}


def read_problem(content: bytes, source: object, suffix: str, name: str) -> Problem:
    head = content[:_HEAD]
    evident = next((kind for kind, mark in _SIGNATURES.items() if re.match(mark, head)), "")
    module, function = READERS.get(evident or suffix, READERS[".mps"]).split(".")
    read = getattr(import_module(f"pasabench.problems.formats.{module}"), function)
    try:
        problem: Problem = read(content, source).as_problem(name)
    except InputError:
        if not evident and (verdict := foreign_format(content, suffix)):
            raise InputError(f"{source}: {verdict}") from None
        raise
    size = f"{source}: the problem, with n = {problem.n} and m = {problem.m},"
    PROBLEM_SIZE.require(max(problem.n, problem.m), size)
    return problem
