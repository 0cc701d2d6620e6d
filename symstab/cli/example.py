"""`symstab example`."""

from typing import Annotated

import typer

import symstab
from symstab.cli import common


def example(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="The derivation to copy.")] = None,
    json: common.Json = False,
) -> None:
    """List the bundled derivations, or copy one here."""
    if name is not None:
        files = [str(path) for path in symstab.example(name)]
        if json:
            common.print_json({"format": 1, "files": files})
        else:
            print(*files, sep="\n")
        return
    titles = symstab.example()
    if json:
        common.print_json({"format": 1, "examples": titles})
        return
    width = max(map(len, titles)) + 2
    for known, title in titles.items():
        print(known.ljust(width) + title)
    common.note('Copy one here with "symstab example NAME".')
