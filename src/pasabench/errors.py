"""The error for bad input, and the wording that all such errors share."""

from collections.abc import Iterable
from difflib import get_close_matches

_MOST_NAMES_LISTED = 25


class InputError(ValueError):
    """Bad input. The message says where, what and what next; the command line exits with 2."""


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence with the known names nearest to `name`, or all of a few; else empty."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    nearest = get_close_matches(name.casefold(), by_folded, n=3, cutoff=0.5)
    if nearest:
        return "Did you mean " + " or ".join(f'"{by_folded[key]}"' for key in nearest) + "?"
    if 0 < len(by_folded) <= _MOST_NAMES_LISTED:
        return "Choose from " + ", ".join(sorted(by_folded.values())) + "."
    return ""


def unknown(what: str, name: str, known: Iterable[str], remedy: str = "") -> InputError:
    """The error for an unknown name: `unknown solver "pasaa". Did you mean "pasa"?`."""
    sentences = (f'unknown {what} "{name}".', suggest(name, known), remedy)
    return InputError(" ".join(filter(None, sentences)))
