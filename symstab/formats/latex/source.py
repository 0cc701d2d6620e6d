"""Where the mathematics is in a LaTeX source, and its rows."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from symstab.errors import InputError
from symstab.formats.decoding import line_at
from symstab.model.reading import MAX_TOTAL

MAX_MACRO_DEPTH = 20

BRACES = {"{": 1, "}": -1}
"""By how much each changes the depth."""

_SYSTEMS = "equation|align|alignat|flalign|eqnarray|gather|multline|displaymath|IEEEeqnarray|dmath|empheq|numcases"
_INNER = "aligned|alignedat|gathered|split|array|[dr]?cases"
_OPENING = re.compile(rf"\\begin\{{((?:{_SYSTEMS}|{_INNER})\*?)\}}|\\\\|\\\$|\\\[|\\\(|\$\$?")
_CLOSING = {"\\[": "\\]", "\\(": "\\)", "$$": "$$", "$": "$"}
_FRAME = re.compile(
    rf"\\begin\{{(?:array|alignat|alignedat|IEEEeqnarray|empheq|numcases)\*?\}}(?:\[[^]]*\])?\{{(?:[^{{}}]|\{{[^}}]*\}})*\}}"
    rf"|\\(?:begin|end)\{{(?:{_SYSTEMS}|{_INNER})\*?\}}|\\(?:label|tag\*?|[hv]space\*?|[hv]?phantom)\{{[^{{}}]*\}}"
    r"|\\(?:nonumber|notag)(?![a-zA-Z])"
)
"""What lays a formula out, and says nothing of its mathematics."""
_PIECEWISE = re.compile(r"(?<=[=+-])[\s&]*\\begin\{d?cases\}((?:(?!\\begin).){0,5000}?)\\end\{d?cases\}", re.DOTALL)
_MACRO = re.compile(r"\\(?:(?:re)?newcommand\*?\s*\{?|def\s*)\\([a-zA-Z]+)\}?\s*(?:\[([1-9])\]|((?:#\d)*))\s*(?=\{)")
_SKIPPED = re.compile(r"\\begin\{comment\}|(?<![a-zA-Z])\\iffalse(?![a-zA-Z])|\\end\{document\}")
r"""An `\iffalse` straight after a command is an argument, as of `\let`."""
_CONDITIONAL = re.compile(r"\\(if(?!f\b|thenelse)[a-zA-Z]*|else|fi)(?![a-zA-Z])")
_VALUES = re.compile(r"[ \t]*\\?\w+(?:_\{\w+\})?(?:\(0\))?[ \t]*=[ \t]*[-−]?[\d.].*")


class Row(NamedTuple):
    """One row of a formula, still in LaTeX."""

    place: str
    text: str
    is_displayed: bool
    formula: int
    """The same for the rows of one environment."""


def group_end(text: str, start: int) -> int:
    """The place after the brace that closes the one at `start`."""
    depth = 0
    for sign in re.compile(r"\\.|[{}]").finditer(text, start):
        depth += BRACES.get(sign[0], 0)
        if depth == 0:
            return sign.end()
    raise InputError(f'a "}}" is missing after "{" ".join(text[start : start + 40].split())}".')


def title_of(text: str) -> str:
    found = re.search(r"\\title\{([^{}\\$]{1,300})\}", text)
    return " ".join(found[1].split()) if found else ""


def rows_of(text: str) -> Iterator[Row]:
    """The rows of all formulas. One without a relation continues the one before."""
    text = _with_macros_written_out(_as_typeset(text))
    for count, (line, formula, shown) in enumerate(_formulas(text)):
        formula = _PIECEWISE.sub(_piecewise, formula)
        formula = _FRAME.sub(lambda frame: " " + "\n" * frame[0].count("\n"), formula)
        rows: list[tuple[int, list[str]]] = []
        for row in re.split(r"\\\\\*?(?:\[[-\d. ]+[a-z]{2}\])?|\\cr\b", formula):
            above = rows[-1][1] if rows else []
            has_relation = re.search(r"[=<>]|\\[gl]eq?|\\in\b", row)
            if above and (not has_relation or above[-1].rstrip("& \n").endswith("=")):
                above.append(re.sub(r"^(\s|&|\\q?quad)*", " ", row))
            else:
                blank_lines = row.count("\n") - row.lstrip().count("\n")
                rows.append((line + blank_lines, [row]))
            line += row.count("\n")
        yield from (Row(f"line {number}", "".join(parts), shown, count) for number, parts in rows)


def _as_typeset(text: str) -> str:
    r"""The text without what TeX skips: comments, `\iffalse` and all after the document. Lines keep their numbers."""
    text = re.sub(r"(\\.)|%.*", r"\1", text)  # "\%" starts no comment, but "\\%" does.
    kept = []
    at = 0
    for start in _SKIPPED.finditer(text):
        if start.start() >= at:
            end = _skipped_until(text, start)
            kept += [text[at : start.start()], "\n" * text.count("\n", start.start(), end)]
            at = end
    return "".join([*kept, text[at:]])


def _skipped_until(text: str, start: re.Match[str]) -> int:
    if start[0] == r"\end{document}":
        return len(text)
    if start[0] == r"\begin{comment}":
        closing = re.compile(r"\\end\{comment\}").search(text, start.end())
        if closing:
            return closing.end()
    else:
        depth = 1
        for word in _CONDITIONAL.finditer(text, start.end()):
            if word[1].startswith("if"):
                depth += 1
            elif depth == 1:
                return word.end()
            elif word[1] == "fi":
                depth -= 1
    raise InputError(f'"{start[0]}" is not closed. Close it, or remove it.', line_at(text, start.start()))


def _piecewise(found: re.Match[str]) -> str:
    """`cases` as a value, rather than as a brace before a system."""
    rows = [row.partition("&") for row in found[1].split("\\\\") if row.strip()]
    words = r"\\(text|mbox|textrm|mathrm)\s*\{\s*(if|for|when|otherwise|else)\W*\}|\b(if|otherwise)\b"
    pieces = [(value.strip(" ,\n"), re.sub(words, "", test).strip(" ,.;\n&")) for value, _, test in rows]
    if not pieces:
        formula = ""
    elif pieces[-1][1]:  # A last test is kept, so that a gap between the cases is not filled with the last value.
        formula = "0"
    else:
        formula, _ = pieces.pop()
    for value, test in reversed(pieces):
        formula = rf"\operatorname{{ifelse}}({test}, {value}, {formula})"
    return " ".join(formula.split()) + "\n" * found[0].count("\n")


def _formulas(text: str) -> Iterator[tuple[int, str, bool]]:
    """Each formula after its line, and whether it is displayed.

    They are the math environments, and lines of values between them. Text that has none is mathematics throughout.
    """
    at = 0  # The end of the last environment.
    line = 1
    opening = _next_opening(text, 0)
    while opening:
        closing = f"\\end{{{opening[1]}}}" if opening[1] else _CLOSING[opening[0]]
        before = text[at : opening.start()]
        if at == 0 and re.search(r"=\s*$", before):
            break  # The text is mathematics already, and this is a piecewise value in it.
        yield from _values(before, line)
        line += before.count("\n")
        end = text.find(closing, opening.end())
        if end < 0:
            raise InputError(f'"{opening[0]}" is not closed. Add "{closing}".', f"line {line}")
        at = end + len(closing)
        formula = text[opening.start() : at] if opening[1] else text[opening.end() : end]
        yield line, formula, opening[0] not in ("$", "\\(")
        line += formula.count("\n")
        opening = _next_opening(text, at)
    if at > 0:
        yield from _values(text[at:], line)
    elif "\\begin" in text:
        yield 1, text, True
    else:  # Without "\\", each line with a relation starts a row.
        yield 1, re.sub(r"\n(?=[^\n]*[=<>])", r"\\\\\n", text), True


def _next_opening(text: str, start: int) -> re.Match[str] | None:
    """A line break and a dollar sign are matched only so that their characters open nothing."""
    return next((found for found in _OPENING.finditer(text, start) if found[0] not in ("\\\\", "\\$")), None)


def _values(text: str, line: int) -> Iterator[tuple[int, str, bool]]:
    """The lines outside all environments that are plainly a value or a differential equation."""
    for k, row in enumerate(text.split("\n")):
        if _VALUES.fullmatch(row) or re.match(r"\s*\\(dot|[dt]?frac)\b.*=", row):
            yield line + k, row, True


def _with_macros_written_out(text: str) -> str:
    """The text without the definitions of its macros, and with their uses written out. Its lines keep their numbers."""
    macros = {}
    kept = []
    at = 0
    for found in _MACRO.finditer(text):
        if found.start() < at:  # It is part of another macro's body.
            continue
        end = group_end(text, found.end())
        count = int(found[2]) if found[2] else found[3].count("#")
        body = " ".join(text[found.end() + 1 : end - 1].split())
        macros[found[1]] = count, body
        kept += [text[at : found.start()], "\n" * text.count("\n", found.start(), end)]
        at = end
    text = "".join([*kept, text[at:]])
    for _ in range(MAX_MACRO_DEPTH):
        expanded = _expanded_once(text, macros)
        if expanded == text:
            return text
        text = expanded
    raise InputError(f"macros use one another deeper than the limit of {MAX_MACRO_DEPTH}.")


def _expanded_once(text: str, macros: dict[str, tuple[int, str]]) -> str:
    """`macros` has each one's number of arguments, and its body."""
    parts = []
    at = 0
    size = len(text)
    for use in re.finditer(r"\\([a-zA-Z]+|.)", text):
        if use.start() < at or use[1] not in macros:
            continue
        count, body = macros[use[1]]
        arguments, end = _arguments(text, use.end(), count)
        size += len(body) + body.count("#") * max(map(len, arguments), default=0)
        if size > 2 * MAX_TOTAL:
            raise InputError(f"with its macros written out, the file passes the limit of {2 * MAX_TOTAL} characters.")
        numbered = dict(enumerate(arguments, 1))
        pieces = re.split(r"#([1-9])", body)
        pieces[1::2] = [" " + numbered.get(int(k), "") for k in pieces[1::2]]
        parts += [text[at : use.start()], *pieces, " "]
        at = end
    return "".join([*parts, text[at:]])


def _arguments(text: str, end: int, count: int) -> tuple[list[str], int]:
    """The arguments of a macro whose name ends at `end`, each a group or one token, and where they end."""
    arguments = []
    for _ in range(count):
        ahead = text[end : end + 80]
        start = end + len(ahead) - len(ahead.lstrip())
        if text.startswith("{", start):
            end = group_end(text, start)
            arguments.append(text[start + 1 : end - 1])
        else:
            command = re.compile(r"\\[a-zA-Z]+").match(text, start)
            end = command.end() if command else start + 1
            arguments.append(text[start:end])
    return arguments, end
