"""Files as people save them give the model of the clean file, or a message with the cause."""

import io
import re
import sys
from pathlib import Path

import pytest

from symstab import InputError, load
from symstab.formats.csv import parse_table, read_table

SAMPLES = Path(__file__).parent / "samples"
SAVED = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-le"),
    "UTF-16, high byte first": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "Windows line ends": lambda text: text.replace("\n", "\r\n").encode(),
    "old Mac line ends": lambda text: text.replace("\n", "\r").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "no-break spaces": lambda text: text.replace(" ", "\xa0").encode(),
    "trailing spaces": lambda text: text.replace("\n", "  \n").encode(),
    "from a terminal": lambda text: f"\x1b[1;32m{text}\x1b[0m".encode(),
    "from a chat": lambda text: f"```text\n{text}```\n".encode(),
}


def saved(tmp_path, name, data):
    (tmp_path / name).write_bytes(data if isinstance(data, bytes) else data.encode())
    return tmp_path / name


@pytest.mark.parametrize("form", SAVED)
@pytest.mark.parametrize("name", ["co2.txt", "co2.tex", "co2.ode", "co2.xml", "every_table.toml", "table.csv"])
def test_same_result(tmp_path, name, form):
    read = read_table if name.endswith(".csv") else load
    found, clean = read(saved(tmp_path, name, SAVED[form]((SAMPLES / name).read_text("utf-8")))), read(SAMPLES / name)
    assert (found.header, found.rows) == (clean.header, clean.rows) if read is read_table else found == clean


@pytest.mark.parametrize("name", ["co2.txt", "co2.tex", "co2.ode", "co2.xml", "every_table.toml"])
def test_standard_input_is_told_by_its_content(monkeypatch, name):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO((SAMPLES / name).read_bytes())))
    assert load("-") == load(SAMPLES / name)


def test_windows_1252_is_read_and_said(tmp_path):
    model = load(saved(tmp_path, "m.txt", "Modèle\nx' = µ – x²·2\nµ = 1×10^-5".encode("cp1252")))
    assert (model.name, model.tables["equations"], model.tables["parameters"]) == (
        "Modèle",
        {"x": "mu - x^2*2"},
        {"mu": "1e-5"},
    )
    assert "Windows-1252" in model.notes[0]


def test_xml_declares_its_encoding(tmp_path):
    text = (SAMPLES / "co2.xml").read_text("utf-8").replace("UTF-8", "ISO-8859-7").replace("Plant biomass", "Φυτά")
    assert load(saved(tmp_path, "m.xml", text.encode("iso-8859-7"))).name.startswith("Φυτά")


def test_curly_quotes_and_capitals_in_a_model_file(tmp_path):
    text = (SAMPLES / "every_table.toml").read_text("utf-8")
    curly = re.sub(r'(?m)^(?!name)(.*?)"([^"\n]*)"', r"\1“\2”", text)
    model = load(saved(tmp_path, "m.toml", curly.replace("[equations]", "[Equations]").replace("[assume]", "[ASSUME]")))
    assert model == load(SAMPLES / "every_table.toml")
    assert model.name == "An epidemic with “treatment”"


@pytest.mark.parametrize("number", ["1e-5", "1E-05", "1×10^-5", "1 x 10^-5", "1·10⁻⁵", "0,00001", "1,0e-5", ".00001"])
def test_spellings_of_a_number(tmp_path, number):
    assert load(saved(tmp_path, "m.txt", f"x' = a\na = {number}")).values["a"] * 100_000 == 1
    assert float(parse_table(f"a;b\n1;{number}").rows[0][1]) == 1e-5


@pytest.mark.parametrize(
    ("name", "data", "said"),
    [
        ("m.txt", "x' = a\na = 1,500", "line 2: .*decimals or thousands"),
        ("m.txt", "x' = a\na = 5 %", "line 2: .*percent or start a comment"),
        ("m.txt", "x' = a\na = 5 % per year", "line 2: .*percent or start a comment"),
        ("m.tex", "$x' = 1$\n\\iffalse", "line 2: .*not closed"),
        ("m.ode", "x'=a\npar a=0,5", "line 2: .*decimals with a point"),
        ("m.ode", "Damped pendulum\nx'=1", 'line 1: .*title or a comment, put "#"'),
        ("m.xml", "My model\n<sbml/>", "line 1: .*Nothing may stand before"),
        ("m.txt", b"%PDF-1.5", "a PDF"),
        ("m.xml", b"PK\x03\x04", "zip"),
        ("m.txt", "x' = β − γ x\n# caf".encode() + b"\xe9", "line 2: .*not in the encoding UTF-8"),
        ("m.txt", b"x' = 1\n\n\x00\x01", "line 3: .*control character"),
        ("m.txt", " \n", "empty"),
    ],
)
def test_message_names_the_cause(tmp_path, name, data, said):
    with pytest.raises(InputError, match=said):
        load(saved(tmp_path, name, data))


