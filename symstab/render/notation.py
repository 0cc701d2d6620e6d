"""Names as LaTeX. What is made here also suits latex2mathml and, but for `protected`, Matplotlib."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping

from symstab.errors import located
from symstab.render.user_latex import LETTERS, checked_form

MARKS = "*'-~^"
"""What `document.marked` may put after a name."""

_ACCENTS = {"'": "dot", "-": "bar", "~": "tilde", "^": "hat"}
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
"""The ways in which a word falls into a stem and an index: beta1, betaH, muh, Tmax, k1a."""

_PRIVATE = 0xF0000


def protected(text: str) -> str:
    """A user's text for use inside a formula. Its signs move to a private range, and each writer escapes them."""
    return "".join(c if c.isalnum() or not c.isascii() else chr(_PRIVATE + ord(c)) for c in text)


def unprotected(text: str) -> str:
    return text.translate({_PRIVATE + code: code for code in range(128)})


def unmarked(name: str) -> str:
    return name.rstrip(MARKS) or name


def _split(word: str) -> tuple[str, str]:
    """A stem and an index. A stem of one letter, Latin or Greek, is preferred."""
    splits = []
    for pattern in _SPLITS:
        match = pattern.fullmatch(word)
        if match:
            stem, index = (group for group in match.groups() if group is not None)
            splits.append((stem, index))
    by_one_letter = [(stem, index) for stem, index in splits if stem in LETTERS or len(stem) == 1]
    return (by_one_letter or splits or [(word, "")])[0]


def _automatic(name: str) -> str:
    """A name as an author would set it."""
    head, *indices = name.split("_")
    if not all([head, *indices]) or not re.fullmatch(r"\w+", name):
        return _literal(name, "mathit")
    stem, index = _split(head)
    form = _word(stem, "mathit", plain_up_to=1)
    subscript = ",".join(_word(part, "mathrm", plain_up_to=2) for part in [index, *indices] if part)
    return f"{form}_{{{subscript}}}" if subscript else form


def _word(word: str, font: str, plain_up_to: int) -> str:
    if word in LETTERS:
        return "\\" + word
    return word if word.isascii() and (len(word) <= plain_up_to or word.isdigit()) else _literal(word, font)


def _literal(word: str, font: str) -> str:
    if word.isascii() and word.isalnum():
        return rf"\{font}{{{word}}}"
    text_font = font.replace("math", "text")
    return rf"\{text_font}{{{protected(word)}}}"


def _with_marks(form: str, marks: str) -> str:
    for mark in marks:
        if mark == "*":
            has_superscript = "^" in form or "'" in form
            form = f"{{{form}}}^{{*}}" if has_superscript else f"{form}^{{*}}"
        else:
            letter = re.fullmatch(r"(\\?[A-Za-z]+)([_^].*)", form)
            stem, rest = letter.groups() if letter else (form, "")
            form = rf"\{_ACCENTS[mark]}{{{stem}}}{rest}"
    return form


class Notation:
    r"""The forms of the names in one document. None looks like one of `names`: the later is set as it was typed.

    >>> notation = Notation({}, ["k1", "k_1"])
    >>> print(notation["k1"], unprotected(notation["k_1"]))
    k_{1} \textit{k_1}
    >>> print(*(notation[name] for name in ["beta1", "mu_T", "Tmax", "alphahv", "B*", "x1'", "margin"]))
    \beta_{1} \mu_{T} T_{\mathrm{max}} \alpha_{hv} B^{*} \dot{x}_{1} \mathit{margin}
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
        if form is None:
            return None
        letter, rest = name[0], re.escape(name[1:])
        is_taken = any(re.fullmatch(rf"{letter}(_?\d*|{rest})", own) for own in self._own)
        return rf"\mathcal{{{letter}}}{form[1:]}" if is_taken else form

    def unused_letter(self, letters: str) -> str:
        """The first of `letters` that begins no name with a subscript."""
        for letter in letters:
            if not any(form.startswith(f"{letter}_") for form in self.forms.values()):
                return letter
        return r"\mathsf{m}"


def equilibrium_name(name: str) -> str | None:
    """The LaTeX of a name such as E0, E*, E1* or E_dfe; None for one that is a word."""
    match = re.fullmatch(r"([A-Z](?:_?\d+[a-z]?|_[A-Za-z\d]+|[a-z])?)(\*{0,3}|[+-])", name)
    if not match:
        return None
    stem, superscript = match.groups()
    return f"{_automatic(stem)}^{{{superscript}}}" if superscript else _automatic(stem)
