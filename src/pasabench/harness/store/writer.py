"""Writing a store, so that neither a kill, a full disk nor a second writer can damage it."""

import json
import logging
import os
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from filelock import FileLock

from pasabench.errors import InputError
from pasabench.harness.store import provenance
from pasabench.harness.store.reader import (
    FORMAT,
    MANIFEST,
    RECORDS,
    Line,
    RecordIndex,
    differing_settings,
    is_store,
    read_manifest,
)
from pasabench.harness.store.settings import OF_CUTEST_FULL, Settings
from pasabench.problems.spec import ProblemSpec

_LOCK = "store.lock"
_logger = logging.getLogger(__name__)


class StoreWriter:
    """Appends lines under a lock, and sees those of other writers. Threads may share it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._index = RecordIndex(folder / RECORDS)
        self._file_lock = FileLock(folder / _LOCK)
        self._thread_lock = threading.Lock()

    def open(
        self, settings: Settings, specs: Sequence[ProblemSpec], solvers: dict[str, Any]
    ) -> None:
        """Create the store, or make sure that these runs may join it."""
        if self.folder.exists() and not self.folder.is_dir():
            raise InputError(f"{self.folder}: not a folder. Give --out a folder.")
        with self._locked():
            is_new = not is_store(self.folder) and not self._index.path.exists()
            manifest = _new_manifest() if is_new else read_manifest(self.folder)
            wanted = settings.relevant_to(specs)
            stored = wanted | manifest["settings"]
            if settings.has_same_limits(stored["time_limit"], specs):
                wanted["time_limit"] = stored["time_limit"]
            _require_same_settings(self.folder, stored, wanted)
            _warn_of_other_machine(self.folder, manifest)
            solvers = manifest.get("solvers", {}) | solvers
            updated = manifest | {"settings": stored, "solvers": solvers}
            if updated != manifest:
                _replace_file(self.folder / MANIFEST, json.dumps(updated, indent=2) + "\n")
            self._index.refresh()
            self._index.warn_of_torn_end()

    def current_records(self) -> list[Line]:
        with self._thread_lock:
            return self._index.current_records()

    def latest(self, keys: Iterable[str]) -> list[Line]:
        """The current records with these keys, also those that another writer has just added."""
        with self._locked():
            self._index.refresh()
            found = filter(None, map(self._index.runs.get, keys))
            return [dict(record) for record in found if self._index.is_latest_version(record)]

    def append(self, lines: Sequence[Line]) -> None:
        """Add the lines that say something new; another writer may have been quicker."""
        with self._locked():
            self._index.refresh()
            texts = [json.dumps(line, allow_nan=False) for line in lines if self._is_news(line)]
            if texts:
                self._write("".join(text + "\n" for text in texts).encode())
                self._index.refresh()

    def _is_news(self, line: Line) -> bool:
        known = self._index.runs.get(line["key"])
        if known is None or not self._index.is_latest_version(known) or known.get("disturbed"):
            return True
        if "status" not in line:
            has_more = len(line["samples"]) > len(known["samples"]) or "repeat_failure" in line
            return has_more or not known["settled"] or line["retries"] > known["retries"]
        if not known["loaded"]:
            return line != known
        return line["retries"] > known["retries"]

    def _write(self, data: bytes) -> None:
        with self._index.path.open("a+b") as file:
            if (torn_end := self._index.torn_end()) is not None:
                file.truncate(torn_end)
            size = file.seek(0, os.SEEK_END)
            if size and os.pread(file.fileno(), 1, size - 1) != b"\n":
                data = b"\n" + data
            file.write(data)

    @contextmanager
    def _locked(self) -> Iterator[None]:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with self._thread_lock, self._file_lock:
                yield
        except OSError as error:
            raise InputError(
                f"{self.folder}: cannot write results: {error.strerror}. Finished records are"
                " kept. Free some space or check the folder's rights; the same command resumes."
            ) from error


def _new_manifest() -> dict[str, Any]:
    return {
        "format": FORMAT,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "settings": {},
        "machine": provenance.describe_machine(),
        "packages": provenance.package_versions(),
        "commit": provenance.current_commit(),
    }


def _require_same_settings(folder: Path, stored: dict[str, Any], wanted: dict[str, Any]) -> None:
    names = differing_settings(stored, wanted)
    if names:
        there = " and ".join(_as_flag(name, stored[name]) for name in names)
        here = " and ".join(_as_flag(name, wanted[name]) for name in names)
        raise InputError(
            f"{folder}: its runs used other settings: {there}, and this one has {here}."
            " Use the same settings to resume, or give --out another folder."
        )


def _as_flag(name: str, value: Any) -> str:
    flag = "--" + name.removeprefix(OF_CUTEST_FULL).replace("_", "-")
    if value is None:
        return f"the default {flag}"
    return f"{flag} {value:g}" if isinstance(value, float) else f"{flag} {value}"


def _warn_of_other_machine(folder: Path, manifest: dict[str, Any]) -> None:
    there, here = manifest.get("machine", {}).get("cpu"), provenance.describe_machine()["cpu"]
    if there != here:
        message = "%s was started on another processor (%s), so its times will not compare well."
        _logger.warning(message, folder, there)


def _replace_file(path: Path, text: str) -> None:
    """All or nothing: a reader sees the old content or the new."""
    draft = path.with_suffix(".draft")
    try:
        with draft.open("w", encoding="utf-8") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