@pytest.mark.parametrize(
    "text",
    [
        "Q,B\n0.5,1858.070\n2,-1e-5",
        "Table 2\n\nQ , B\n0.5 , 1858.070\n,\n2,−1E-05\n\n",
        "Q;B\n0,5;1.858,070\n2;-1×10^-5",
        "sep=;\nQ;B;\n0,5;1 858,070;\n2;-1e-5;",
        "Q\tB\n1/year\tkg\n0.5\t1,858.070\n2\t-1e-5",
        'Q,B\n"0,5","1858,070"\n2,-1e-5',
        "# from the paper\n,“Q”,“B”\n,0.5,1858.070\n,２,-1e-5",
        "| Q | B |\n|---|---|\n| 0.5 | 1858.070 |\n| 2 | -1e-5 |",
    ],
)
def test_tables_keep_their_printed_digits(text):
    table = parse_table(text)
    assert (table.header, table.rows) == (("Q", "B"), (("0.5", "1858.070"), ("2", "-1e-5")))


@pytest.mark.parametrize("title", ["", "Exported,2024-01-01\n", "Table 2, continued\n"])
def test_the_header_is_found_below_a_title_with_a_comma(title):
    table = parse_table(f"{title}#,Q,B\n1,2,3")
    assert (table.header, table.rows) == (("#", "Q", "B"), (("1", "2", "3"),))


@pytest.mark.parametrize(
    "text",
    [
        r"\[ \dot x = a x \] \begin{comment} \[ \dot y = -y \] \end{comment}",
        r"\iffalse \ifx\a\b $p \iff q$ \else \fi \[ \dot y = -y \] \fi \[ \dot x = a x \]",
        r"\iffalse \[ \dot y = -y \] \else \[ \dot x = a x \] \fi",
        r"\let\ifdraft\iffalse \[ \dot x = a x \] \end{document} \[ \dot y = -y \]",
        "5\\% of it: \\begin{align} \\dot x &= a x \\\\% \\dot y &= -y\n\\end{align}",
    ],
)
def test_what_tex_skips_is_no_part_of_the_model(tmp_path, text):
    assert load(saved(tmp_path, "m.tex", text)).tables["equations"] == {"x": "a*x"}


@pytest.mark.parametrize(
    ("text", "equations"),
    [
        (r"\newcommand{\gain}[1]{#1 x} \[ \dot x = \gain\beta \]", {"x": "beta*x"}),
        (r"\[ \dot x = \sqrt[\alpha]{x} \]", {"x": "x^(1/alpha)"}),
        (r"\[ \dot x = \varphi x \]", {"x": "phi*x"}),
        (r"\[ \dot\varphi = \varphi_1 \varphi - \phi\varphi^2 \]", {"varphi": "varphi1*varphi - phi*varphi^2"}),
    ],
)
def test_a_greek_letter_is_one_symbol_wherever_it_stands(tmp_path, text, equations):
    assert load(saved(tmp_path, "m.tex", text)).tables["equations"] == equations


def test_two_forms_of_a_typed_letter_are_noted(tmp_path):
    model = load(saved(tmp_path, "m.txt", "x' = ϕ x - φ x^2"))
    assert "φ and ϕ are both read as phi. If they are two quantities, rename one." in model.notes


def test_lines_pasted_from_matlab(tmp_path):
    model = load(saved(tmp_path, "m.txt", "dxdt = a*x - ...\n  x^2;\na = 5\t% per capita growth"))
    assert (model.tables["equations"], model.values["a"]) == ({"x": "a*x - x^2"}, 5)


def test_a_spreadsheets_error_is_not_a_comment():
    assert parse_table("Q,B\n#N/A,1\n#DIV/0!,2").rows == (("#N/A", "1"), ("#DIV/0!", "2"))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("Q;B\n1;1,858", 'line 2: "1,858" can mean 1858 or 1.858'),
        ("Q;B\n0,5;0.25", "both a decimal point and a decimal comma"),
        ("Q,B\n0,5,1\n1,2\n", "line 2: 3 cells, but the header has 2"),
        ("Q,B\n1,(2.5)", "line 2: .*can mean that it is negative"),
        ("1,2\n3,4", "columns' names"),
        ("Q,B", "a row of numbers"),
        ("a,b\n" + "1,2\n" * 200_000, "limit"),
    ],
    ids=range(7),
)
def test_wrong_table(text, said):
    with pytest.raises(InputError, match=said):
        parse_table(text)
