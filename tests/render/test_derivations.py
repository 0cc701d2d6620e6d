"""The reports under derivations/ are those that the code writes today, and they compile."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

regenerate = SimpleNamespace(**runpy.run_path(Path(__file__).parent.parent / "regenerate.py"))
each_model = pytest.mark.parametrize("model", regenerate.MODELS, ids=lambda path: f"{path.parent.name}/{path.stem}")


@each_model
def test_the_report_is_not_stale(model):
    path = regenerate.target(model)
    written = path.read_text(encoding="utf-8") if path.exists() else ""
    assert written == regenerate.fresh(model).latex(name=path.stem), 'Run "python tests/regenerate.py".'
    assert "(not shown)" not in " ".join(written.split())


@each_model
def test_the_report_compiles_within_its_margins(model, compile_cleanly):
    assert compile_cleanly(regenerate.target(model).read_text(encoding="utf-8")).pdf.startswith(b"%PDF")


def test_every_report_has_its_model():
    assert set(regenerate.DERIVATIONS.rglob("*.tex")) == set(map(regenerate.target, regenerate.MODELS))
