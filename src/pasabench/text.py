"""Users' text files, in whatever encoding an editor or a spreadsheet saved them."""

import codecs
import logging
import re
import tomllib
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from pasabench.errors import InputError, unknown
from pasabench.limits import Limit
from pasabench.paths import shipped

MOST_TOML_LEVELS = 64

_TEXT_SIZE = Limit("PASABENCH_MAX_FILE_MB", 256, "MB")
_TOML_SIZE = Limit("PASABENCH_MAX_TOML_MB", 16, "MB")
_CHUNK = 1 << 20
# Strings and comments, in which nothing counts, or a mark of the structure.
_TOML_TOKEN = re.compile(
    r'''"""(?:[^\\]|\\.)*?(?:"{3,5}|\Z)|"(?:[^"\\\n]|\\.)*+"?'''
    r"""|'''.*?(?:'{3,5}|\Z)|'[^'\n]*+'?|#[^\n]*|(?P<mark>[\[\]{}.=,\n])""",
    re.DOTALL,
)

# UTF-32 comes first: its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def detect_encoding(data: bytes) -> str:
    """The encoding that a byte-order mark or the pattern of zero bytes declares; else UTF-8."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:256]
    if head[1::2].count(0) > len(head) / 4 > head[::2].count(0):
        return "utf-16-le"
    if head[::2].count(0) > len(head) / 4 > head[1::2].count(0):
        return "utf-16-be"
    return "utf-8"


def decode(data: bytes, source: object, warn: bool = True) -> str:
    """Text with newlines as line ends.

    Unmarked bytes that are not UTF-8 are read as Windows-1252. That is a guess, so it comes with a
    warning, unless the caller shows none of the text.
    """
    encoding = detect_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise InputError(
                f"{source}: not valid {encoding} at byte {error.start}. Save the file as UTF-8."
            ) from error
        if warn:
            message = "%s: not UTF-8, so read as Windows-1252. Save it as UTF-8 to be safe."
            logging.getLogger(__name__).warning(message, source)
        try:
            text = data.decode("cp1252")
        except UnicodeDecodeError:
            text = data.decode("latin-1")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: Path, limit: Limit = _TEXT_SIZE) -> str:
    """`limit` is in megabytes."""
    most, data = limit.value * 10**6, bytearray()
    try:
        with path.open("rb") as file:
            while len(data) <= most and (chunk := file.read(_CHUNK)):
                data += chunk
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path and its rights.") from error
    limit.require(len(data) / 10**6, f"{path}: the file")
    return decode(bytes(data), path)


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path, _TOML_SIZE)
    if path.parent != shipped("problems"):
        _require_shallow(text, path)
    try:
        return tomllib.loads(text)
    except ValueError as error:
        raise InputError(
            f"{path}: not valid TOML: {error}. Text needs straight quotes, and numbers a"
            " decimal point."
        ) from error


def _require_shallow(text: str, path: Path) -> None:
    """Python's parser recurses on brackets, and takes quadratic time in a key's parts."""
    depth, parts = 0, 1
    for token in _TOML_TOKEN.finditer(text):
        mark = token["mark"]
        if mark == ".":
            parts += 1
        elif mark:
            depth, parts = max(depth + (mark in "[{") - (mark in "]}"), 0), 1
        if max(depth, parts) > MOST_TOML_LEVELS:
            line = text.count("\n", 0, token.start()) + 1
            what = "dotted parts in a key" if mark == "." else "nested brackets"
            raise InputError(
                f"{path}:{line}: past the limit of {MOST_TOML_LEVELS} {what}. Flatten it; no"
                " file of pasabench needs more than a few."
            )


def require_known_keys(table: Mapping[str, Any], known: Collection[str], source: object) -> None:
    for key in table:
        if key not in known:
            raise InputError(f"{source}: {unknown('key', key, known)}")
