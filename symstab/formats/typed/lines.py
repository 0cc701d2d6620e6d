"""Pasted text, cut into statements: one equation, value, reaction or declaration each."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator

from symstab.errors import InputError, located
from symstab.formats.draft import Line, out_of_scope
from symstab.model.parser import BRACKETS, check_size, plain

ARROW = re.compile(r"<-+>|<=+>|-+>|=>|<-(?= )")
DECLARATION = re.compile(r"(?i)(param(?:eter)?s?|constants?|real)\b *:? *(\w+(?:[ ,]+\w+)*)")

_SIGNS = {"′": "'", "’": "'", "ʹ": "'", "´": "'", "″": "''", "∆": "Δ", "⁄": "/", "—": "-", "≔": "=", "≡": "="}
_SIGNS |= {"→": "->", "⟶": "->", "←": "<- ", "⇌": "<->", "⇄": "<->", "↔": "<->", "⟷": "<->", "∅": "0", "Ø": "0"}
_SIGNS |= {"⩾": ">=", "⩽": "<=", "•": "*", "∙": "*", "\t": " ", "\u2061": "", "\u2062": " ", "ⅆ": "d", "ⅇ": "e"}
_LEAD = re.compile(
    r"(?i)(?:where|with|and|let|init|par|[^=<>:+*/^()]+:(?!=)|\(?\d+[a-z]?[.)](?= )|\*(?= )|-(?= \w+ *=)) *"
)
"""What may stand before a statement: a word such as "where", a label, a number, or the bullet of a list."""
_UNPUNCTUATED = re.compile(r"(?<=\d) +(?=\w+(\(0\))? *=(?!=))| (and|where|with) (?=\w+(\(0\)|, \w+)* *[=<>])")
"""Where a statement ends without a comma, as in "a = 1 b = 2" and "a = b and c = 2"."""
_EVENT = re.compile(r"(?i)(when|whenever|at|if) ?[^=<>]*[=<>].*([:,]| then ) *\w+ *(=|<-|->)")
_COMMENT = re.compile(r"#|//|(?:^|\s)%")
_PERCENT = re.compile(r"\s%\s*($|per\b(?! capita)|/|[,;])")
"""The start of a comment that may be meant as a percentage."""
_RELATION = re.compile("[=<>∈]")
_NUMBERED = re.compile(r"(?<=[\w)\],.]) +\(\d+(\.\d+)*[a-z]?\)$")


def typeset_to_plain(line: str) -> str:
    """Dots, subscripts, superscripts and the letters of a formula editor, as they would be typed.

    >>> typeset_to_plain("ẋ₁ = βₕ𝑥₁ⁿ − 1")
    "x1' = β_h x1^n - 1"
    """
    if line.isascii():
        return line.replace("\t", " ")
    line = unicodedata.normalize("NFD", line.translate(str.maketrans(_SIGNS)))
    line = re.sub(r"(?<=[^\W_])_?∞", "_inf", line)
    # One dot or two above a letter.
    line = re.sub(r"\u0307([\w₀-₉]*)", r"\1'", line)
    line = re.sub(r"(?<!\w)(\w)\u0308(\w*)(?= *=)", r"\1\2''", line)
    line = unicodedata.normalize("NFC", line)
    # A subscript of letters gets its "_", and any subscript ends the name.
    line = re.sub("[ₐ-ₜᵢ-ᵪⱼ]+", r"_\g<0>", line)
    line = re.sub(r"[₀-₉ₐ-ₜᵢ-ᵪⱼ](?=[^\W\d₀-₉ₐ-ₜᵢ-ᵪⱼⁿ²³¹⁰⁴-⁹])", r"\g<0> ", line)
    line = re.sub("[ⁿⁱʰ-ʸˡ-ˣᵃ-ᵡᶜ]+", lambda run: f"^{run[0]}" if len(run[0]) == 1 else f"^({run[0]})", line)
    return "".join(map(_upright, plain(line)))


def _upright(character: str) -> str:
    """The ordinary form of a character. A fraction such as ½ stays for the parser of formulas: 1½ is not 11/2."""
    ordinary = unicodedata.normalize("NFKC", character)
    return character if "⁄" in ordinary else ordinary


def is_prose(line: str) -> bool:
    return not _RELATION.search(line) and not DECLARATION.fullmatch(line)


def logical_lines(text: str) -> Iterator[Line]:
    """Without comments. A line goes on where it ends in an operator or an open bracket, or the next starts with one."""
    place = ""
    parts: list[str] = []
    depth = 0
    for number, raw in enumerate(text.split("\n"), 1):
        with located(f"line {number}"):
            line = _without_comment(raw)
        if not line or re.fullmatch(r"[-=_*`~ ]{3,}\w*", line):
            continue
        if re.match(r"- [^=]*(/ ?dt|') *=", line):
            advice = "Remove a dash of a list. Write a minus sign with no space after it."
            raise InputError(f'the "-" can be a sign or start an item of a list. {advice}', f"line {number}")
        if parts and not _continues(parts, depth, line):
            yield place, " ".join(parts)
            parts = []
        if not parts:
            place = f"line {number}"
            depth = 0
        parts.append(line if is_prose(line) and not parts else _without_number(line))
        depth += sum(change * line.count(bracket) for bracket, change in BRACKETS.items())
    if parts:
        yield place, " ".join(parts)


def _without_comment(raw: str) -> str:
    """The line in plain characters, also without the "..." by which MATLAB continues one after an operator."""
    comment = _COMMENT.search(raw)
    line = raw[: comment.start()] if comment else raw
    if comment and _PERCENT.match(raw, comment.start()) and re.search(r"= *[-\d.,]*\d\s*$", line):
        advice = 'Write 5 % as 0.05, and "#" before a comment.'
        raise InputError(f'a "%" after a number can mean percent or start a comment. {advice}')
    line = typeset_to_plain(line).strip()
    return re.sub(r"(?<=[-+*/]) ?\.\.\.$", "", line)


def _continues(parts: list[str], open_brackets: int, line: str) -> bool:
    if is_prose(parts[0]) or ARROW.search(parts[-1]):
        return False
    starts_with_sign = line[0] in "+-*/=" and not _RELATION.search(line[1:])
    return open_brackets > 0 or parts[-1][-1] in "+-*/^=" or starts_with_sign


def _without_number(line: str) -> str:
    """Without an equation number such as (2.1) at its end."""
    before = _NUMBERED.sub("", line)
    return line if before.endswith(("exp", "ln", "log", "sqrt")) else before


def statements_in(line: str) -> list[str]:
    """The statements of one logical line.

    >>> statements_in("where a, b > 0, r = 0,5; K = 10 and c = 2 x 10^-3.")
    ['a, b > 0', 'r = 0.5', 'K = 10', 'c = 2*10^-3']
    """
    check_size(line)
    line = line.replace(":=", "=")
    line = re.sub(r"(?<=[\w)]) ?\.(?=[*/^])", "", line)  # MATLAB's .* and .^
    line = line.strip(" ,;").removesuffix(".").rstrip()
    if DECLARATION.fullmatch(line):
        return [line]
    if _EVENT.match(line[:500]):
        raise out_of_scope("an event")
    lead = _LEAD.match(line)
    if lead and not lead[0].isalpha():  # Without a space after it, "par" is the start of a name.
        line = line[lead.end() :]
    if ARROW.search(line):
        return [_with_points(line)]
    line = _UNPUNCTUATED.sub(";", line)
    found: list[str] = []
    waiting: list[str] = []  # In "a, b > 0" the comma ends no statement.
    for piece in _top_level(_with_points(line)):
        if found and not waiting and re.fullmatch(r"-?[\d.]+", piece.strip()):
            raise InputError(f'"{found[-1][:40]}" is followed by more values. Give one, or write out each equation.')
        waiting.append(re.sub(r"^(and|where|with) ", "", piece.strip()))
        if _RELATION.search(piece):
            statement = ", ".join(filter(None, waiting))
            found.append(re.sub(r"(= *-?[\d.]+) ?[xX] ?(10\^\S+)$", r"\1*\2", statement))
            waiting = []
    if any(waiting):
        found.append(", ".join(waiting))
    return found


def _top_level(line: str) -> Iterator[str]:
    """The pieces between the commas and semicolons that stand outside all brackets."""
    depth = start = 0
    for sign in re.finditer(r"[][(){},;]", line):
        depth += BRACKETS.get(sign[0], 0)
        if sign[0] in ",;" and depth <= 0:
            yield line[start : sign.start()]
            start = sign.end()
    yield line[start:]


def _with_points(line: str) -> str:
    """Decimal commas, outside the brackets of what may be a function with several arguments."""
    calls: list[bool] = []  # For each open bracket, whether a name stands before it.

    def change(found: re.Match[str]) -> str:
        if found[0].endswith("("):
            calls.append(found[0] != "(")
        elif found[0] == ")":
            del calls[-1:]
        elif not calls or not calls[-1]:
            if re.fullmatch(r"[1-9]\d{0,2},\d{3}|.*[.,].*[.,].*", found[0]):
                advice = "Write decimals with a point, and no separator of thousands."
                raise InputError(f'in "{found[0]}", a comma can mark decimals or thousands. {advice}')
            return found[0].replace(",", ".")
        return found[0]

    return re.sub(r"(?<!\w)\w+\(|[()]|(?<![\w.])[\d.]+(,\d[\d.]*)+", change, line)
