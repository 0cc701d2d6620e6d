"""`pi` and `e`, which an author may have meant otherwise than they are read."""

import json
from pathlib import Path

import pytest
import sympy as sp

from symstab import InputError, Model, formats, verify
from symstab.cli import run
from symstab.model import printer
from symstab.render.math.printer import Printer
from symstab.render.sections.model import document_of

PI = sp.Symbol("pi")
SAID = "pi is taken as the constant"


def says(model, words=SAID):
    return any(words in note for note in model.notes)


@pytest.mark.parametrize(
    ("rate", "said"),
    [
        ("(1 - pi)*m - x", True),
        ("π - x", True),
        ("pi*(1 + sin(2*pi*t)) - x", True),
        ("pi - atan(x)", True),
        ("sin(2*pi*t) - x", False),
        ("cos(w*t) - x", False),
        ("2/pi*atan(x) - x", False),
    ],
)
def test_a_note_unless_pi_belongs_to_an_angle(rate, said):
    assert says(Model({"x": rate}, definitions={"w": "2*pi/365"})) is said


def test_no_advice_where_the_meaning_is_given():
    assert not says(formats.read("x'=pi-x", Path("model.ode")), "If it is a parameter")
    base = Model({"x": "pi - x"}, cases={"own": {"parameters": {"pi": 2}}})
    assert says(base) and not says(base.in_case("own"))


@pytest.mark.parametrize(
    ("text", "advice", "declaration"),
    [
        ('[equations]\nx = "pi - x"', '"positive" in [assume]', '[assume]\npositive = ["pi"]'),
        ("x' = π - x", '"pi > 0"', "pi > 0"),
        ("x' = π - x", '"pi > 0"', "0 < π < 1"),
        ("x' = π - x", "give it a value", "pi = 0.3"),
        (r"\[ \dot x = \pi - x \]", '"% parameters: pi"', "% parameters: pi"),
        (r"\[ \dot x = \pi - x \]", "give it a value", r"$\pi = 0.3$"),
    ],
)
def test_the_advice_works(text, advice, declaration):
    assert says(formats.read(text), advice)
    declared = formats.read(f"{text}\n{declaration}")
    assert declared.parameters == (PI,)
    assert not says(declared)


@pytest.mark.parametrize("command", ["analyze", "verify", "convert", "simulate --t-end 1", "sweep --vary a=1:2"])
@pytest.mark.parametrize("form", [[], ["--json"]])
def test_commands_say_it(command, form, tmp_path, capsys):
    path = tmp_path / "m.toml"
    path.write_text('equations = { x = "pi - a*x" }\nparameters = { a = 1 }\ninitial = { x = 1 }')
    assert run([*command.split(), str(path), *form]) == 0
    shown = capsys.readouterr().out
    assert SAID in (json.dumps(json.loads(shown)) if form else " ".join(shown.split()))


def test_errors_say_it():
    with pytest.raises(InputError, match=SAID):
        Model({"x": "pi - x"}).with_values(pi=2)
    with pytest.raises(InputError, match=SAID):
        Model({"x": "pi - x"}, assume={"conditions": ["0 < pi < 1"]})


@pytest.mark.parametrize(
    ("assume", "verdicts"), [({}, ["proved", "proved"]), ({"positive": ["pi"]}, ["proved", "refuted"])]
)
def test_a_claim_means_by_pi_what_the_model_does(assume, verdicts):
    claims = [{"at": "x > 0", "holds": "x = pi"}, {"at": "x > 0", "holds": "x > 3"}]
    judged = verify(Model({"x": "pi - x"}, assume=assume, claims=claims))
    assert [str(judgement.verdict) for judgement in judged] == verdicts


def test_the_constant_is_told_from_a_parameter_of_that_name():
    model = Model({"x": "pi - x"}, {"pi": 2})
    value = 2 * sp.pi / sp.sqrt(PI)
    for text in (printer.text(value), Printer.of(document_of(model, [])).box(value).text):
        assert model.expression(text) == value


def test_e_raised_to_a_formula():
    assert says(Model({"x": "e^(-a*x) - x"}), "Euler")
    assert not says(Model({"x": "e^2 - x"}), "Euler")
    assert not says(Model({"x": "e^a - x"}, {"e": 2, "a": 1}), "Euler")


def test_a_number_that_may_hide_a_state():
    assert says(formats.read("E' = I - E\nI' = 2E-3I"), "2E-3 is taken as one number")
    assert not says(formats.read("E' = I - E\nI' = b*E - I\nb = 2E-3"), "one number")
