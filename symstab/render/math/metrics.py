"""How wide TeX will set a formula, in ems of Computer Modern. The estimate errs on the wide side."""

from __future__ import annotations

import re
from functools import lru_cache

_LETTERS = {
    0.35: r"i l \iota",
    0.4: r"t",
    0.45: r"b c \ell \epsilon",
    0.5: r"e j o p q r s \delta \theta \varepsilon \xi",
    0.55: r"a d g k v y z I \eta \rho \tau \varrho \zeta",
    0.6: r"f h n u x \gamma \kappa \lambda \mu \nu \phi \upsilon \vartheta",
    0.65: r"J \Gamma \alpha \beta \chi \pi \sigma \varphi",
    0.7: r"L S \Lambda \Xi \omega \psi",
    0.75: r"w A T Z \Omega \Phi \Pi \Sigma",
    0.8: r"C E F G O P Q R U Y \Psi \Theta \Upsilon",
    0.85: r"B V \Delta",
    0.9: r"m D",
    0.95: r"H K N X",
    1.1: r"M W",
}
_SIGNS = {
    0.0: r"\displaystyle \textstyle \allowbreak \limits \! \mathrm \mathit \mathbf \mathsf \mathtt \mathcal \mathbb"
    r" \mathfrak \boldsymbol \operatorname \hat \bar \tilde \dot \ddot \vec \check \breve \overline \underline"
    r" \widehat \widetilde",
    0.2: r"\, \bigl \bigr \big \Bigl \Bigr",
    0.3: r"[ ] | . ' \: \; \lvert \rvert",
    0.4: r"( ) \left \right \biggl \biggr \bigg",
    0.5: r", ; / * \{ \} 0 1 2 3 4 5 6 7 8 9 \lfloor \rfloor",
    0.6: r"\partial",
    1.0: r"\quad \sqrt \infty",
    2.0: r"\qquad",
}
_WIDTHS = {sign: size for table in (_LETTERS, _SIGNS) for size, signs in table.items() for sign in signs.split()}
_RELATIONS = r"= < > \le \ge \leq \geq \ne \neq \approx \equiv \in \to \sim \iff \implies \Rightarrow"
RELATIONS = frozenset(_RELATIONS.split())
OPERATIONS = frozenset(["+", "-", r"\pm", r"\mp", r"\times", r"\cdot"])
_TOKEN = re.compile(r"\\text[a-z]*\{[^{}]*\}|\\[A-Za-z]+|\\.|\S")
_SCRIPT = 0.83
"""A script's size is 0.7, but its letters are drawn wider."""


@lru_cache(maxsize=65536)
def width(tex: str) -> float:
    r"""The width in display style.

    >>> round(width(r"\frac{x_{1} + 1}{2}"), 1)
    3.1
    """
    tokens = _TOKEN.findall(tex)[::-1]  # A stack, with the next token on top.
    total = 0.0
    while tokens:
        total += _run(tokens, spaced=True)
    return total


def text_width(text: str) -> float:
    """The width of running text. A character that TeX lacks is set as its code point."""
    return sum(map(_character, text))


def _character(c: str) -> float:
    if not c.isascii():
        # Accented Latin, Greek, and the signs that `notation.protected` has moved.
        is_known = ord(c) < 0x180 or 0x391 <= ord(c) <= 0x3C9 or 0xF0000 <= ord(c) < 0xF0080
        return 0.8 if is_known else 4.8
    if c in "MW":
        return 1.05
    if c.isupper() or c in "mw%&#@<>+=_":
        return 0.85
    return 0.36 if c in " fijlt.,;:'" else 0.54


def _run(tokens: list[str], spaced: bool) -> float:
    """The width up to the next closing brace. TeX puts no space around the signs in a script: see `spaced`."""
    total = 0.0
    scripts = 0.0  # A subscript and a superscript stand over one another.
    while tokens:
        token = tokens.pop()
        if token == "}":
            break
        if token in "_^":
            scripts = max(scripts, 0.05 + _SCRIPT * _argument(tokens, spaced=False))
        else:
            total = total + scripts + _item(token, tokens, spaced)
            scripts = 0.0
    return total + scripts


def _argument(tokens: list[str], spaced: bool) -> float:
    return _item(tokens.pop() if tokens else "", tokens, spaced)


def _item(token: str, tokens: list[str], spaced: bool) -> float:
    if token == "{":
        return _run(tokens, spaced)
    if token in (r"\frac", r"\dfrac", r"\tfrac"):
        return 0.25 + max(_argument(tokens, spaced), _argument(tokens, spaced))
    if token in RELATIONS or token in OPERATIONS:
        space = 0.56 if token in RELATIONS else 0.45
        sign = 0.8 + space if spaced else 0.8
        return sign + 1.6 if token in (r"\iff", r"\implies") else sign
    if token in _WIDTHS:
        return _WIDTHS[token]
    if token.startswith(r"\text") and "{" in token:
        return text_width(token[token.index("{") + 1 : -1])
    if token.startswith("\\"):  # Taken for the name of an operator, which is set as its letters.
        return 0.3 + 0.5 * min(len(token) - 1, 6)
    return max(0.8, text_width(token))
