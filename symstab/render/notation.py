"""Names and numbers as LaTeX. What is made here also suits latex2mathml and, but for `protected`, Matplotlib."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal

from symstab.errors import InputError, located
from symstab.model.names import GREEK

DIGITS = 7
MARKS = "*'-~^"
"""What `document.marked` may put after a name."""

_ACCENTS = {"'": "dot", "-": "bar", "~": "tilde", "^": "hat"}
_LIKE_LATIN = "Alpha Beta Epsilon Zeta Eta Iota Kappa Mu Nu Omicron omicron Rho Tau Chi"
LETTERS = frozenset(GREEK.values()) - set(_LIKE_LATIN.split()) | {"varepsilon", "vartheta", "varphi", "varrho", "ell"}
"""The letters that LaTeX has a command for."""

_LETTER = "|".join(sorted(LETTERS, key=lambda name: (-len(name), name)))
_WORDS = "max|min|tot|eff|crit|in|out|on|off|cat|deg|syn|ext"
_SPLITS = [
    re.compile(pattern)
    for pattern in (
        rf"({_LETTER})()",
        r"([^\W\d_]+?)(\d+)",
        rf"({_LETTER})([A-Z\d][A-Za-z\d]{{0,3}}|{_WORDS})",
        rf"(?!pi|num$|chip$)(mu|nu|xi)([a-z]\d*)|(?!mu|nu|xi|pi)({_LETTER})([a-z]{{1,2}}\d*)",
        rf"([A-Z])([a-z]\d*|{_WORDS})|([a-z])(max|min|[A-Z]\d*)|(k)({_WORDS})",
        r"([A-Za-z])(\d+[A-Za-z]{1,2})",
    )
]

_TAKE_ONE = "mathrm mathit mathbf mathsf mathtt mathcal mathbb mathfrak boldsymbol text operatorname"
_TAKE_ONE += " hat bar tilde dot ddot vec check breve widehat widetilde overline underline"
_SIGNS = "ast star dagger circ prime infty max min pm mp cdot times partial nabla hbar varpi varsigma langle rangle"
_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\S", re.DOTALL)
_PRIVATE = 0xF0000


def protected(text: str) -> str:
    """A user's text for use inside a formula. Its signs move to a private range, and each writer escapes them."""
    return "".join(c if c.isalnum() or not c.isascii() else chr(_PRIVATE + ord(c)) for c in text)


def unprotected(text: str) -> str:
    return text.translate({_PRIVATE + code: code for code in range(128)})


def latex_name(name: str, forms: Mapping[str, str] | None = None) -> str:
    r"""A name as an author would set it, or as `forms` (the table [latex]) has it.

    >>> print(*map(latex_name, ["beta1", "mu_T", "Tmax", "alphahv", "B*", "x1'", "margin"]))
    \beta_{1} \mu_{T} T_{\mathrm{max}} \alpha_{hv} B^{*} \dot{x}_{1} \mathit{margin}
    """
    bare = unmarked(name)
    return _with_marks(checked_form(forms[bare]) if forms and bare in forms else _automatic(bare), name[len(bare) :])


def unmarked(name: str) -> str:
    return name.rstrip(MARKS) or name


def _split(word: str) -> tuple[str, str]:
    matches = [match for pattern in _SPLITS if (match := pattern.fullmatch(word))]
    pairs = [(stem, index) for m in matches for stem, index in [[g for g in m.groups() if g is not None]]]
    return min(pairs, key=lambda pair: pair[0] not in LETTERS and len(pair[0]) > 1, default=(word, ""))


def _automatic(name: str) -> str:
    head, *indices = name.split("_")
    if not all([head, *indices]) or not re.fullmatch(r"\w+", name):
        return _literal(name, "mathit")
    stem, index = _split(head)
    below = ",".join(_word(part, "mathrm", 2) for part in [index, *indices] if part)
    return _word(stem, "mathit", 1) + (f"_{{{below}}}" if below else "")


def _word(word: str, font: str, plain_up_to: int) -> str:
    if word in LETTERS:
        return "\\" + word
    return word if word.isascii() and (len(word) <= plain_up_to or word.isdigit()) else _literal(word, font)


def _literal(word: str, font: str) -> str:
    plain = word.isascii() and word.isalnum()
    return rf"\{font}{{{word}}}" if plain else rf"\text{font[4:]}{{{protected(word)}}}"


