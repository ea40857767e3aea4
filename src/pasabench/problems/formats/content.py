"""The bytes of a problem file: unpacked, within the size limit, and their checksum."""

import bz2
import gzip
import hashlib
import lzma
import os
import zlib
from collections.abc import Callable
from io import BufferedIOBase, BufferedReader
from pathlib import Path

from pasabench.errors import InputError

PACKED_SUFFIXES = (".gz", ".bz2", ".xz")
_UNPACKERS: dict[bytes, Callable[[BufferedReader], BufferedIOBase]] = {
    b"\x1f\x8b": lambda file: gzip.GzipFile(fileobj=file),
    b"BZh": bz2.BZ2File,
    b"\xfd7zXZ": lzma.LZMAFile,
}
_LIMIT_VARIABLE = "PASABENCH_MAX_FILE_MB"
_DEFAULT_LIMIT_MB = 256
_CHUNK = 1 << 20


def size_limit() -> int:
    """The most bytes that a problem file may unpack to."""
    given = os.environ.get(_LIMIT_VARIABLE) or str(_DEFAULT_LIMIT_MB)
    if not given.isdecimal():
        raise InputError(f'{_LIMIT_VARIABLE} is "{given}". Give a whole number of megabytes.')
    return int(given) * 10**6


def require_within_limit(size: int, source: object) -> None:
    if size > size_limit():
        raise InputError(
            f"{source}: larger than the size limit of {size_limit() // 10**6} MB, unpacked."
            f" If the file is sound, raise the limit with {_LIMIT_VARIABLE}."
        )


def read_content(path: Path) -> bytes:
    """The file's bytes, unpacked if its first bytes say gzip, bzip2 or xz."""
    try:
        require_within_limit(path.stat().st_size, path)
        if not path.is_file():
            raise InputError(f"{path}: not a regular file. Save the problem to one, and name that.")
        with path.open("rb") as file:
            head = file.peek(8)
            unpackers = [unpack for mark, unpack in _UNPACKERS.items() if head.startswith(mark)]
            return _read_within_limit(unpackers[0](file) if unpackers else file, path)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        if isinstance(error, OSError) and error.strerror:
            raise InputError(f"{path}: {error.strerror}. Check the path and its rights.") from error
        raise InputError(
            f"{path}: the compressed data is truncated or damaged ({error}). Get the file again."
        ) from error


def _read_within_limit(stream: BufferedIOBase, path: Path) -> bytes:
    chunks, size = [], 0
    while chunk := stream.read(_CHUNK):
        size += len(chunk)
        require_within_limit(size, path)
        chunks.append(chunk)
    return b"".join(chunks)


def checksum(content: bytes) -> str:
    """What `git hash-object` prints, so that a pinned commit vouches for a suite's files."""
    digest = hashlib.sha1(b"blob %d\0" % len(content), usedforsecurity=False)
    digest.update(content)
    return digest.hexdigest()
