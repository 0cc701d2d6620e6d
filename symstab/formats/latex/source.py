"""Where the mathematics is in a LaTeX source, and its rows."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from symstab.errors import InputError
from symstab.model.reading import MAX_TOTAL

MAX_MACRO_DEPTH = 20

_SYSTEMS = "equation|align|alignat|flalign|eqnarray|gather|multline|displaymath|IEEEeqnarray|dmath|empheq|numcases"
_INNER = "aligned|alignedat|gathered|split|array|[dr]?cases"
_OPENING = re.compile(rf"\\begin\{{((?:{_SYSTEMS}|{_INNER})\*?)\}}|\\\\|\\\$|\\\[|\\\(|\$\$?")
_CLOSING = {"\\[": "\\]", "\\(": "\\)", "$$": "$$", "$": "$"}
_FRAME = re.compile(
    rf"\\begin\{{(?:array|alignat|alignedat|IEEEeqnarray|empheq|numcases)\*?\}}(?:\[[^]]*\])?\{{(?:[^{{}}]|\{{[^}}]*\}})*\}}"
    rf"|\\(?:begin|end)\{{(?:{_SYSTEMS}|{_INNER})\*?\}}|\\(?:label|tag\*?|[hv]space\*?|[hv]?phantom)\{{[^{{}}]*\}}"
    r"|\\(?:nonumber|notag)(?![a-zA-Z])"
)
_PIECEWISE = re.compile(r"(?<=[=+-])[\s&]*\\begin\{d?cases\}((?:(?!\\begin).){0,5000}?)\\end\{d?cases\}", re.DOTALL)
_MACRO = re.compile(r"\\(?:(?:re)?newcommand\*?\s*\{?|def\s*)\\([a-zA-Z]+)\}?\s*(?:\[([1-9])\]|((?:#\d)*))\s*(?=\{)")
_VALUES = re.compile(r"[ \t]*\\?\w+(?:_\{\w+\})?(?:\(0\))?[ \t]*=[ \t]*[-−]?[\d.].*")


class Row(NamedTuple):
    place: str
    text: str
    is_displayed: bool
    formula: int
    """The same for the rows of one environment."""


def group_end(text: str, start: int) -> int:
    """The place after the brace that closes the one at `start`."""
    depth = 0
    for sign in re.compile(r"\\.|[{}]").finditer(text, start):
        depth += (sign[0] == "{") - (sign[0] == "}")
        if depth == 0:
            return sign.end()
    raise InputError(f'a "}}" is missing after "{" ".join(text[start : start + 40].split())}".')


def title_of(text: str) -> str:
    found = re.search(r"\\title\{([^{}\\$]{1,300})\}", text)
    return " ".join(found[1].split()) if found else ""


def rows_of(text: str) -> Iterator[Row]:
    """The rows of all formulas. One without a relation continues the one before."""
    text = _with_macros_written_out(re.sub(r"(?<!\\)%.*", "", text))
    for count, (line, formula, shown) in enumerate(_formulas(text)):
        formula = _PIECEWISE.sub(_piecewise, formula)
        formula = _FRAME.sub(lambda frame: " " + "\n" * frame[0].count("\n"), formula)
        rows: list[tuple[int, list[str]]] = []
        for row in re.split(r"\\\\\*?(?:\[[-\d. ]+[a-z]{2}\])?|\\cr\b", formula):
            start = row[: len(row) - len(row.lstrip())].count("\n")
            if rows and (not re.search(r"[=<>]|\\[gl]eq?|\\in\b", row) or rows[-1][1][-1].rstrip("& \n")[-1:] == "="):
                rows[-1][1].append(re.sub(r"^(\s|&|\\q?quad)*", " ", row))
            else:
                rows.append((line + start, [row]))
            line += row.count("\n")
        yield from (Row(f"line {number}", "".join(parts), shown, count) for number, parts in rows)


def _piecewise(found: re.Match[str]) -> str:
    """`cases` as a value, rather than as a brace before a system."""
    rows = [row.partition("&") for row in found[1].split("\\\\") if row.strip()]
    words = r"\\(text|mbox|textrm|mathrm)\s*\{\s*(if|for|when|otherwise|else)\W*\}|\b(if|otherwise)\b"
    *tested, (last, final) = [
        (value.strip(" ,\n"), re.sub(words, "", test).strip(" ,.;\n&")) for value, _, test in rows
    ] or [("", "")]
    # A last test is kept, so that a gap between the cases is not filled with the last value.
    tested, last = ([*tested, (last, final)], "0") if final else (tested, last)
    opened = "".join(rf"\operatorname{{ifelse}}({test}, {value}, " for value, test in tested)
    return " ".join(f"{opened}{last}{')' * len(tested)}".split()) + "\n" * found[0].count("\n")


def _formulas(text: str) -> Iterator[tuple[int, str, bool]]:
    """The math environments, and lines of values between them. Text that has none is mathematics throughout."""
    at, line, any_found = 0, 1, False
    search = 0
    while opening := _OPENING.search(text, search):
        search = opening.end()
        if opening[0] in ("\\\\", "\\$"):
            continue
        closing = f"\\end{{{opening[1]}}}" if opening[1] else _CLOSING[opening[0]]
        before = text[at : opening.start()]
        if not any_found and re.search(r"=\s*$", before):
            break
        yield from _values(before, line)
        line += before.count("\n")
        if (end := text.find(closing, opening.end())) < 0:
            raise InputError(f'"{opening[0]}" is not closed. Add "{closing}".', f"line {line}")
        formula = text[opening.start() : end + len(closing)] if opening[1] else text[opening.end() : end]
        yield line, formula, opening[0] not in ("$", "\\(")
        at = search = end + len(closing)
        line, any_found = line + formula.count("\n"), True
    if any_found:
        yield from _values(text[at:], line)
    else:  # Without "\\", each line with a relation starts a row.
        yield 1, text if "\\begin" in text else re.sub(r"\n(?=[^\n]*[=<>])", r"\\\\\n", text), True


def _values(text: str, line: int) -> Iterator[tuple[int, str, bool]]:
    for k, row in enumerate(text.split("\n")):
        if _VALUES.fullmatch(row) or re.match(r"\s*\\(dot|[dt]?frac)\b.*=", row):
            yield line + k, row, True


def _with_macros_written_out(text: str) -> str:
    macros, kept, at = {}, [], 0
    while found := _MACRO.search(text, at):
        end = group_end(text, found.end())
        macros[found[1]] = int(found[2] or len(found[3]) // 2), " ".join(text[found.end() + 1 : end - 1].split())
        kept += [text[at : found.start()], "\n" * text.count("\n", found.start(), end)]
        at = end
    text = "".join([*kept, text[at:]])
    for _ in range(MAX_MACRO_DEPTH):
        if text == (text := _expanded_once(text, macros)):
            return text
    raise InputError(f"macros use one another deeper than the limit of {MAX_MACRO_DEPTH}.")


def _expanded_once(text: str, macros: dict[str, tuple[int, str]]) -> str:
    parts, at, size = [], 0, len(text)
    for use in re.finditer(r"\\([a-zA-Z]+|.)", text):
        if use.start() < at or use[1] not in macros:
            continue
        (count, body), end, arguments = macros[use[1]], use.end(), []
        for _ in range(count):
            start = end + len(re.split(r"\S", text[end : end + 80])[0])
            end = group_end(text, start) if text[start : start + 1] == "{" else start + 1
            arguments.append(text[start + 1 : end - 1] if end > start + 1 else text[start:end])
        if (size := size + len(body) + body.count("#") * max(map(len, arguments), default=0)) > 2 * MAX_TOTAL:
            raise InputError(f"with its macros written out, the file passes the limit of {2 * MAX_TOTAL} characters.")
        pieces = re.split(r"#([1-9])", body)
        pieces[1::2] = [" " + "".join(arguments[int(k) - 1 : int(k)]) for k in pieces[1::2]]
        parts += [text[at : use.start()], *pieces, " "]
        at = end
    return "".join([*parts, text[at:]])
