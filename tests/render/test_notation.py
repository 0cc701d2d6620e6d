import pytest
import sympy as sp

from symstab.errors import InputError
from symstab.render import latex
from symstab.render.document import Document, Paragraph
from symstab.render.math.numbers import decimal
from symstab.render.notation import Notation, equilibrium_name
from symstab.render.user_latex import checked_form


@pytest.mark.parametrize(
    ("name", "form"),
    [
        ("s1", "s_{1}"),
        ("delta0", r"\delta_{0}"),
        ("lambda", r"\lambda"),
        ("Lambda", r"\Lambda"),
        ("Deltah", r"\Delta_{h}"),
        ("muh", r"\mu_{h}"),
        ("betaH", r"\beta_{H}"),
        ("Sh", "S_{h}"),
        ("Vmax", r"V_{\mathrm{max}}"),
        ("k_on", "k_{on}"),
        ("k1_off", r"k_{1,\mathrm{off}}"),
        ("r_alpha", r"r_{\alpha}"),
        ("pin", r"\mathit{pin}"),
        ("nutrient", r"\mathit{nutrient}"),
        ("Cdc2", r"\mathit{Cdc}_{2}"),
        ("B*", "B^{*}"),
        ("beta1~", r"\tilde{\beta}_{1}"),
    ],
)
def test_names_are_set_as_an_author_would(name, form):
    document = Document("", "", [Paragraph(sp.Symbol(name))])
    assert f"${form}$" in latex.write(document).splitlines()


def test_no_two_names_look_alike():
    names = ["beta1", "beta_1", "Sh", "S_h", "k1_a", "k_1_a", "x_", "x", "abc", "Alpha", "A", "b"]
    notation = Notation({"b": "x"}, names)
    assert len({notation[name] for name in names}) == len(names)


def test_a_star_does_not_collide_with_the_users_superscript():
    assert Notation({"T1": "T^*"})["T1*"] == "{T^{*}}^{*}"


@pytest.mark.parametrize("form", [r"\hat{\beta}_1", "k_{-1}", r"\mathcal{R}_0", "[S]", r"k_\text{on}", "β'", "{x_1}_2"])
def test_ordinary_forms_are_accepted(form):
    assert checked_form(checked_form(form)) == checked_form(form)


@pytest.mark.parametrize(
    "form",
    [
        *(r"\input{y}", r"\csname input\endcsname", "^^5cinput", "a$b", "a%", "a&b", "a#", "{a", "a}", "a_1_2", ""),
        *("a_", r"\text{\alpha}", r"\text{a_1}", "a\\\\b", "\beta"),
    ],
)
def test_other_forms_are_refused_with_their_place(form):
    with pytest.raises(InputError, match=r'\[latex\], entry "x"'):
        Notation({"x": form})


def test_equilibrium_names():
    assert [equilibrium_name(n) for n in ("E0", "E*", "E1*", "endemic", "E & F")] == [
        *("E_{0}", "E^{*}", "E_{1}^{*}"),
        *(None, None),
    ]


@pytest.mark.parametrize(
    ("value", "digits", "text"),
    [(-0.928990864, 4, "-0.9290"), (0.225, 4, "0.225"), (155000.0, 4, "1.55e5"), (4.26385068e-5, 7, "4.263851e-5")],
)
def test_numbers_keep_the_digits_that_count(value, digits, text):
    assert decimal(value, digits) == text
