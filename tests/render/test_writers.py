import io
import re
import shutil
import subprocess
from html.parser import HTMLParser

import pytest
import sympy as sp

from symstab.errors import InputError
from symstab.render import html, latex, outline, pdf, terminal
from symstab.render.document import (
    Code,
    Display,
    Document,
    Items,
    Math,
    Name,
    Paragraph,
    Ref,
    Section,
    Strong,
    Table,
    Theorem,
)

TITLE = r"50% of A & B_1 <x> \input{y}"
x, y = sp.symbols("x y")


def awkward():
    """Everything that is too wide, and text in many scripts."""
    names = sp.symbols("alpha1 muh Vmax K W m_T")
    long = sp.expand((sum(names) + 1) ** 3)
    huge = sp.Symbol("phosphorylated_" * 8 + "Cdc2")
    formulas = [
        long,
        long / (long + x),
        sp.sqrt(long) * sp.exp(long) * x**long,
        sp.Mul(*(x + k * y for k in range(1, 25))),
        sp.Piecewise((long, long > 0), (0, True)),
        sp.Or(long > 0, sp.And(x > 0, long < y)),
        sp.Integer(7) ** 200 * x,
        huge * sp.Symbol("é") * sp.Symbol("вода") * sp.Symbol("_x"),
        sp.Matrix(3, 3, lambda i, j: long if i == j else x),
        sp.Matrix(12, 12, lambda i, j: x if i == j else 0),
    ]
    scripts = "".join(map(chr, [*range(1, 0x250), *range(0x391, 0x3CA), *range(0x2000, 0x20A0), 0x4E2D, 0x1F600]))
    cells = [Name("a & b"), long, "w" * 90, Code(TITLE), Strong("[stable]"), huge]
    blocks = [
        *(Display([Math(y, "=", formula)], f"eq {k}*") for k, formula in enumerate(formulas)),
        Paragraph(*[part for formula in formulas[:8] for part in (formula, " and ")], Ref("eq 1*"), Ref("t")),
        Items([scripts, "[x]", Math(Name(TITLE), "=", (1.5, 2e-9))]),
        Table(TITLE, list("abcdef"), [cells], "t"),
        Table("wide", ["*"] * 20, [[Math(-1234.567)] * 20] * 2),
        Theorem([Paragraph("It holds.")], [Display([Math(x, "=", y)])], kind="Lemma"),
        Section("More", [Paragraph("x")], appendix=True),
    ]
    return Document(TITLE, "CO₂ in Łódź", [Section([TITLE, Name("E*")], blocks)])


def test_nothing_passes_the_margin(compile_cleanly, tmp_path):
    source = latex.write(awkward())
    assert source.isascii()
    (tmp_path / "a.pdf").write_bytes(compile_cleanly(source).pdf)
    if shutil.which("pdftotext"):
        assert TITLE in subprocess.run(["pdftotext", tmp_path / "a.pdf", "-"], capture_output=True, text=True).stdout


def test_a_fragment_fits_a_plain_article(compile_cleanly):
    fragment = latex.write(awkward(), fragment=True)
    packages = re.search(r"\\usepackage\{.*\}", fragment)[0]
    host = rf"\documentclass{{article}}\usepackage{{lmodern}}{packages}\newtheorem{{lemma}}{{Lemma}}"
    compile_cleanly(host + r"\begin{document}\input{part}\end{document}", {"part.tex": fragment.encode()})
    assert "documentclass" not in fragment


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.open, self.text = set(), [], ""
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.open += [tag] * (tag not in ("meta", "wbr", "img"))

    def handle_endtag(self, tag):
        assert self.open.pop() == tag

    def handle_data(self, data):
        self.text += data


def test_html_is_well_formed_and_keeps_text_as_text():
    source = html.write(awkward())
    page = Page(source)
    assert not page.open
    assert not page.tags & {"x", "script", "link"}
    assert page.text.count(TITLE) == 6
    formulas = "".join(re.findall("<math.*?</math>", source))
    assert set(re.findall(r"\\[a-z]+", formulas)) == {r"\input"}


def test_the_terminal_takes_no_markup_from_text():
    file = io.StringIO()
    terminal.show(Document("[bold]a\x1b[2J", "", [Table("", ["[red]"], [[x / (y + 1)]])]), file)
    assert file.getvalue().split() == ["[bold]a", "[2J", "[red]", "─" * 9, "x/(1", "+", "y)"]


def test_numbers_follow_the_final_order():
    inner = Section("proof", [Display([Math(x)], "late")], "app", appendix=True)
    blocks = [Section("a", [inner, Section("b", [Display([Math(y)], "early")], "sub")])]
    both = outline.Outline([*blocks, *outline.prefixed(blocks, "II:")])
    found = [both.target(Ref(label))[1:] for label in ("early", "late", "II:early", "II:sub", "II:app")]
    assert found == [("", "1"), ("", "3"), ("", "2"), ("Section", "2.1"), ("Appendix", "B")]


def test_without_tex_the_message_says_what_to_install(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match="texlive-latex-recommended"):
        pdf.compiled("")
