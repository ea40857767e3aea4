"""Reading a store: a folder with a manifest and append-only JSON Lines.

A line is a record, or the final timings of an earlier record. See docs/store.md.
"""

import json
import logging
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

import msgspec

from pasabench.errors import InputError
from pasabench.record import Status
from pasabench.text import read_text

FORMAT = 1
MANIFEST = "manifest.json"
RECORDS = "records.jsonl"
BOOKKEEPING = frozenset({"key", "problem_key", "solver_key", "settled"})
"""Fields that serve the store alone."""

Line = dict[str, Any]
ProblemId = tuple[str, str, str]
"""Suite, name and parameters: CUTEst and Maros-Meszaros both have an HS21."""

_STATUSES = frozenset(Status)
_TEXT_FIELDS = ("suite", "problem", "params", "solver", "status", "problem_key", "solver_key")
_logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Store:
    folder: Path
    manifest: dict[str, Any]
    records: list[Line]
    """The current record of each problem and solver, in the flat form of `Record.to_dict`."""

    @property
    def settings(self) -> dict[str, Any]:
        return dict(self.manifest["settings"])


def is_store(folder: Path) -> bool:
    return (folder / MANIFEST).is_file()


def read_store(folder: Path | str) -> Store:
    """The store in `folder`, without its subfolders. Takes no lock, so a run may be writing."""
    folder = Path(folder)
    manifest = read_manifest(folder)
    index = RecordIndex(folder / RECORDS)
    index.refresh()
    index.warn_of_torn_end()
    return Store(folder, manifest, index.current_records())


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    if not is_store(folder):
        raise InputError(_explain_absence(folder))
    text = read_text(path)
    try:
        manifest = json.loads(text)
    except (ValueError, RecursionError):
        manifest = None
    version = manifest.get("format") if isinstance(manifest, dict) else None
    if isinstance(version, int) and version > FORMAT:
        raise InputError(
            f"{folder}: the store has format version {version}, newer than version {FORMAT},"
            " which this pasabench reads. Upgrade pasabench."
        )
    if version != FORMAT or not isinstance(manifest.get("settings"), dict):
        raise InputError(
            f"{path}: damaged, or not a manifest of pasabench. Restore it, or use another folder."
        )
    return dict(manifest)


def _explain_absence(folder: Path) -> str:
    if not folder.is_dir():
        cause = "not a folder" if folder.exists() else "no such folder"
        return f"{folder}: {cause}. Give the folder that `pasabench run --out` wrote."
    if (folder / RECORDS).exists():
        return f"{folder}: {RECORDS} has lost its {MANIFEST}. Restore it, or use another folder."
    inner = sorted(str(path.parent) for path in folder.glob(f"*/{MANIFEST}"))
    remedy = f"Did you mean {' or '.join(inner)}?" if inner else "Start with `pasabench run`."
    return f"{folder}: holds no results, and its subfolders are no part of it. {remedy}"


def differing_settings(first: Mapping[str, Any], second: Mapping[str, Any]) -> list[str]:
    """The settings that two stores both have, with other values."""
    return [name for name in first if name in second and first[name] != second[name]]


def problem_id(record: Mapping[str, Any]) -> ProblemId:
    return record["suite"], record["problem"], record["params"]


def with_timings(record: Line, timings: Line) -> Line:
    return record | timings | {"time": median(timings["samples"])}


class RecordIndex:
    """The last record of each run in a file that other processes may be appending to."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.runs: dict[str, Line] = {}
        """By run key, oldest first."""
        self._problem_keys: dict[ProblemId, str] = {}
        self._solver_keys: dict[str, str] = {}
        self._offset = 0
        self._line_number = 0
        self._has_torn_end = False

    def refresh(self) -> None:
        """Take in the whole lines that were added since the last call."""
        if not self.path.exists():
            return
        damaged = []
        with self.path.open("rb") as file:
            file.seek(self._offset)
            for text in file:
                is_taken = self._take(text)
                self._has_torn_end = not is_taken and not text.endswith(b"\n")
                if not text.endswith(b"\n"):
                    break
                self._offset += len(text)
                self._line_number += 1
                if not is_taken and text.strip():
                    damaged.append(self._line_number)
        if damaged:
            more = f", and {len(damaged) - 1} more" if len(damaged) > 1 else ""
            _logger.warning("%s:%d: skipped a damaged line%s.", self.path, damaged[0], more)

    def torn_end(self) -> int | None:
        """Where the last line starts, if it was cut short."""
        return self._offset if self._has_torn_end else None

    def warn_of_torn_end(self) -> None:
        if self._has_torn_end:
            message = "%s:%d: skipped a torn last line. Resuming the run restores it."
            _logger.warning(message, self.path, self._line_number + 1)

    def _take(self, text: bytes) -> bool:
        try:
            line = _parse(text)
        except (ValueError, RecursionError):
            return False
        if not _is_well_formed(line):
            return False
        if "status" in line:
            self.runs.pop(line["key"], None)
            self.runs[line["key"]] = line
            self._problem_keys[problem_id(line)] = line["problem_key"]
            self._solver_keys[line["solver"]] = line["solver_key"]
        elif (record := self.runs.get(line["key"])) and record["retries"] == line["retries"]:
            self.runs[line["key"]] = with_timings(record, line)
        return True

    def is_latest_version(self, record: Line) -> bool:
        """Whether no later record has another problem or solver under the same name."""
        return bool(
            record["problem_key"] == self._problem_keys[problem_id(record)]
            and record["solver_key"] == self._solver_keys[record["solver"]]
        )

    def current_records(self) -> list[Line]:
        """Those of the latest version of each problem and solver, so that versions never mix."""
        latest = filter(self.is_latest_version, self.runs.values())
        current = {(problem_id(run), run["solver"]): run for run in latest}
        ever_run = {(problem_id(run), run["solver"]) for run in self.runs.values()}
        for solver, count in Counter(solver for _, solver in ever_run - current.keys()).items():
            _logger.warning(
                '%s: left out %d records of "%s", made before the solver or the problem changed.'
                " Run them again.",
                *(self.path.parent, count, solver),
            )
        return [current[place] for place in sorted(current)]


def _parse(text: bytes) -> Any:
    """msgspec is the faster and leaner, but refuses lone surrogates, NaN and a byte-order mark."""
    try:
        return msgspec.json.decode(text)
    except (msgspec.DecodeError, ValueError):
        return json.loads(text)


def _is_well_formed(line: Any) -> bool:
    if not isinstance(line, dict) or not isinstance(line.get("key"), str):
        return False
    samples = line.get("samples")
    if not isinstance(samples, list) or not isinstance(line.get("retries"), int):
        return False
    if not all(isinstance(sample, int | float) for sample in samples):
        return False
    if "status" not in line:
        return bool(samples)
    has_names = all(isinstance(line.get(name), str) for name in _TEXT_FIELDS)
    return has_names and {"loaded", "settled"} <= line.keys() and line["status"] in _STATUSES
