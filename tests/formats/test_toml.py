"""Each kind of wrong model file: the message has the file, the place, the cause and a suggestion."""

import pytest

from symstab import InputError, load

GOOD = """name = "Logistic"

[equations]
N = "r*N*(1 - N/K)"

[parameters]
r = 0.5
K = 10
"""


@pytest.mark.parametrize(
    ("old", "new", "place", "cause", "advice"),
    [
        ("r*N*", "rN*", "line 4, equation for N", '"rN" has no value in [parameters]', 'Did you mean "r*N"?'),
        ("r*N*", "r N*", "line 4, equation for N", 'unexpected "N" at character 3', 'Write "*"'),
        ("K = 10", "", "line 4, equation for N", '"K" has no value', "Give it one"),
        ("r*N*", "e^r*N*", "line 4, equation for N", '"e" has no value', "exp("),
        ("[parameters]", "[paramters]", "line 6", 'unknown table or key "paramters"', 'Did you mean "parameters"?'),
        ("name =", "zzz =", "line 1", 'unknown table or key "zzz"', "The choices are"),
        ("r = 0.5", "r = true", 'line 7, [parameters], entry "r"', "found True", "expected a number"),
        ("r = 0.5", "r = nan", 'line 7, [parameters], entry "r"', "NaN", "not a finite number"),
        ("r = 0.5", 'r = "2*K"', "line 7, value of r", "is not a number", "[definitions]"),
        ("r = 0.5", "r = 0.5\nN = 1", "line 8, [parameters]", "in both", "[initial]"),
        ("r = 0.5", "r = 0.5\nr = 1", "line 8", "not valid TOML", "given twice"),
        ("r = 0.5", "r = 0,5", "line 7", "r = 0,5", "decimals with a point"),
        ("r = 0.5", "r = .5", "line 7", "r = .5", "a digit on each side"),
        ("r = 0.5", "r = 8/3", "line 7", "r = 8/3", "in quotes"),
        ("r = 0.5", "r = 1×10^-5", "line 7", "r = 1×10^-5", "in quotes"),
        ("r = 0.5", "β = 0.5", "line 7", "β = 0.5", "name in quotes"),
        ('"r*N*(1 - N/K)"', "r*N", "line 4", "N = r*N", "in quotes"),
        ('N/K)"', "N/K)", "line 4", "not valid TOML", "quote is not closed"),
        ("N = ", "dN/dt = ", "line 4", "not valid TOML", "state alone on the left"),
        ("name =", "My model\nname =", "line 1", "My model", 'put "#" before it'),
        ("name =", "format = 2\nname =", "line 1", "reads format 1", "Upgrade"),
        ("", '[definitions]\na = "b"\nb = "a"', "line 10, [definitions]", '"a" uses "b" uses "a"', "Write one"),
        ("", '[definitions]\na = "2*"', "line 10, definition of a", "ends too early", "a term is missing"),
        ("", '[assume]\npostive = ["r"]', "line 10, [assume]", 'unknown key "postive"', 'Did you mean "positive"?'),
        ("", '[assume]\nreal = ["k"]', "line 10, [assume]", '"k" is no state', 'Did you mean "K"?'),
        ("", "[assume]\nreal = [N]", "line 10", "not valid TOML", "each name of a list in quotes"),
        ("", '[assume]\nnegative = ["r"]', "line 7, value of r", "says that r is negative", "Change one"),
        ("", '[assume]\nreal = ["r"]\npositive = ["r"]', "line 10, [assume]", "listed as both", "Keep one"),
        ("", '[assume]\nconditions = ["K < r"]', "line 10, [assume]", "false at r = 0.5, K = 10", "Change one"),
        (
            "",
            '[assume]\nconditions = [\n"K > r",\n"K > R"]',
            'line 12, [assume], condition "K > R"',
            '"R" is no',
            '"r"?',
        ),
        ("", "[initial]\nN = -1", "line 10, initial N", "starts at -1", 'real = ["N"]'),
        ("", "[initial]\nn = 1", "line 10, [initial]", '"n" is not a state', 'Did you mean "N"?'),
        ("", '[initial]\nN = "1/(K - 10)"', "line 10, initial N", "no real value", "Change"),
        ("", '[latex]\nr = "\\rho"', 'line 10, [latex], entry "r"', "starts an escape", "'\\beta'"),
        ("", '[latex]\nr = "\\alpha"', "line 10", "not valid TOML", "single quotes"),
        ("", '[equilibria]\nE0 = "N"', "line 10, equilibrium E0", "where a condition belongs", '"x > 0"'),
        ("", '[epidemic]\nnew = { N = "r" }', "line 10, [epidemic]", "has new infections", '"infected"'),
        ("", '[functions]\nf = { sign = "positive" }', "line 9, [functions]", '"of" must list', 'of = ["x"]'),
        ("", "[cases.II.paramters]\nr = 1", 'line 9, [cases], entry "II"', "unknown table", '"parameters"?'),
    ],
)
def test_message(tmp_path, old, new, place, cause, advice):
    path = tmp_path / "model.toml"
    path.write_text(GOOD.replace(old, new, 1) if old else GOOD + new + "\n", encoding="utf-8")
    with pytest.raises(InputError) as error:
        load(path)
    assert str(error.value).startswith(f"{path}, {place}: ")
    assert cause in error.value.cause
    assert advice in error.value.cause


@pytest.mark.parametrize(
    ("name", "said"),
    [("modle.toml", 'no such file. Did you mean "model.toml"'), ("", "a folder"), ("model.toml", "no equations")],
)
def test_no_model(tmp_path, name, said):
    (tmp_path / "model.toml").write_text('name = "nothing yet"')
    with pytest.raises(InputError, match=said):
        load(tmp_path / name)
