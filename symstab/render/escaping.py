"""Any text as ASCII LaTeX that pdflatex compiles and prints as typed. A character that it lacks shows as [U+4E2D]."""

from __future__ import annotations

import re
import unicodedata

from symstab.model.names import GREEK
from symstab.render.notation import unprotected
from symstab.render.user_latex import LETTERS

LONG_WORD = 18
"""A word with more characters may be broken anywhere."""


def _pairs(table: str) -> dict[str, str]:
    """Each word of the table is a character, followed by its LaTeX."""
    return {entry[0]: entry[1:] for entry in table.split()}


_TEXT = _pairs(
    r"""\textbackslash ^textasciicircum ~textasciitilde <textless >textgreater |textbar `textasciigrave
    –textendash —textemdash ‘textquoteleft ’textquoteright “textquotedblleft ”textquotedblright …dots ßss æae ÆAE œoe
    ŒOE øo ØO łl ŁL ıi §S ¶P †dag ‡ddag •textbullet ©textcopyright ®textregistered ™texttrademark °textdegree £pounds
    €texteuro ¥textyen ¢textcent ‰textperthousand ¡textexclamdown ¿textquestiondown"""
)
_ONLY_T1 = _pairs('"textquotedbl «guillemotleft »guillemotright „quotedblbase ðdh ÐDH þth ÞTH đdj ĐDJ')
_MATH = _pairs(
    r"""−- ×\times ·\cdot ⋅\cdot ÷\div ±\pm ∓\mp ≤\le ≥\ge ≠\ne ≈\approx ≡\equiv ∼\sim ∝\propto ∞\infty ∂\partial
    ∇\nabla √\surd ∑\Sigma ∫\int ∈\in →\to ←\leftarrow ↔\leftrightarrow ⇒\Rightarrow ⇔\Leftrightarrow ∗* ′{}' ⁄/
    ⇌\rightleftharpoons ≪\ll ≫\gg ∅\emptyset ∀\forall ∃\exists ¬\neg ℝ\mathbb{R} ℓ\ell ∆\Delta"""
)
_MATH |= {letter: "\\" + name for letter, name in GREEK.items() if name in LETTERS}
_LOOKALIKES = str.maketrans("ΑΒΕΖΗΙΚΜΝΟΡΤΧο‐‑", "ABEZHIKMNOPTXo--")
_ACCENTS = _pairs("\u0300` \u0301' \u0302^ \u0303~ \u0304= \u0306u \u0307. \u0308\" \u030ar \u030bH \u030cv \u0323d")
_ACCENTS |= {"\u0327": "c", "\u0328": r"UseTextAccent{T1}{\k}"}
"""The command for each combining mark."""


def escaped(text: str) -> str:
    r"""Running text.

    >>> print(escaped("50% of A & B_1: é, β, CO₂"))
    50\% of A \& B\_1: \'{e}, \ensuremath{\beta}, CO\textsubscript{2}
    """
    text = unicodedata.normalize("NFC", unprotected(text)).translate(_LOOKALIKES)
    words = re.split(r"(\s+)", text)
    return "".join(" " if word.isspace() else _word(word) for word in words)


def _word(word: str) -> str:
    characters = [_character(c) for c in word]
    if len(word) > LONG_WORD or any("U+" in c for c in characters):
        return r"\allowbreak{}".join(characters)
    return re.sub(r"([-',])(?=\1)", r"\1{}", "".join(characters))  # TeX would join these pairs into one sign.


def _character(c: str) -> str:
    if c in "#$%&_{}":
        return "\\" + c
    if c in "[]*":
        return f"{{{c}}}"  # After \item or \\, these would be read as options.
    if c in _TEXT:
        return f"\\{_TEXT[c]}{{}}"
    if c in _ONLY_T1:
        return rf"\UseTextSymbol{{T1}}{{\{_ONLY_T1[c]}}}"
    if c in _MATH:
        return rf"\ensuremath{{{_MATH[c]}}}"
    if c.isascii() and c.isprintable():
        return c
    if unicodedata.category(c) == "Cf":  # Invisible, as a soft hyphen is.
        return ""
    base, *marks = list(unicodedata.normalize("NFD", c))
    if marks and base.isascii() and base.isalpha() and all(mark in _ACCENTS for mark in marks):
        for mark in marks:
            base = rf"\{_ACCENTS[mark]}{{{base}}}"
        return base
    plain = unicodedata.normalize("NFKC", c)
    if plain != c:
        script = re.match(r"<(super|sub)>", unicodedata.decomposition(c))
        inside = "".join(map(_character, plain.translate(_LOOKALIKES)))
        return rf"\text{script[1]}script{{{inside}}}" if script else inside
    return f"{{[U+{ord(c):04X}]}}"


def escaped_math(tex: str) -> str:
    """A formula with the users' text in it escaped."""
    return re.sub(r"[^\x00-\x7f]+", lambda found: rf"\text{{{escaped(found[0])}}}", tex)
