"""Users' names as plain text: never a spreadsheet's formula, nor a terminal's escape code."""

_GUARD = "'"
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def _needs_guard(text: str) -> bool:
    return text.lstrip(_GUARD + " ").startswith(_FORMULA_STARTS)


def protect_cell(text: str) -> str:
    """`text`, behind an apostrophe if it starts like a formula."""
    return _GUARD + text if _needs_guard(text) else text


def restore_cell(cell: str) -> str:
    """The inverse of `protect_cell`."""
    return cell.removeprefix(_GUARD) if _needs_guard(cell) else cell


def printable(text: object) -> str:
    """With control characters spelled out, so that a name cannot steer the terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(text))
