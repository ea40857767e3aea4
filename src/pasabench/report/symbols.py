"""The characters beyond ASCII that pdflatex can set with no package, and their commands."""

import unicodedata


def _greek() -> dict[str, str]:
    names = {
        letter: unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
        for letter in "αβγδζηθικλμνξπρστυχψωΓΔΘΛΞΠΣΥΦΨΩ"
    }
    return {
        letter: "\\" + (name.title() if letter.isupper() else name)
        for letter, name in names.items()
    }


def _pairs(words: str, prefix: str = "\\") -> dict[str, str]:
    return {word[0]: prefix + word[1:] for word in words.split()}


MATH_SYMBOLS = (
    _greek()
    | _pairs("εvarepsilon ϵepsilon φvarphi ϕphi ςvarsigma ϑvartheta ϱvarrho ϖvarpi µmu")
    | _pairs("ℓell ∞infty ∇nabla ∂partial ∑sum ∏prod ∫int √surd ∆Delta ′prime ∗ast ⋆star °circ")
    | _pairs("±pm ∓mp ×times ÷div ·cdot ⋅cdot •bullet ⊕oplus ⊗otimes †dagger ‡ddagger ‖Vert")
    | _pairs("≤leq ≥geq ≠neq ≈approx ∼sim ≡equiv ∈in ⊥perp ⊤top ⟨langle ⟩rangle …ldots")
    | _pairs("→to ←leftarrow ↔leftrightarrow ⇒Rightarrow ↑uparrow ↓downarrow")
    | {"−": "-"}
)
TEXT_SYMBOLS = (
    _pairs("ßss øo ØO łl ŁL æae ÆAE œoe ŒOE ıi §S ©copyright –textendash —textemdash")
    | _pairs("‘textquoteleft ’textquoteright “textquotedblleft ”textquotedblright")
    | dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο\u00a0", "ABEZHIKMNOPTXo~", strict=True))
)
ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327",
        "`'^~=u.\"rHvdc",
        strict=True,
    )
)
"""By combining character."""
SUPERSCRIPTS = dict(zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁱⁿᵏᵀ", "0123456789+-()inkT", strict=True))
SUBSCRIPTS = dict(zip("₀₁₂₃₄₅₆₇₈₉₊₋₍₎ᵢⱼₖₙₚ", "0123456789+-()ijknp", strict=True))
