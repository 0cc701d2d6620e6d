"""Write and compile the report of every reference model: `python tests/soak/reports.py [COUNT [FOLDER]]`.

A report fails if a line passes the margin, a reference leads nowhere or LaTeX is left in its HTML.
With FOLDER, the PDF and HTML files are kept there.
"""

import re
import sys
from pathlib import Path

import symstab
from symstab.render import pdf

MODELS = sorted((Path(__file__).parent.parent / "models").rglob("*.toml"))


def faults(model, folder=None):
    report = symstab.report(model)
    page, compiled = report.html(), pdf.compiled(report.latex())
    if folder:
        Path(folder, f"{model.stem}.pdf").write_bytes(compiled.pdf)
        Path(folder, f"{model.stem}.html").write_text(page, encoding="utf-8")
    found = re.findall(r"Overfull.*|Missing character.*|Reference .* undefined|.*multiply defined", compiled.log)
    return found + re.findall(r"\(not shown\)|\\[a-zA-Z]+", page)


if __name__ == "__main__":
    failed = False
    for model in MODELS[: int(sys.argv[1]) if sys.argv[1:] else None]:
        found = faults(model, *sys.argv[2:3])
        print(model.stem, found or "ok", flush=True)
        failed |= bool(found)
    sys.exit(failed)