def _with_marks(form: str, marks: str) -> str:
    for mark in marks:
        if mark == "*":
            form = (f"{{{form}}}" if "^" in form or "'" in form else form) + "^{*}"
        else:
            letter = re.fullmatch(r"(\\?[A-Za-z]+)([_^].*)", form)
            stem, rest = letter.groups() if letter else (form, "")
            form = rf"\{_ACCENTS[mark]}{{{stem}}}{rest}"
    return form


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
    result, scripts = "", set[str]()
    while tokens and tokens[-1] != "}":
        if tokens[-1] in "_^'" and not in_text:
            sign = tokens.pop()
            if not result or sign in scripts:
                raise InputError(f'a "{sign}" needs a symbol of its own before it. Add braces.')
            scripts |= {"_"} if sign == "_" else {"^", "'"}
            result += sign + ("" if sign == "'" else _argument(tokens, in_text))
        else:
            gap = " " * bool(re.search(r"\\[A-Za-z]+$", result) and tokens[-1].isalnum())
            result, scripts = result + gap + _item(tokens, in_text), set()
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
    raise InputError(f'"{token if token.isprintable() else ascii(token)[1:-1]}" is not allowed here. {advice}')


class Notation:
    r"""The forms of the names in one document. None looks like one of `names`: the later is set as it was typed.

    >>> notation = Notation({}, ["k1", "k_1"])
    >>> print(notation["k1"], unprotected(notation["k_1"]))
    k_{1} \textit{k_1}
    """

    def __init__(self, forms: Mapping[str, str], names: Iterable[str] = ()) -> None:
        self.forms: dict[str, str] = {}
        for name, form in forms.items():
            with located("[latex]", f'entry "{name}"'):
                self.forms[name] = checked_form(form)
        self._taken = set(self.forms.values())
        self._own = list(names)
        for name in self._own:
            self._taken.add(self[name])

    def __getitem__(self, name: str) -> str:
        bare = unmarked(name)
        if bare not in self.forms:
            options = _automatic(bare), _literal(bare, "mathit"), _literal(bare, "mathtt")
            self.forms[bare] = next((form for form in options if form not in self._taken), options[-1])
        return _with_marks(self.forms[bare], name[len(bare) :])

    def equilibrium(self, name: str) -> str | None:
        """As `equilibrium_name`, but in script where the model has that letter, as SEIR has a state E."""
        form = equilibrium_name(name)
        taken = form and any(re.fullmatch(rf"{name[0]}(_?\d*|{re.escape(name[1:])})", own) for own in self._own)
        return rf"\mathcal{{{name[0]}}}{form[1:]}" if form and taken else form

    def unused_letter(self, letters: str) -> str:
        """The first of `letters` that begins no name with a subscript."""
        return next(
            (c for c in letters if not any(form.startswith(c + "_") for form in self.forms.values())), r"\mathsf{m}"
        )


def equilibrium_name(name: str) -> str | None:
    """The LaTeX of a name such as E0, E*, E1* or E_dfe; None for one that is a word."""
    if match := re.fullmatch(r"([A-Z](?:_?\d+[a-z]?|_[A-Za-z\d]+|[a-z])?)(\*{0,3}|[+-])", name):
        return _automatic(match[1]) + (f"^{{{match[2]}}}" if match[2] else "")
    return None


def decimal(value: float | Decimal, digits: int = DIGITS) -> str:
    """A number to that many digits. Zeros at the end are kept only if something was rounded away.

    >>> decimal(1858.069296), decimal(-2.5e-7), decimal(155000.0), decimal(-0.0), decimal(-0.92899, 4)
    ('1858.069', '-2.5e-7', '155000', '0', '-0.9290')
    """
    if not value or (isinstance(value, float) and not math.isfinite(value)):
        return str(value) if value else "0"
    mantissa, exponent = format(value, f".{digits - 1}e").split("e")
    if "." in mantissa and math.isclose(float(f"{mantissa}e{exponent}"), value, rel_tol=1e-14):
        mantissa = mantissa.rstrip("0").rstrip(".")
    plain = -5 < int(exponent) < min(digits, DIGITS)
    return format(Decimal(f"{mantissa}e{exponent}"), "f") if plain else f"{mantissa}e{int(exponent)}"


def latex_number(text: str) -> str:
    r"""What `decimal` gives, as LaTeX.

    >>> print(latex_number("2.5e-7"), latex_number("1e-5"))
    2.5 \times 10^{-7} 10^{-5}
    """
    mantissa, _, exponent = text.partition("e")
    if not exponent:
        return text.replace("inf", r"\infty").replace("nan", r"\text{undefined}")
    return (mantissa[:-1] if mantissa in ("1", "-1") else mantissa + r" \times ") + f"10^{{{exponent}}}"
