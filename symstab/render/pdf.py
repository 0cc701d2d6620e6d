"""LaTeX to PDF, by a TeX engine on the PATH."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from symstab.errors import InputError, SelfCheckError

_BATCH = ("-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape")
ENGINES = {"pdflatex": _BATCH, "xelatex": _BATCH, "lualatex": _BATCH, "tectonic": ("--keep-logs",)}
SECONDS = 120
MAX_PASSES = 4
_ADVICE = (
    'Install TeX Live, MacTeX or MiKTeX (on Debian and Ubuntu, "apt install texlive-latex-recommended lmodern"), '
    "or write .html, which needs nothing, or .tex to compile elsewhere."
)


@dataclass(frozen=True)
class Compiled:
    pdf: bytes
    log: str


def engine() -> str:
    """The first of `ENGINES` that is installed."""
    for name in ENGINES:
        if shutil.which(name):
            return name
    raise InputError(f"a PDF needs a TeX engine, and none of {', '.join(ENGINES)} is on the PATH. {_ADVICE}")


def compiled(source: str, files: Mapping[str, bytes] | None = None) -> Compiled:
    """Run TeX in a folder of its own, with `files` beside the source, until the references have settled."""
    name = engine()
    with tempfile.TemporaryDirectory(prefix="symstab-") as folder:
        for path, content in {"report.tex": source.encode(), **(files or {})}.items():
            Path(folder, path).parent.mkdir(exist_ok=True)
            Path(folder, path).write_bytes(content)
        for _ in range(MAX_PASSES):
            log = _run(name, Path(folder))
            if not re.search("Rerun (to get|LaTeX)", log):
                break
        return Compiled(Path(folder, "report.pdf").read_bytes(), log)


def _run(name: str, folder: Path) -> str:
    # A fixed date makes the PDF the same on every run.
    environment = {"SOURCE_DATE_EPOCH": "0", **os.environ, "max_print_line": "1000"}
    command = [shutil.which(name) or name, *ENGINES[name], "report.tex"]
    try:
        done = subprocess.run(command, cwd=folder, env=environment, input=b"", capture_output=True, timeout=SECONDS)
    except (subprocess.TimeoutExpired, OSError) as error:
        raise InputError(f"{name} did not finish: {error}. Write .tex and compile that.") from None
    file = folder / "report.log"
    log = (file.read_bytes() if file.exists() else done.stdout + done.stderr).decode(errors="replace")
    if done.returncode:
        first_error = max(log.find("\n!"), 0)
        cause = " ".join(log[first_error:].split())[:300]
        if re.search("not found|not loadable", cause) or not file.exists():
            raise InputError(f"the TeX installation is incomplete: {cause} {_ADVICE}")
        raise SelfCheckError(f"{name} refused the report: {cause}")
    return log
