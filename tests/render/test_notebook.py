import json
import subprocess
import sys

import symstab

RUN = """
import json, sys
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output

shell, shown = InteractiveShell.instance(), []
for cell in json.load(open(sys.argv[1], encoding="utf-8"))["cells"]:
    if cell["cell_type"] == "code":
        with capture_output(display=False):
            outcome = shell.run_cell("".join(cell["source"]))
        outcome.raise_error()
        shown.append(shell.display_formatter.format(outcome.result)[0])
print(json.dumps(shown))
"""


def test_the_example_notebook_runs_and_shows_mathematics(root, tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    done = subprocess.run([sys.executable, "-c", RUN, root / "docs" / "example.ipynb"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    model, result, coexistence, _, enriched, report = json.loads(done.stdout)
    for shown in (model, result, coexistence, enriched, report):
        assert "<math" in shown["text/html"]
        assert len(shown["text/plain"]) < 300
    assert r"\frac{dx}{dt} = " in model["text/latex"]
    # By hand: x* = m/(a(e - hm)) = 1, with a Hopf point at K = 2x* + 1/(ah) = 3.
    assert "<b>stable</b>" in result["text/html"]
    assert "<b>unstable</b> focus" in enriched["text/html"]


def test_a_name_stays_text():
    assert "&lt;b&gt;" in symstab.Model({"x": "-x"}, name="<b>")._repr_html_()
