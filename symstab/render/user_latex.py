"""The forms of names that a user gives in [latex].

They reach TeX, latex2mathml and Matplotlib unescaped. So a form is parsed, and only what is known to be harmless and
to mean the same to all three gets through. The parser takes its tokens from a stack, with the next one on top.
"""

from __future__ import annotations

import re

from symstab.errors import InputError
from symstab.model.names import GREEK

_LIKE_LATIN = "Alpha Beta Epsilon Zeta Eta Iota Kappa Mu Nu Omicron omicron Rho Tau Chi"
LETTERS = frozenset(GREEK.values()) - set(_LIKE_LATIN.split()) | {"varepsilon", "vartheta", "varphi", "varrho", "ell"}
"""The letters that LaTeX has a command for."""

_TAKE_ONE = "mathrm mathit mathbf mathsf mathtt mathcal mathbb mathfrak boldsymbol text operatorname"
_TAKE_ONE += " hat bar tilde dot ddot vec check breve widehat widetilde overline underline"
_SIGNS = "ast star dagger circ prime infty max min pm mp cdot times partial nabla hbar varpi varsigma langle rangle"
_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\S", re.DOTALL)


def checked_form(form: str) -> str:
    r"""An entry of [latex], with each argument in braces. Only letters, fonts, accents and scripts may occur in it.

    >>> print(checked_form(r"$\hat\beta_1$"))
    \hat{\beta}_{1}
    """
    spelled = "".join(rf"\{GREEK[c]} " if GREEK.get(c) in LETTERS else c for c in form.strip().strip("$"))
    tokens = _TOKEN.findall(spelled)[::-1]
    if not 0 < len(tokens) <= 100:
        raise InputError(r'the form of a name takes 1 to 100 symbols, as in "\\beta_{1}".')
    result = _group(tokens, in_text=False)
    if tokens:
        raise InputError(f'a "}}" in "{form}" closes nothing.')
    return result


def _group(tokens: list[str], in_text: bool) -> str:
    """What comes before the next closing brace."""
    result = ""
    scripts: set[str] = set()  # Those that the last symbol cannot take again. A prime is a superscript.
    while tokens and tokens[-1] != "}":
        if tokens[-1] in "_^'" and not in_text:
            sign = tokens.pop()
            if not result or sign in scripts:
                raise InputError(f'a "{sign}" needs a symbol of its own before it. Add braces.')
            scripts |= {"_"} if sign == "_" else {"^", "'"}
            result += sign
            if sign != "'":
                result += _argument(tokens, in_text)
        else:
            if re.search(r"\\[A-Za-z]+$", result) and tokens[-1].isalnum():
                result += " "
            result += _item(tokens, in_text)
            scripts = set()
    return result


def _argument(tokens: list[str], in_text: bool) -> str:
    if not tokens:
        raise InputError("an argument is missing at the end.")
    return _item(tokens, in_text) if tokens[-1] == "{" else f"{{{_item(tokens, in_text)}}}"


def _item(tokens: list[str], in_text: bool) -> str:
    token = tokens.pop()
    if token == "{":
        inside = _group(tokens, in_text)
        if not tokens:
            raise InputError('a "}" is missing.')
        return "{" + inside + tokens.pop()
    if token.isalnum() or token in "+-*,.()[]/|:":
        return token
    if token.startswith("\\") and not in_text:
        if token[1:] in _TAKE_ONE.split():
            return token + _argument(tokens, token == r"\text")
        if token[1:] in [*LETTERS, *_SIGNS.split(), ","]:
            return token
    advice = r"Use letters, scripts, fonts and accents, and single quotes around backslashes: '\hat{\beta}_1'."
    shown = token if token.isprintable() else ascii(token)[1:-1]
    raise InputError(f'"{shown}" is not allowed here. {advice}')
