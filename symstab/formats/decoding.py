"""Bytes to text: the one place that knows of encodings, line ends and the size of a file."""

from __future__ import annotations

import codecs
import re
import sys
import unicodedata
from pathlib import Path

from symstab.errors import InputError, did_you_mean, located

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
"""Markdown's, around pasted code."""
_COLOR = re.compile("\x1b\\[[0-9;]*m")
"""A terminal's, in saved output."""
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f\x7f]")
_LINE_END = re.compile("\r*\n|[\r\v\f\x85\u2028\u2029]")
_NOT_WINDOWS = re.compile(b"[\x81\x8d\x8f\x90\x9d]")
"""The bytes that Windows-1252 does not use."""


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
        neighbors = sorted(other.name for other in Path(path).parent.glob("*"))
        raise InputError(f"there is no such file.{did_you_mean(Path(path).name, neighbors)}") from None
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
    text, notes = _characters(data)
    text = text.rstrip("\x1a")  # The mark with which DOS ends a file.
    text = re.sub("\r{3,}", "\r\r", text)  # The next pattern would be slow on a long run.
    text = _LINE_END.sub("\n", text)
    text = _COLOR.sub("", text)
    control = _CONTROL.search(text)
    if control:
        cause = f"the control character {control[0]!r} is not text. Save the file as UTF-8."
        raise InputError(cause, line_at(text, control.start()))
    text = _FENCE.sub("", text)
    text = _SPACES.sub(" ", text)
    text = _INVISIBLE.sub("", text)
    return unicodedata.normalize("NFC", text), notes


def line_at(text: str, position: int) -> str:
    """The place of a character, for a message."""
    number = text.count("\n", 0, position) + 1
    return f"line {number}"


def _characters(data: bytes) -> tuple[str, list[str]]:
    """The text in the encoding that the file shows, or else in UTF-8, or else in Windows-1252 with a note."""
    encoding = _marked_encoding(data)
    try:
        return data.decode(encoding or "utf-8"), []
    except UnicodeError:
        lenient = data.decode(encoding or "utf-8", errors="replace")
    # Where most of the characters beyond ASCII are right as UTF-8, the file is damaged UTF-8.
    beyond_ascii = len(lenient) - len(lenient.encode("ascii", "ignore"))
    is_damaged = beyond_ascii >= 2 * lenient.count("\ufffd")
    if encoding or is_damaged or _NOT_WINDOWS.search(data):
        cause = f"a character is not in the encoding {encoding or 'UTF-8'}. Type it again, and save as UTF-8."
        raise InputError(cause, line_at(lenient, lenient.find("\ufffd")))
    text = data.decode("cp1252")
    doubtful = " ".join(sorted(set(re.findall(r"[^\x00-\xa0]", text)))[:12])
    note = f"The file is not UTF-8. It was read as Windows-1252, which gives the characters {doubtful}."
    return text, [note] if doubtful else []


def _marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark, the zeros of UTF-16 or an XML declaration shows."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    start = data[:200]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return encoding
    declared = re.match(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w-]+)", start)
    name = declared[1].decode().lower() if declared else ""
    # A file that can be read this far as ASCII is not in UTF-16, whatever it declares.
    if not name or name.startswith("utf"):
        return None
    try:
        b"<\xff".decode(name, errors="replace")
    except (LookupError, UnicodeError):
        raise InputError(f'the encoding "{name}" is not known. Save the file as UTF-8.') from None
    return name
