"""Compiled problems on disk: a checksum, a line of JSON that lists the arrays, and their bytes."""

import json
import os
import uuid
import warnings
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np

Arrays = dict[str, np.ndarray]

_ALIGNMENT = 8


def cached(path: Path, build: Callable[[], Arrays]) -> Arrays:
    """The entry at `path`, which is built first if it is missing or damaged."""
    arrays = read_entry(path)
    if arrays is None:
        arrays = build()
        try:
            write_entry(path, arrays)
        except OSError as error:
            warnings.warn(
                f"{path.parent}: {error.strerror}, so problems are compiled anew each time."
                " Set PASABENCH_CACHE to a writable folder.",
                stacklevel=2,
            )
    return arrays


def read_entry(path: Path) -> Arrays | None:
    try:
        with path.open("rb") as file:
            checksum, listing = file.readline(), file.readline()
            data = np.fromfile(file, np.uint8)
    except OSError:
        return None
    if checksum != _checksum(path, listing, [data]):
        return None
    return {
        name: np.ndarray(shape, dtype, data, offset)
        for name, dtype, shape, offset in json.loads(listing)
    }


def write_entry(path: Path, arrays: Arrays) -> None:
    """Readers and other writers see the whole entry or none: it gets its name when complete."""
    rows, blocks, offset = [], [], 0
    for name, array in arrays.items():
        rows.append((name, array.dtype.str, array.shape, offset))
        blocks += [np.ascontiguousarray(array), np.zeros(-array.nbytes % _ALIGNMENT, np.uint8)]
        offset += array.nbytes + blocks[-1].nbytes
    listing = json.dumps(rows).encode() + b"\n"
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(f".{uuid.uuid4().hex}.partial")
    try:
        with partial.open("wb") as file:
            file.write(_checksum(path, listing, blocks) + listing)
            file.writelines(block.data for block in blocks)
        os.replace(partial, path)
    finally:
        with suppress(OSError):
            partial.unlink()


def _checksum(path: Path, listing: bytes, blocks: list[np.ndarray]) -> bytes:
    """It covers the name too, so that one problem's entry cannot pass for another's."""
    checksum = zlib.crc32(path.name.encode() + listing)
    for block in blocks:
        checksum = zlib.crc32(block.data, checksum)
    return b"%08x\n" % checksum
