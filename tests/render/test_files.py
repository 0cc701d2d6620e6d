from pathlib import Path

import pytest

from symstab.errors import InputError
from symstab.render import files


def test_an_input_is_never_replaced_even_through_a_link(tmp_path):
    source = files.write(tmp_path / "model.tex", "model")
    (tmp_path / "link.tex").symlink_to(source)
    for name in ("model.tex", "link.tex"):
        with pytest.raises(InputError, match="is an input"):
            files.write(tmp_path / name, "report", [None, source])
    assert source.read_text() == "model"


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    path = files.write(tmp_path / "a.tex", "old")

    def full(self, data):
        self.touch()
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full)
    with pytest.raises(InputError, match="No space left"):
        files.write(path, "new")
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("a.tex", "old")]


@pytest.mark.parametrize(
    ("name", "cause"), [("none/a.tex", "no folder"), ("a.doc", "must end in"), ("d.tex", "folder")]
)
def test_places_that_cannot_be_written(tmp_path, name, cause):
    (tmp_path / "d.tex").mkdir()
    with pytest.raises(InputError, match=cause):
        files.check(tmp_path / name, suffixes=[".tex"])
