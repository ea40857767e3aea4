"""Where problems come from: generated suites, suites of files, folders and single files."""

import glob
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from functools import partial
from importlib import import_module
from pathlib import Path

from pasabench.errors import InputError, suggest, unknown
from pasabench.problems import cutest, files
from pasabench.problems.cutest.index import EMBEDDED, FULL, known_name
from pasabench.problems.formats.content import PACKED_SUFFIXES
from pasabench.problems.parameters import apply_params
from pasabench.problems.scripts import split_address
from pasabench.problems.spec import PROBLEM_COUNT, ProblemSpec
from pasabench.problems.suites import FILE_SUITES, Member, Suite, read_suite, shipped_suite
from pasabench.record import Scalar

GENERATED_SUITES = {
    "cutest": "CUTEst: unconstrained, bound, linearly and nonlinearly constrained problems",
    "hamiltonian": "Hamiltonian cycles in regular graphs, as minima of a determinant",
}
"""They need no download."""
FILE_TYPES = {
    **dict.fromkeys(files.SUFFIXES, "files"),
    **dict.fromkeys((".g6", ".graph6"), "hamiltonian"),
}
"""The module of this package whose `file_specs(path)` lists the problems in such a file."""


@dataclass(frozen=True)
class Candidate:
    """A problem's name. Its spec may need a file read, so it is made once the name is chosen."""

    name: str
    spec: Callable[[], ProblemSpec]

    @staticmethod
    def of(spec: ProblemSpec) -> "Candidate":
        return Candidate(spec.name, lambda: spec)

    def matches(self, pattern: str) -> bool:
        """A CUTEst problem also goes by S2MPJ's spelling of its name."""
        if known_name(pattern) == self.name:
            return True
        name, pattern = self.name.casefold(), pattern.casefold()
        return name == pattern or (glob.has_magic(pattern) and fnmatchcase(name, pattern))


def suite_descriptions() -> dict[str, str]:
    """The built-in suites, in the order in which a bare name is looked up."""
    of_files = {name: shipped_suite(name).description for name in FILE_SUITES}
    return GENERATED_SUITES | of_files | {FULL: cutest.full.DESCRIPTION}


def find_suite(name: str) -> Suite:
    """A shipped suite of files, or the user's TOML file."""
    if name.lower() in FILE_SUITES:
        return shipped_suite(name.lower())
    if name.lower() == FULL:
        return cutest.full.suite()
    if name.lower().endswith(".toml"):
        return read_suite(Path(os.path.expanduser(name)))
    remedy = "Give a folder to --problem." if os.path.isdir(name) else "Your own is a .toml file."
    raise unknown("suite", name, suite_descriptions(), remedy)


