"""Check `problems/cutest-full.toml` against the SIF files; `--write` renews it.

Each file's source and checksum are taken as given. The line of a file that is not at hand stays.
"""

import json
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from benchmarks.cutest_index import index_command
from pasabench.errors import InputError
from pasabench.problems.compiled.cache import cached
from pasabench.problems.compiled.loading import compiled_problem
from pasabench.problems.cutest import decoded, full, index, sif
from pasabench.problems.cutest.description import Description
from pasabench.problems.formats.sif.decoder import compile_sif, read_structure
from pasabench.problems.spec import ProblemSpec

NOTES = {
    "integers_relaxed": "its integer variables are continuous, as in Fortran CUTEst",
    "differentiated": "its file lacks derivatives, which Fortran CUTEst takes for zero",
}


def inline(value: Any) -> str:
    if not isinstance(value, Mapping):
        return json.dumps(value)
    keys = (key if re.fullmatch(r"\w+", key) else json.dumps(key) for key in value)
    pairs = (f"{key} = {inline(each)}" for key, each in zip(keys, value.values(), strict=True))
    return f"{{ {', '.join(pairs)} }}"


def describe_size(spec: ProblemSpec, text: str, entry: dict[str, Any]) -> dict[str, Any]:
    """Adds to `entry` what holds for all sizes."""
    params = sif.numbers(spec)
    try:
        program = cached(decoded.cache_entry(spec), lambda: compile_sif(text, "", params))
    except InputError as error:
        entry["refused"] = str(error).removeprefix(":")
        data = read_structure(text, "", params)
        problem_class = sif.declared_class(entry["classification"])
        n, m = len(data.x0), len(data.con_lower)
    else:
        problem = compiled_problem(spec, program, {})
        problem_class, n, m = problem.problem_class, problem.n, problem.m
        if notes := [note for mark, note in NOTES.items() if program[mark][0]]:
            entry["note"] = "; ".join(notes)
    return {"class": problem_class, "n": n, "m": m} | ({"params": spec.params} if params else {})


def describe(spec: ProblemSpec) -> dict[str, Any]:
    pinned = index.entry(spec.name, index.FULL)
    if spec.digest != pinned["checksum"]:
        return pinned
    text = sif.read_sif(spec)
    entry = {key: pinned[key] for key in ("source", "file", "checksum") if key in pinned}
    entry |= {key: value for key, value in Description.of_text(text)._asdict().items() if value}
    entry["small"] = describe_size(spec, text, entry)
    if standard := index.entry(spec.name, index.EMBEDDED).get("standard"):
        entry["standard"] = describe_size(replace(spec, params=standard["params"]), text, entry)
    return entry


def index_text(old: str) -> str:
    makers = full.candidates("small", "sif", None)
    entries = {name: index.entry(name, index.FULL) for name in index.names(index.FULL)}
    entries |= {name: describe(makers[name]()) for name in entries if name in makers}
    lines = (f"{name} = {inline(entry)}\n" for name, entry in sorted(entries.items()))
    return old.partition("[problems]")[0] + "[problems]\n" + "".join(lines)


if __name__ == "__main__":
    index_command(index.FULL, index_text, __doc__)()
