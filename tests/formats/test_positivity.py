"""An imported state is non-negative only if it starts so and the flow keeps it so."""

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from symstab import formats
from symstab.formats.positivity import signs_of


@pytest.mark.parametrize(
    ("text", "real"),
    [
        ("x' = a x - x y; y' = x y - y", ""),
        ("x' = a - x; x(0) = -1", "x"),
        ("x' = -a", "x"),
        ("x' = y; y' = -x", "x y"),
        ("x' = y - x; y' = z - y; z' = -1; w' = z^2 - w", "x y z"),
        ("x' = y^n/(1 + y^n) - x; y' = exp(-x) - y", ""),
        ("x' = a y - x; y' = 1 - y; a = -1", "x"),
        ("x' = (1 - p) y - x; y' = 1 - y", "x"),
        ("x' = (1 - p) y - x; y' = 1 - y; p = 0.5", ""),
        ("x' = 1/(y - 1); y' = 0", "x"),
        ("x' = log(x)", "x"),
        ("x' = max(y, 0) - x; y' = -1", "y"),
        ("x' = 1; x(0) = a - b", "x"),
    ],
)
def test_real_states(text, real):
    model = formats.read(text)
    assert [x for x in model.equations if model.signs[x] == "real"] == real.split()


def test_notes_say_which_domain_was_taken():
    model = formats.read("x' = (1 - p)*y; y' = -y; v' = -v; w' = v; v(0) = -65; p = 0.5; q = 0; r = -2")
    assert model.notes[1:4] == (
        "Non-negative, since none starts below zero and the flow keeps them so at these parameter values: x, y.",
        "Real, since the start is, or may be, negative: v.",
        "Real, since the flow was not shown to keep them non-negative: w.",
    )
    assert (model.values["q"], model.values["r"]) == (0, -2)


u, v, w = sp.symbols("u v w")
KNOWN = {"u": frozenset({1}), "v": frozenset({0, 1}), "w": frozenset({-1, 0, 1})}


def _combined(parts):
    operations = st.sampled_from([sp.Add, sp.Mul, lambda a, b: a - b, lambda a, b: a * b**2, lambda a, b: a + b**3])
    of_one = st.sampled_from([sp.atan, sp.Abs, lambda a: sp.sqrt(a**2), lambda a: a / u, lambda a: a * sp.Min(v, w)])
    return st.builds(lambda f, a, b: f(a, b), operations, parts, parts) | st.builds(lambda f, a: f(a), of_one, parts)


@settings(max_examples=100)
@given(st.recursive(st.sampled_from([u, v, w, sp.S(1), sp.S(-2), sp.exp(w), v**u]), _combined, max_leaves=5))
def test_signs_cover_every_value(value):
    signs = signs_of(value, KNOWN)
    for point in [(1, 0, 0), (2, 3, -1), (3, 0, 2), (1, 1, 1), (2, 0, -3)]:
        assert sp.sign(sp.N(value.subs(dict(zip((u, v, w), point, strict=True))), chop=True)) in signs
