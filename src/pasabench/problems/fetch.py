"""Downloads of a suite's files: verified, retried, and either complete or absent."""

import os
import time
import uuid
from collections.abc import Iterator
from dataclasses import dataclass, replace
from http import HTTPStatus
from http.client import HTTPException, IncompleteRead
from pathlib import Path
from urllib.error import HTTPError
from urllib.parse import quote, urljoin, urlsplit
from urllib.request import urlopen

from pasabench.errors import InputError
from pasabench.problems.files import locate
from pasabench.problems.formats.content import (
    PACKED_SUFFIXES,
    checksum,
    read_content,
    require_within_limit,
)
from pasabench.problems.suites import Member, Suite

PAUSES = (0.5, 2.0)
"""The seconds before each further attempt."""
_TIMEOUT = 30.0
_CHUNK = 1 << 16
_MOST_FAILURES_IN_A_ROW = 3
_PASSING_REFUSALS = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS)


@dataclass(frozen=True)
class Fetched:
    file: str
    downloaded: bool = False
    fault: str = ""
    """Empty if the file is now in place."""


class _DownloadError(Exception):
    def __init__(self, cause: str, *, may_pass: bool = True, server_is_down: bool = False) -> None:
        super().__init__(cause)
        self.may_pass, self.server_is_down = may_pass, server_is_down


def fetch(suite: Suite, folder: Path, mirror: str | None = None) -> Iterator[Fetched]:
    """Bring each file that `folder` lacks from its source, or from a mirror of the data folder.

    A file that fails does not stop the others, but a server that fails file after file does.
    """
    members = [member for member in suite.members if member.file]
    for member in members:
        _require_fetchable(member, suite, mirror)
    failures_in_a_row = 0
    for member in members:
        if _is_sound(locate(member, folder), member):
            yield Fetched(member.file)
            continue
        try:
            _download_any(_copies(member, suite, mirror), member, folder)
        except _DownloadError as error:
            failures_in_a_row = failures_in_a_row + 1 if error.server_is_down else 0
            if failures_in_a_row == _MOST_FAILURES_IN_A_ROW:
                server = urlsplit(_address(member, suite, mirror)).netloc
                raise InputError(
                    f"{server} does not deliver: {error}. Check the connection and run again, or"
                    " give --mirror. The files fetched so far are kept."
                ) from error
            yield Fetched(member.file, fault=str(error))
        else:
            failures_in_a_row = 0
            yield Fetched(member.file, downloaded=True)


def _address(member: Member, suite: Suite, mirror: str | None) -> str:
    if mirror:
        return f"{mirror.rstrip('/')}/{quote(suite.name)}/{quote(member.file)}"
    return urljoin(f"{suite.url.rstrip('/')}/", member.url or quote(member.file))


def _copies(member: Member, suite: Suite, mirror: str | None) -> dict[str, str]:
    """The file's name here for each address to try. A mirror may hold a plain file packed."""
    may_be_packed = mirror and not member.file.endswith(PACKED_SUFFIXES)
    suffixes = ("", *PACKED_SUFFIXES) if may_be_packed else ("",)
    return {_address(member, suite, mirror) + suffix: member.file + suffix for suffix in suffixes}


def _require_fetchable(member: Member, suite: Suite, mirror: str | None) -> None:
    try:
        is_on_web = urlsplit(_address(member, suite, mirror)).scheme in ("http", "https")
    except ValueError:
        is_on_web = False
    if not is_on_web:
        given = mirror or member.url or suite.url
        raise InputError(f'"{given}" is no web address. Give one that starts with https://.')
    if Path(member.file).name != member.file or member.file == "..":
        raise InputError(f'{suite.path}: "{member.file}" has a folder in it. Give a bare name.')
    if not member.checksums:
        raise InputError(
            f'{suite.path}: "{member.file}" has no checksums, so it cannot be verified. Add what'
            " `git hash-object` prints for the unpacked file."
        )


def _is_sound(path: Path, member: Member) -> bool:
    try:
        return checksum(read_content(path)) in member.checksums
    except InputError:
        return False


def _download_any(copies: dict[str, str], member: Member, folder: Path) -> None:
    refusals = []
    for url, file in copies.items():
        try:
            return _download_with_retries(url, replace(member, file=file), folder)
        except _DownloadError as error:
            if error.may_pass:
                raise
            refusals.append(error)
    raise refusals[0]


def _download_with_retries(url: str, member: Member, folder: Path) -> None:
    for pause in PAUSES:
        try:
            return _download(url, member, folder)
        except _DownloadError as error:
            if not error.may_pass:
                raise
        time.sleep(pause)
    return _download(url, member, folder)


def _download(url: str, member: Member, folder: Path) -> None:
    body, target = _get(url), folder / member.file
    folder.mkdir(parents=True, exist_ok=True)
    draft = folder / f".{uuid.uuid4().hex}.part"
    try:
        draft.write_bytes(body)
        if not _is_sound(draft, member):
            raise _DownloadError("the checksum is not the suite's")
        if target.exists() and not _is_sound(target, member):
            target.replace(_free_name(target))
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def _free_name(path: Path) -> Path:
    """Where to keep a file that differs from the suite's, as the user may have edited it."""
    while (path := path.with_name(f"{path.name}.old")).exists():
        continue
    return path


def _get(url: str) -> bytes:
    body = bytearray()
    try:
        with urlopen(url, timeout=_TIMEOUT) as response:
            while chunk := response.read(_CHUNK):
                body += chunk
                require_within_limit(len(body), url)
            if response.length:
                raise IncompleteRead(bytes(body), response.length)
    except HTTPError as error:
        error.close()
        passes = error.code >= HTTPStatus.INTERNAL_SERVER_ERROR or error.code in _PASSING_REFUSALS
        raise _DownloadError(str(error), may_pass=passes, server_is_down=passes) from error
    except (OSError, HTTPException) as error:
        raise _DownloadError(str(getattr(error, "reason", error)), server_is_down=True) from error
    except ValueError as error:  # a body over the size limit, or a malformed address
        raise _DownloadError(str(error), may_pass=False) from error
    return bytes(body)
