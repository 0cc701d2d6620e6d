"""Values as a table of parameters has them: in `beta = 0.3 per day`, the words are no factors."""

from __future__ import annotations

import re
from collections.abc import Callable

from symstab.errors import InputError
from symstab.model.names import GREEK

_VALUE = re.compile(r"([-+]?[\d.]+(?:[eE][-+]?\d+|/[\d.]+)?(?:(?: ?[*xX] ?10)?\^\(?[-+]?\d+\)?)?)( .+|/[^\W\d].*)")
_UNIT = re.compile(
    r"per|(sec|second|min|minute|hr|hour|day|wk|week|month|yr|year|cell|person|individual|virion|tonne|ton)s?"
    r"|people|capita|time|ppm|ha|[hdyK]|[kcmμunp]?(s|m|g|l|L|M|mol|V|S|F|A|Hz)"
)
_REMARK = re.compile(r" ?[(\[]([^\W\d]+(?:[ ,-]+[^\W\d]+)*)[)\]]$")


def without_unit(text: str, is_name: Callable[[str], bool]) -> tuple[str, str]:
    """The right side of a value, and the unit or remark that was cut from it. `is_name` tells the model's names.

    >>> without_unit("0.3 per day", "xd".count), without_unit("2 d", "xd".count)
    (('0.3', 'per day'), ('2 d', ''))
    """
    ends = re.fullmatch(r"(\d*\.?\d+) ?- ?(\d*\.?\d+)", text)
    if ends and float(ends[1]) < float(ends[2]):
        raise InputError(f'"{text[:60]}" can be a range or a difference. Give one number.')
    found = _VALUE.fullmatch(text)
    if not found:
        return text, ""
    number, unit = found[1], found[2].strip()
    remark = _REMARK.search(unit)
    said = re.findall(r"\w+", remark[1]) if remark else []
    is_prose = any(len(word) > 3 and word not in GREEK.values() and not is_name(word) for word in said)
    rest = unit[: remark.start()] if remark and is_prose else unit
    words = re.findall(r"[^\W\d]\w*", rest)
    is_arithmetic = re.search(r"\+|(?<![(^])-|^\*", rest)
    if is_arithmetic or not (words or is_prose) or not all(map(_UNIT.fullmatch, words)):
        return text, ""
    own = list(filter(is_name, words))
    if not own:
        return re.sub(" ?[xX] ?", "*", number), unit
    if len(own) < len(words) or re.search(r"\^\(?-", rest):
        advice = 'Leave out a unit, and write "*" for a product.'
        raise InputError(f'in "{text[:60]}", "{own[0]}" can be a unit or a name of the model. {advice}')
    return text, ""
