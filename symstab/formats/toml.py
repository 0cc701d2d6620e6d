"""symstab's own model file. TOML keeps no places, so the line of an error is found afterwards, from the text."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Iterable, Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any

from symstab.errors import InputError
from symstab.formats.decoding import line_at
from symstab.model.limits import MAX_DIGITS
from symstab.model.model import Model
from symstab.model.names import canonical
from symstab.model.parser import MAX_DEPTH
from symstab.model.tables import normalized

FORMAT = 1

_STRAIGHT = str.maketrans("“”„«»‘’", '"""""\'\'')
_TABLE_OF = {
    "equation for": "equations",
    "definition of": "definitions",
    "value of": "parameters",
    "initial": "initial",
    "equilibrium": "equilibria",
    "new infections of": "epidemic",
}
"""The table that an error's place refers to."""
_LIMITS = {
    f"{MAX_DIGITS} digits in a number": rf"(?<![\d_])[\d_]{{{MAX_DIGITS + 1}}}|\d[eE][-+]?[\d_]{{12}}(?![^\n]*\")",
    f"{MAX_DEPTH} levels of tables": rf"(?m)^[ \t\[]*+(?:[\w\"' \t-]*+\.){{{MAX_DEPTH}}}[^\n]*[=\]]",
}
"""Each with the pattern of a text that passes it."""
_ADVICE = [
    (r"^[^=\[\"']*$", 'If this line is a title or a comment, put "#" before it.'),
    (r"^\s*(d\w+\s*/\s*dt|\w+')\s*=", 'Write the state alone on the left, as in x = "r*x", or save as a .txt file.'),
    (r"^[^=\"']*[^\w\s.=\"'\[\]-][^=]*=|^[^=\"']*[^\x00-\x7f][^=]*=", 'Put the name in quotes, as in "E*" or "β".'),
    (r"=\s*[-+]?\d+,\d", "Write decimals with a point, as in 0.5, and no separator of thousands."),
    (r"=\s*[-+]?(\.\d|\d+\.(?!\d))", "A number needs a digit on each side of its point, as in 0.5."),
    (r"\"[^\"]*\\", "In double quotes, a backslash starts an escape. Use single quotes, as in '\\alpha'."),
    (r"^[^=\"]*=\s*[^\s\"'\[{][^\"']*$", 'Put a formula or a word in quotes, as in "8/3".'),
    (r"=\s*\[\s*[^\W\d]", 'Put each name of a list in quotes, as in ["x", "y"].'),
    (r"^[^\"]*(\"[^\"]*\"[^\"]*)*\"[^\"]*$", "A quote is not closed."),
]
"""For a line that is not valid, the advice of the first pattern that it has."""


def read(text: str, path: Path | None = None, notes: Iterable[str] = ()) -> Model:
    tables = _tables(text)
    try:
        version = next((tables.pop(key) for key in list(tables) if key.lower() == "format"), FORMAT)
        if str(version) not in (f"{FORMAT}", f"{FORMAT}.0"):
            raise InputError(f'"format" is {version}, but this symstab reads format {FORMAT}. Upgrade symstab.')
        tables = {"equations": {}, **normalized(tables)}
        return Model(**tables, path=path, notes=notes)
    except InputError as error:
        place = [part for part in error.place if part != str(path)]
        line = _line_of(text, place, error.cause)
        if line:
            place.insert(0, f"line {line}")
        raise InputError(error.cause, *place) from None


def _tables(text: str) -> dict[str, Any]:
    """Curly quotes may be a title's own, so they are straightened only on a line that is not valid with them."""
    _check_limits(text)
    lines = text.split("\n")
    for k, line in enumerate(lines):
        straight = line.translate(_STRAIGHT)
        if line != straight and not _is_valid(line):
            lines[k] = straight
    for attempt in (text, "\n".join(lines)):
        try:
            return tomllib.loads(attempt, parse_float=Decimal)
        except tomllib.TOMLDecodeError as error:
            message = str(error)
    raise _syntax_error(message, lines)


def _is_valid(line: str) -> bool:
    try:
        tomllib.loads(line)
    except tomllib.TOMLDecodeError:
        return False
    return True


def _check_limits(text: str) -> None:
    for limit, pattern in _LIMITS.items():
        found = re.search(pattern, text)
        if found:
            raise InputError(f"this passes the limit of {limit}.", line_at(text, found.start()))


def _syntax_error(message: str, lines: list[str]) -> InputError:
    cause, _, where = message.partition(" (at ")
    cause = cause[:1].lower() + cause[1:200]
    found = re.match(r"line (\d+)", where)
    if not found and not lines[-1].strip():
        return InputError(f"not valid TOML: {cause}. A bracket or a quote is still open at the end of the file.")
    number = int(found[1]) if found else len(lines)
    line = lines[number - 1].strip()[:200]
    advice = next((advice for pattern, advice in _ADVICE if re.search(pattern, line.partition("#")[0])), "")
    if "overwrite" in cause or "twice" in cause:
        advice = "This name is given twice. Remove one."
    advice = advice or "A line is a [table], or name = value, with formulas in quotes."
    return InputError(f"`{line[:80]}` is not valid TOML ({cause}). {advice}", f"line {number}")


def _entries(text: str) -> Iterator[tuple[int, list[str], str]]:
    """Each line with its number and its path: the table that it is in, and its key if it has one."""
    table: list[str] = []
    for number, line in enumerate(text.translate(_STRAIGHT).split("\n"), 1):
        header = re.match(r"\s*\[\[?([\w .\"'-]+)\]\]?\s*(#|$)", line)
        if header:
            table = _keys(header[1])
            yield number, table, line
        elif not line.lstrip().startswith("#"):
            key = _keys(line.partition("=")[0]) if "=" in line else []
            yield number, table + key, line


def _keys(text: str) -> list[str]:
    return [canonical(key.strip(" \t\"'")) for key in text.split(".")]


def _path_of(place: list[str]) -> list[str]:
    """The keys that lead to the entry which an error's place names."""
    path: list[str] = []
    for part in place:
        formula = re.fullmatch(rf"({'|'.join(_TABLE_OF)}) (.+)", part)
        key = re.fullmatch(r'\[(\w+)\]|(?:entry|key) "(.+)"', part)
        if formula:
            path += [_TABLE_OF[formula[1]], formula[2]]
        elif key:
            path.append(key[1] or key[2])
    return path


def _shared_depth(keys: list[str], path: list[str]) -> int:
    """How many leading keys agree. The second is the user's own name, so there the letter case counts."""
    for depth, (key, wanted) in enumerate(zip(keys, path, strict=False)):
        if key != wanted and (key.lower() != wanted or depth == 1):
            return depth
    return min(len(keys), len(path))


def _line_of(text: str, place: list[str], cause: str) -> int | None:
    """The line of the entry that the place names, or else of the first word that the cause quotes."""
    path = _path_of(place)
    conditions = [part for part in place if part.startswith("condition")]
    quoted = re.search(r'"([^"]+)"', " ".join([*conditions, cause]))
    word = re.compile(rf"(?<!\w){re.escape(quoted[1])}(?!\w)") if quoted else None
    best, best_number = (0, False), None
    for number, keys, line in _entries(text):
        score = _shared_depth(keys, path), bool(word and word.search(line))
        if score > best:
            best, best_number = score, number
    depth, _ = best
    return best_number if depth or (not path and "there are no" not in cause) else None
