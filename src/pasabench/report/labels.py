"""Display names: plain text, apart from the mathematics between dollar signs."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from pasabench.errors import InputError
from pasabench.report.symbols import ACCENTS, MATH_SYMBOLS, SUBSCRIPTS, SUPERSCRIPTS

MOST_CHARACTERS = 200

_UNESCAPED_DOLLAR = re.compile(r"(?<!\\)\$")
_SYMBOL_OF = {command: symbol for symbol, command in reversed(MATH_SYMBOLS.items())}
_MATH_ACCENTS = {"hat": "^", "tilde": "~", "bar": "=", "dot": ".", "ddot": '"', "check": "v"}
_MARK_OF = {command: mark for mark, command in ACCENTS.items()}
_WITHOUT_TEXT = re.compile("math[a-z]+|text[a-z]*|rm|bf|it|cal|operatorname|boldsymbol|left|right")


class Part(NamedTuple):
    text: str
    is_math: bool


class Label(str):
    """As a string it is the nearest plain text; plots and LaTeX typeset its `parts`."""

    parts: tuple[Part, ...]

    @staticmethod
    def of(parts: Iterable[Part]) -> "Label":
        parts = tuple(parts)
        label = Label("".join(_as_text(text) if is_math else text for text, is_math in parts))
        label.parts = parts
        return label


def parts_of(text: str) -> tuple[Part, ...]:
    """Any string but a `Label` is text throughout."""
    return text.parts if isinstance(text, Label) else (Part(text, False),)


def joined(*pieces: str) -> Label:
    return Label.of(part for piece in pieces for part in parts_of(piece))


def parse_label(marked: str) -> Label:
    r"""`$...$` marks mathematics, and `\$` is a dollar sign. So is one without a partner."""
    if not marked.strip() or len(marked) > MOST_CHARACTERS:
        raise InputError(
            f"a label has 1 to {MOST_CHARACTERS} characters, not {len(marked.strip())}."
        )
    pieces = _UNESCAPED_DOLLAR.split(unicodedata.normalize("NFC", marked))
    if len(pieces) % 2 == 0:
        pieces[-2:] = ["$".join(pieces[-2:])]
    for formula in pieces[1::2]:
        _require_mathematics(formula, marked)
    return Label.of(
        Part(piece, True) if place % 2 else Part(piece.replace(r"\$", "$"), False)
        for place, piece in enumerate(pieces)
    )


def _require_mathematics(formula: str, marked: str) -> None:
    """Matplotlib's parser knows formulas alone, so no other command of TeX gets past it."""
    from matplotlib.mathtext import MathTextParser

    try:
        if not formula.strip() or re.search(r"(?<!\\)[%#&]|\^\^", formula):
            raise ValueError("it is empty, or has a bare %, # or &")
        MathTextParser("path").parse(f"${formula}$")
    except (ValueError, RecursionError) as error:
        cause = re.sub(r"^Parse\w+: |,? +(found .*)?\(at char.*", "", str(error).splitlines()[-1])
        raise InputError(
            f'the label "{marked}" has mathematics that cannot be set: {cause}. Correct it, or'
            r" write \$ for a dollar sign."
        ) from None


def _as_text(formula: str) -> str:
    r"""`\ell_1` as `ℓ₁`."""
    text = re.sub(r"\\[,;: ]", "\0", formula.replace(r"\!", ""))
    text = re.sub(r"\\d?frac\{([^{}]*)\}\{([^{}]*)\}", r"\1/\2", text)
    text = re.sub(r"\\([A-Za-z]+)(?: +(?=[\w{^]))?", _command_as_text, text)
    text = re.sub(r"([\u0300-\u036f])\{?(\w)\}?", r"\2\1", text)
    text = re.sub(r"(?<!\\)([_^])(?:\{([^{}]*)\}|(.))", _script_as_text, text)
    text = re.sub(r"\\(.)|[{}]", lambda found: found[1] or "", text)
    return unicodedata.normalize("NFC", text.replace("\0", " "))


def _command_as_text(found: re.Match[str]) -> str:
    name = found[1]
    if name in _MATH_ACCENTS:
        return _MARK_OF[_MATH_ACCENTS[name]]
    return _SYMBOL_OF.get("\\" + name, "" if _WITHOUT_TEXT.fullmatch(name) else name)


def _script_as_text(found: re.Match[str]) -> str:
    script = found[2] or found[3] or ""
    raised = {plain: form for form, plain in (SUBSCRIPTS, SUPERSCRIPTS)[found[1] == "^"].items()}
    if all(character in raised for character in script):
        return "".join(raised[character] for character in script)
    return found[1] + (script if len(script) == 1 else f"({script})")
