"""Problems in files of one model each: their specs, and the loader of those specs."""

import glob
import os
import warnings
from dataclasses import replace
from pathlib import Path

from pasabench.errors import InputError
from pasabench.paths import cache_folder
from pasabench.problems.formats.content import PACKED_SUFFIXES, checksum, read_content
from pasabench.problems.formats.readers import READERS, read_problem
from pasabench.problems.problem import Problem
from pasabench.problems.spec import ProblemSpec
from pasabench.problems.suites import FILE_SUITES, Member, Suite, member_with

SUFFIXES = tuple(READERS)
_INFEASIBLE = "known_infeasible"
_DIFFERS = "differs_from_suite"
_DIFFERS_NOTE = "the file differs from the suite's, so its optimum is unknown"


def _unpacked(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() in PACKED_SUFFIXES else path


def file_type(path: Path) -> str:
    """`.qps` for `model.QPS.gz`."""
    return _unpacked(path).suffix.lower()


def problem_name(path: Path) -> str:
    return _unpacked(path).stem


def data_folder(given: str | os.PathLike[str] | None) -> Path:
    """The folder that holds one folder per suite."""
    return Path(given or os.environ.get("PASABENCH_DATA") or cache_folder() / "data").expanduser()


def suite_folder(suite: Suite, data: str | os.PathLike[str] | None) -> Path:
    """The suite's folder within the data folder, unless the user named that very folder."""
    folder = data_folder(data)
    is_itself = folder.absolute().name == suite.name and not (folder / suite.name).is_dir()
    return folder if is_itself else folder / suite.name


def file_specs(path: Path) -> list[ProblemSpec]:
    """A file with the content of a suite's member, under any name, has that member's optimum."""
    spec = _bare_spec(problem_name(path), path)
    if found := member_with(spec.digest):
        suite, member = found
        is_namesake = problem_name(Path(member.file)) == spec.name
        spec = replace(_with_facts(spec, member), suite=suite if is_namesake else "")
    return [spec]


def member_spec(member: Member, path: Path, suite: Suite) -> ProblemSpec:
    """Also for a missing or damaged file, whose fault is reported when it is loaded."""
    name = member.name or problem_name(path)
    spec = replace(_bare_spec(name, path), suite=suite.name)
    if not os.path.exists(path):
        address = suite.name if suite.name in FILE_SUITES else str(suite.path)
        details = {"fetch": address} if suite.url else {}
        return replace(_with_facts(spec, member), details=details, note="the file is missing")
    if not member.checksums:
        stated = {} if member.optimum is None else {"optimum": member.optimum}
        spec = _with_facts(replace(spec, details=stated), member)
        return replace(spec, problem_class="", n=None, m=None)
    if spec.digest in member.checksums:
        return _with_facts(spec, member)
    return replace(spec, details={_DIFFERS: True}, note=_DIFFERS_NOTE)


def locate(member: Member, folder: Path) -> Path:
    """The member's file, or else a copy of it with other suffixes or in another letter case."""
    named = folder / member.file
    if os.path.exists(named):
        return named
    either_case = "".join(
        f"[{letter.lower()}{letter.upper()}]" if letter.isalpha() else glob.escape(letter)
        for letter in problem_name(named)
    )
    for copy in sorted(folder.glob(f"{either_case}.*")):
        if file_type(copy) in SUFFIXES and len(problem_name(copy)) == len(problem_name(named)):
            return copy
    return named


def _bare_spec(name: str, path: Path) -> ProblemSpec:
    try:
        digest = checksum(read_content(path))
    except InputError:
        digest = ""  # Loading reports the fault.
    return ProblemSpec(name=name, loader="files", path=str(path.absolute()), digest=digest)


def _with_facts(spec: ProblemSpec, member: Member) -> ProblemSpec:
    return replace(
        spec,
        problem_class=member.problem_class,
        n=member.n,
        m=member.m,
        convex=member.convex,
        optimum=member.optimum,
        details={**spec.details, _INFEASIBLE: True} if member.infeasible else spec.details,
        note=member.note,
    )


def load(spec: ProblemSpec) -> Problem:
    path = Path(spec.path)
    if "fetch" in spec.details:
        raise InputError(
            f"{path}: the file is missing. Run `pasabench fetch {spec.details['fetch']}`, or let"
            f" --data name a folder with a folder {spec.suite} in it."
        )
    content = read_content(path)
    if checksum(content) != spec.digest:
        raise InputError(f"{path}: the file changed after it was selected. Run again.")
    problem = read_problem(content, path, file_type(path), spec.name)
    marks = dict(problem.marks)
    if _INFEASIBLE in spec.details:
        marks[_INFEASIBLE] = True
    if _DIFFERS in spec.details:
        warnings.warn(f"{path}: {_DIFFERS_NOTE}. `pasabench fetch` restores it.", stacklevel=2)
        marks[_DIFFERS] = True
    sign = -1.0 if marks.get("negated") else 1.0
    return replace(
        problem,
        convex=problem.convex or spec.convex,
        optimum=None if spec.optimum is None else sign * spec.optimum,
        marks=marks,
    )