@dataclass(frozen=True)
class Sources:
    """Turns suites, names and paths into specs, for one size, back end and data folder."""

    size: str
    backend: str | None
    """None stands for each suite's own."""
    data: str | os.PathLike[str] | None
    _listed: dict[str, list[Candidate]] = field(default_factory=dict)

    def with_params(
        self, specs: list[ProblemSpec], params: Mapping[str, Scalar]
    ) -> list[ProblemSpec]:
        return apply_params(specs, params)

    def suite(self, name: str) -> list[Candidate]:
        if name not in self._listed:
            self._listed[name] = self._list(name)
        return self._listed[name]

    def _list(self, name: str) -> list[Candidate]:
        if name.lower() in (EMBEDDED, FULL):
            makers = cutest.candidates(name.lower(), self.size, self.backend, self.data)
            return [Candidate(*maker) for maker in makers.items()]
        if name.lower() in GENERATED_SUITES:
            module = import_module(f"pasabench.problems.{name.lower()}")
            return [Candidate.of(spec) for spec in module.specs(self.size)]
        suite = find_suite(name)
        candidates: list[Candidate] = []
        for member in suite.members:
            candidates += self._member(member, suite)
            PROBLEM_COUNT.require(len(candidates), f"{suite.path}: the suite")
        return candidates

    def named(self, pattern: str, folder: Path) -> list[ProblemSpec]:
        """The matches in the first built-in suite that has any; else what `folder` so names."""
        if found := self.in_cutest(pattern):
            return found
        names: list[str] = []
        for suite in (*GENERATED_SUITES, *FILE_SUITES, FULL):
            candidates = self.suite(suite)
            if found := [each.spec() for each in candidates if each.matches(pattern)]:
                return found
            names += (each.name for each in candidates)
        return self.unlisted(pattern, folder, names)

    def unlisted(self, word: str, folder: Path, names: Iterable[str]) -> list[ProblemSpec]:
        """A word that is none of `names` may still be a file or a folder within `folder`."""
        if not os.path.exists(folder / word):
            raise _no_match(word, names)
        return self.at(folder / word)

    def in_cutest(self, name: str) -> list[ProblemSpec]:
        """The problem of the suite `cutest`, if any, found without listing the others."""
        try:
            spec = cutest.find(name, self.size, {}, self.backend, self.data)
        except InputError:
            return []
        is_embedded = self.backend != "sif" or known_name(name)
        return [replace(spec, suite=EMBEDDED)] if is_embedded else []

    def at(self, path: Path) -> list[ProblemSpec]:
        """The problems in a file, in a folder, or in the files that match a pattern."""
        if os.path.isdir(path):
            return self._readable(_listing(path), f"{path}: the folder holds")
        if os.path.exists(path):
            return self._file(path)
        if glob.has_magic(str(path)):
            matches = map(Path, glob.glob(str(path), recursive=True))
            return self._readable(matches, f"{path}: the pattern matches")
        beside = [each.name for each in _listing(path.parent)] if os.path.isdir(path.parent) else []
        raise InputError(
            f"{path}: no such file or folder. {suggest(path.name, beside) or 'Check the path.'}"
        )

    def _readable(self, paths: Iterable[Path], place: str) -> list[ProblemSpec]:
        """Python files are left out: code runs only when the user names it."""
        kept = [
            path
            for path in sorted(paths)
            if files.file_type(path) in FILE_TYPES and path.name[0] != "." and not path.is_dir()
        ]
        if not kept:
            raise InputError(
                f"{place} no problem files. These end in {', '.join(FILE_TYPES)}, packed or not;"
                " subfolders are not searched."
            )
        return [spec for path in kept for spec in self._file(path)]

    def _file(self, path: Path) -> list[ProblemSpec]:
        if path.suffix.lower() == ".toml":
            raise InputError(f"{path}: a TOML file is a suite. Give it to --suite.")
        if cutest.is_sif_model(path, self.backend):
            return [cutest.file_spec(path, self.size, self.backend)]
        module = FILE_TYPES.get(files.file_type(path), "files")
        specs: list[ProblemSpec] = import_module(f"pasabench.problems.{module}").file_specs(path)
        return specs

    def _member(self, member: Member, suite: Suite) -> list[Candidate]:
        source = member.file or member.name
        if split_address(source):
            raise InputError(
                f'{suite.path}: lists the code "{source}", and code runs only when you name it.'
                " Give it to --problem."
            )
        path = suite.path.parent / os.path.expanduser(source)
        if member.params or not self._is_one_program(path, declared=bool(member.file)):
            return [Candidate.of(spec) for spec in self._selector_member(member, suite, path)]
        member = member if member.file else Member(file=source)
        name = member.name or files.problem_name(path)
        return [Candidate(name, partial(self._file_member, member, suite, path))]

    @staticmethod
    def _is_one_program(path: Path, *, declared: bool) -> bool:
        """Whether a suite's entry is a file of one model, present or not."""
        if glob.has_magic(path.name) or os.path.isdir(path):
            return False
        reader = FILE_TYPES.get(files.file_type(path))
        return reader == "files" or (declared and reader is None)

    def _file_member(self, member: Member, suite: Suite, path: Path) -> ProblemSpec:
        if suite.url:
            if self.data and not os.path.isdir(os.path.expanduser(self.data)):
                raise InputError(
                    f"{self.data}: no such folder. Correct --data, or fill it with"
                    f" `pasabench fetch {suite.name} --data {self.data}`."
                )
            path = files.locate(member, files.suite_folder(suite, self.data))
        spec = files.member_spec(member, path, suite)
        backend = None if suite.url else self.backend
        if suite.name in FILE_SUITES or not cutest.is_sif_model(path, backend):
            return spec
        stated = {key: getattr(spec, key) for key in ("name", "suite", "optimum", "details")}
        return replace(cutest.file_spec(path, self.size, self.backend), **stated)

    def _selector_member(self, member: Member, suite: Suite, path: Path) -> list[ProblemSpec]:
        try:
            if member.file or is_path(member.name):
                specs = [replace(spec, suite=suite.name) for spec in self.at(path)]
            else:
                specs = self.named(member.name, suite.path.parent)
            return self.with_params(specs, member.params)
        except InputError as error:
            raise InputError(f"{suite.path}: {error}") from error


def is_path(selector: str) -> bool:
    """Whether it can only be a path. Any other word is a name first, and a path second."""
    has_known_suffix = selector.lower().endswith((*FILE_TYPES, *PACKED_SUFFIXES, ".toml"))
    is_code = split_address(selector) is not None
    return os.sep in selector or selector in (".", "..", "~") or has_known_suffix or is_code


def _listing(folder: Path) -> list[Path]:
    try:
        return list(folder.iterdir())
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}. Check the path and its rights.") from error


def _no_match(pattern: str, names: Iterable[str]) -> InputError:
    remedy = "`pasabench list problems` shows the names."
    if not glob.has_magic(pattern):
        return unknown("problem", pattern, names, remedy)
    hint = suggest(pattern.replace("*", "").replace("?", ""), names)
    return InputError(" ".join(filter(None, (f'no problem matches "{pattern}".', hint, remedy))))
