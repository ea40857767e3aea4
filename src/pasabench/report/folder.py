"""The report's folder. A ledger of what was written there tells our files from the user's."""

import hashlib
import json
import logging
import re
from collections.abc import Mapping
from itertools import count
from pathlib import Path

from filelock import FileLock

from pasabench.analysis.morales import Pair
from pasabench.errors import InputError

_LEDGER = ".pasabench-files.json"
_LOCK = ".pasabench-files.lock"
_PLAIN_NAME = re.compile(r"[a-z0-9][a-z0-9_+-]{0,39}")
_logger = logging.getLogger(__name__)


def file_part(name: str, upper_case: bool = False) -> str:
    """A user's name as part of a file name: safe everywhere, and distinct in any letter case.

    A plain name in the usual case, which for problems is the upper, stays as it is.
    """
    if _PLAIN_NAME.fullmatch(name.swapcase() if upper_case else name) and (
        "-vs-" not in f"-{name}-"
    ):
        return name
    stem = re.sub(r"[^A-Za-z0-9+]+", "_", name).strip("_")[:32]
    return f"{stem}~{_digest(name.encode(errors='backslashreplace'))[:6]}"


def morales_stem(pair: Pair) -> str:
    metric, first, second = map(file_part, (pair.costs.metric.name, *pair.solvers))
    return f"morales-{metric}-{first}-vs-{second}"


def write_files(folder: Path, files: Mapping[str, bytes], edition: str) -> None:
    """Write the files, and remove our earlier ones unless they are of the same `edition`.

    A file that we did not write, or that was edited since, is never removed or overwritten.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / _LOCK):
            _update(folder, files, edition)
    except OSError as error:
        raise InputError(
            f"{error.filename or folder}: {error.strerror}. Name a writable folder with --out."
        ) from error


def _update(folder: Path, files: Mapping[str, bytes], edition: str) -> None:
    old_edition, recorded = _read_ledger(folder)
    ours = {
        path.name: recorded[path.name]
        for path in folder.iterdir()
        if path.name in recorded and _holds(path, recorded[path.name])
    }
    if old_edition != edition:
        while ours:
            (folder / ours.popitem()[0]).unlink()
    try:
        for name, content in files.items():
            path, digest = folder / name, _digest(content)
            is_taken = path.exists() or path.is_symlink()
            if is_taken and name not in ours and not _holds(path, digest):
                _set_aside(path)
            _write_whole(path, content)
            ours[name] = digest
    finally:
        _write_whole(folder / _LEDGER, json.dumps({"edition": edition, "files": ours}).encode())


def _read_ledger(folder: Path) -> tuple[str, dict[str, str]]:
    try:
        ledger = json.loads((folder / _LEDGER).read_bytes())
        return ledger["edition"], dict(ledger["files"])
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return "", {}


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _holds(path: Path, digest: str) -> bool:
    return path.is_file() and not path.is_symlink() and _digest(path.read_bytes()) == digest


def _set_aside(path: Path) -> None:
    names = (path.with_stem(f"{path.stem}.kept-{number}") for number in count(1))
    kept = path.rename(next(name for name in names if not name.exists()))
    _logger.warning("%s was edited or is not ours, and is now %s.", path, kept.name)


def _write_whole(path: Path, content: bytes) -> None:
    partial = path.with_name(f".{path.name}.partial")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
