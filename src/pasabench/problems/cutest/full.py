"""The suite `cutest-full`: CUTEst's SIF files at pinned versions, or those in MASTSIF."""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from urllib.parse import quote

from pasabench.paths import shipped
from pasabench.problems.cutest import collection, index, sif
from pasabench.problems.files import suite_folder
from pasabench.problems.spec import ProblemSpec
from pasabench.problems.suites import Member, Suite

Data = str | os.PathLike[str] | None
Makers = dict[str, Callable[[], ProblemSpec]]
"""By name. Making a spec may need its file read."""

DESCRIPTION = "CUTEst's SIF files, the large ones too, decoded without Fortran"


def candidates(size: str, backend: str | None, data: Data, suite: str = index.FULL) -> Makers:
    """A file in MASTSIF comes before a fetched one. Without MASTSIF, missing files stay listed."""
    folder, installed = suite_folder(_without_members(), data).absolute(), collection.installed()
    fetched, pinned = collection.sif_files(folder), index.names(index.FULL)
    if installed:
        paths = {name: fetched[name] for name in pinned if name in fetched} | installed
    else:
        paths = {name: fetched.get(name, folder / f"{name}.SIF") for name in pinned}
    return {name: partial(_spec, name, paths[name], size, backend, suite) for name in sorted(paths)}


def _spec(name: str, path: Path, size: str, backend: str | None, suite: str) -> ProblemSpec:
    return replace(sif.listed_spec(name, path, size, backend), suite=suite)


def _without_members() -> Suite:
    path = shipped("problems") / f"{index.FULL}.toml"
    url = next(iter(index.sources().values()))
    return Suite(name=index.FULL, path=path, description=DESCRIPTION, url=url, members=())


@cache
def suite() -> Suite:
    """For `pasabench fetch`."""
    sources, members = index.sources(), []
    for name in index.names(index.FULL):
        entry, file = index.entry(name, index.FULL), f"{name}.SIF"
        url = f"{sources[entry['source']]}/{quote(entry.get('file', file))}"
        members.append(Member(file=file, url=url, checksums=(entry["checksum"],)))
    return replace(_without_members(), members=tuple(members))
