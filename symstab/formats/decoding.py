"""Bytes to text: the one place that knows of encodings, line ends and the size of a file."""

from __future__ import annotations

import codecs
import re
import sys
import unicodedata
from pathlib import Path

from symstab.errors import InputError, located, suggestion

STANDARD_INPUT = "-"
MAX_BYTES = 10_000_000

# The mark of UTF-32 starts as that of UTF-16 does, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_OTHER_FILES = {
    b"%PDF": "a PDF",
    b"PK\x03\x04": "a zip archive, or a Word or Excel file",
    b"\x1f\x8b": "compressed with gzip",
    b"\xd0\xcf\x11\xe0": "a Word or Excel file",
    b"{\\rtf": "rich text",
}
_SPACES = re.compile("[\xa0\u1680\u2000-\u200a\u202f\u205f\u3000]")
_INVISIBLE = re.compile("[\xad\u200b-\u200f\u202a-\u202e\u2060\ufeff]")
_FENCE = re.compile(r"(?m)^```\w* *$")
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f\x7f]")


def label(path: str | Path) -> str:
    """What messages call the file."""
    return "standard input" if str(path) == STANDARD_INPUT else str(path)


def read_text(path: str | Path) -> str:
    """The text of a file, or of standard input for "-", as `decode` gives it."""
    with located(label(path)):
        return decode(read_bytes(path))[0]


def read_bytes(path: str | Path) -> bytes:
    try:
        if str(path) == STANDARD_INPUT:
            data = sys.stdin.buffer.read(MAX_BYTES + 1)
        else:
            with open(path, "rb") as file:
                data = file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        near = suggestion(Path(path).name, sorted(p.name for p in Path(path).parent.glob("*")))
        raise InputError(f"there is no such file.{near if 'Did you' in near else ''}") from None
    except IsADirectoryError:
        raise InputError("this is a folder. Name a file in it.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}.") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"the file is larger than the limit of {MAX_BYTES // 10**6} MB.")
    return data


def decode(data: bytes) -> tuple[str, list[str]]:
    r"""Text with "\n" for each line end and plain spaces, and a note if its encoding had to be assumed.

    >>> decode("r\xa0= 1\r\n".encode("utf-16"))
    ('r = 1\n', [])
    """
    for start, what in _OTHER_FILES.items():
        if data.startswith(start):
            raise InputError(f"this is {what}, not plain text. Unpack it, or save it as text.")
    encoding, notes = _marked_encoding(data), []
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeError:
        lenient = data.decode(encoding or "utf-8", errors="replace")
        # Where most of the characters beyond ASCII are right as UTF-8, the file is damaged UTF-8.
        damaged = len(lenient) - len(lenient.encode("ascii", "ignore")) >= 2 * lenient.count("\ufffd")
        if encoding or damaged or re.search(b"[\x81\x8d\x8f\x90\x9d]", data):
            line = lenient.partition("\ufffd")[0].count("\n") + 1
            cause = f"a character is not in the encoding {encoding or 'UTF-8'}. Type it again, and save as UTF-8."
            raise InputError(cause, f"line {line}") from None
        text = data.decode("cp1252")
        odd = " ".join(sorted(set(re.findall(r"[^\x00-\xa0]", text)))[:12])
        notes = [f"The file is not UTF-8. It was read as Windows-1252, which gives the characters {odd}."] * bool(odd)
    text = re.sub("\r*\n|[\r\v\f\x85\u2028\u2029]", "\n", re.sub("\r{3,}", "\r\r", text).rstrip("\x1a"))
    if found := _CONTROL.search(text):
        line = text.count("\n", 0, found.start()) + 1
        raise InputError(f"the control character {found[0]!r} is not text. Save the file as UTF-8.", f"line {line}")
    text = _FENCE.sub("", text)
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", _SPACES.sub(" ", text))), notes


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    start = data[:200]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return encoding
    if declared := re.match(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w-]+)", start):
        name = declared[1].decode().lower()
        # A file that can be read this far as ASCII is not in UTF-16, whatever it declares.
        if not name.startswith("utf"):
            try:
                b"<\xff".decode(name, errors="replace")
            except (LookupError, UnicodeError):
                raise InputError(f'the encoding "{name}" is not known. Save the file as UTF-8.') from None
            return name
    return None
