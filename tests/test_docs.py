"""The examples of the README and the docs run, and their links lead somewhere.

A `toml` block that starts with a comment naming a file is saved under that name, for the page's other examples.
A `console` block has commands after "$ " and their output, in which "..." stands for any text.
"""

import doctest
import re
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest

import symstab
from symstab import cli

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


@each_page
def test_examples(page, tmp_path, monkeypatch, capsys):
    for folder in ("derivations", "tests/models", "tests/formats/samples"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    for text in blocks(page, "toml"):
        named = re.match(r"# (\S+\.toml)\n", text)
        path = Path(named[1] if named else "example.toml")
        path.write_text(text, encoding="utf-8")
        if "equations" in tomllib.loads(text):
            assert symstab.load(path).states
    for command, expected in re.findall(
        r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", "".join(blocks(page, "console")), re.MULTILINE
    ):
        program, *arguments = shlex.split(command)
        assert program == "symstab" and cli.run(arguments) < 2, command
        printed = capsys.readouterr().out
        assert doctest.OutputChecker().check_output(expected, printed, FLAGS), printed
    examples = doctest.DocTestParser().get_doctest("\n".join(blocks(page, "pycon")), {}, page.name, str(page), 0)
    assert not doctest.DocTestRunner(optionflags=FLAGS).run(examples).failed


def test_the_readme_shows_the_model_and_what_is_printed(co2, capsys):
    assert tomllib.loads(blocks(PAGES[0], "toml")[0])["equations"] == dict(co2.tables["equations"])
    cli.run(["analyze", str(co2.path)])
    assert set(blocks(PAGES[0], "text")[0].splitlines()) <= set(capsys.readouterr().out.splitlines())


@each_page
def test_links(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    for name, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", prose):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles], anchor


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in PAGES[0].read_text(encoding="utf-8")] == []
