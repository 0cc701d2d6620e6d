"""`symstab verify`: exit statuses, messages, folders, and what is printed."""

import json
from fractions import Fraction

import pytest

from symstab import cli

LOGISTIC = """
[equations]
x = "r*x*(1 - x/K)"
[parameters]
r = 1
K = 10
[initial]
x = 1
[equilibria]
"E*" = "x > 0"
[[claims]]
at = "E*"
holds = "x = K"
[[claims]]
ref = "Theorem 2"
"""
TRUE, FALSE = 'at = "E*"\nis = "stable"', 'at = "E*"\nis = "unstable"'
VACUOUS, ERRATUM = FALSE + '\ngiven = "r < 0"', "\nerratum = true"


@pytest.fixture
def write(tmp_path):
    def written(claim, name="model.toml"):
        (path := tmp_path / name).parent.mkdir(exist_ok=True)
        path.write_text(LOGISTIC + claim)
        return path

    return written


@pytest.fixture
def run(capsys):
    def ran(*arguments):
        status = cli.run(["verify", "--timeout", "inf", *map(str, arguments)])
        return status, *capsys.readouterr()

    return ran


@pytest.mark.parametrize(
    ("claim", "plain", "strict"),
    [
        (TRUE, 0, 0),
        (FALSE, 1, 1),
        (FALSE + ERRATUM, 0, 0),
        (TRUE + ERRATUM, 1, 1),
        (VACUOUS, 0, 1),
        (VACUOUS + ERRATUM, 1, 1),
    ],
)
def test_exit_status(run, write, claim, plain, strict):
    assert (run(write(claim))[0], run("--strict", write(claim))[0]) == (plain, strict)


@pytest.mark.parametrize(
    ("claim", "words"),
    [
        ('at = "E*"', "claims nothing"),
        ('at = "E*"\nhold = "x > 0"', '"holds"'),
        ('at = "E*"\nis = "stabel"', '"stable"'),
        ('is = "stable"', "about an equilibrium"),
        ('at = "interior"\nis = "stable"', "no equilibrium"),
        ('at = "E7"\nis = "stable"', "no equilibrium"),
        (TRUE + '\nholds = "x > 0"', "both"),
        (TRUE + '\ngivn = "r > 1"', '"given"'),
        (TRUE + '\ngiven = "r >"', "given"),
        (TRUE + '\ngiven = "q > 1"', '"q"'),
        (TRUE + '\ngiven = "r + 1"', "given"),
        (TRUE + '\nfor = "some"', "for"),
        (TRUE + '\nfor = "ranges"', "[ranges]"),
        (TRUE + '\ncase = "II"', "II"),
        (TRUE + '\nerratum = "yes"', "true or false"),
        (TRUE + "\nset = { q = 1 }", '"q"'),
        (TRUE + '\nlet = { r = "2" }', "has this name"),
        ('at = "E*"\nis = "feasible"\ngiven = "x > 1"', "has a state"),
        ('holds = "diff(x, r) > 0"', "at an equilibrium"),
        ('at = "E*"\nholds = "diff(x, 2*r) > 0"', "second argument"),
        ('holds = "t > 0"', '"t"'),
        ('at = "E*"\nvalues = { x = "K" }', "not a number"),
        ('at = "E*"\nvalues = {}', "empty"),
        ('at = "E*"\nvalues = "10"', "values"),
        ('values = { x = "10" }', "only at an equilibrium"),
        ('at = "E*"\neigenvalues = ["-1", "-2"]', "found 2"),
        ('at = "E*"\neigenvalues = ["-r"]', '"eigenvalue"'),
        ('jacobian = [["r", "0"]]', "rows"),
        ('at = "E*"\ncharpoly = ["1"]', "found 1"),
        ('at = "E*"\ncharpoly = ["0", "r"]', "cannot be 0"),
        ("count = -1", "whole number"),
        ("count = { min = 3, max = 1 }", "no number"),
        ('at = "E*"\nlimit = { x = "0" }', "which parameter"),
        ('at = "E*"\nlimit = { x = "K" }\nas = "K -> 0"', "other than K"),
        ('region = "r < 1"', "on the states"),
        ('trajectory = "x > 0"', "say when"),
        ('trajectory = "x > 0"\ntime = -1', "before the start"),
        ('trajectory = { x = "1.0" }\ntime = 1\ntolerance = 0.1', "percentage"),
        ('table = "missing.csv"', "missing.csv"),
        ('table = [["t", "x"], [1]]', "equally long"),
        ('r0 = "r"', "[epidemic]"),
        ('bifurcation = "hopf"', "vary"),
    ],
)
def test_a_malformed_claim_is_named(run, write, claim, words):
    status, out, error = run(write(claim))
    error = " ".join(error.split())
    assert (status, out) == (2, "")
    assert "model.toml" in error and 'claim 2 ("Theorem 2")' in error and words in error


def test_one_bad_file_does_not_hide_the_others(run, write, tmp_path):
    good, bad, false = write(TRUE, "a.toml"), write("is = ", "b.toml"), write(FALSE, "below/c.toml")
    write("is = ", ".hidden/d.toml")
    status, out, error = run(tmp_path, good)
    assert status == 2 and "b.toml" in error and "d.toml" not in error
    assert out.splitlines()[-1] == "In 2 files: 3 proved, 1 refuted. 1 file could not be verified."
    files = json.loads(run("--json", tmp_path)[1])["files"]
    assert list(files) == [str(good), str(bad), str(false)] and list(files[str(bad)]) == ["error"]
    assert [claim["verdict"] for claim in files[str(false)]["claims"]] == ["proved", "refuted"]


def test_a_folder_without_models(run, tmp_path):
    status, _, error = run(tmp_path)
    assert status == 2 and "no model file" in " ".join(error.split())


def test_json_has_an_exact_counterexample(run, write):
    data = json.loads(run("--json", write('at = "E*"\nholds = "x^2 != 2"'))[1])
    first, second = data["claims"]
    assert data["format"] == 1 and (first["verdict"], first["counterexample"]) == ("proved", None)
    assert (second["ref"], second["verdict"], second["claim"]) == ("Theorem 2", "refuted", "x^2 != 2 at E*")
    root = second["counterexample"]["x"]
    low, high = map(Fraction, root["between"])
    assert root["root"] == "x^2 - 2" and low**2 <= 2 <= high**2 and root["value"] == 2**0.5
    assert second["counterexample"].keys() == {"r", "K", "x"}


def test_set_changes_the_numbers(run, write):
    path = write('at = "E*"\nvalues = { x = "12.0" }')
    assert (run(path)[0], run(path, "--set", "K=12")[0]) == (1, 0)


@pytest.mark.parametrize(
    ("claim", "said"),
    [
        (FALSE, "Counterexample: the given values, with x = 10. The eigenvalue is -1."),
        ('at = "E*"\nvalues = { "x/3" = "3.333333335" }', "x/3: should be 3.33333333333, not 3.333333335."),
        ('jacobian = [["r - r*x/K"]]', "dx'/dx: should be r*(1 - 2*x/K)."),
        ('at = "E*"\nholds = "x = r*K"', "At this equilibrium x = K."),
        (VACUOUS, "Vacuous: no feasible equilibrium E* meets the hypotheses"),
        (TRUE + ERRATUM, "2 proved; 1 not as the file expects."),
        (TRUE + ERRATUM, "Marked as an erratum, but not refuted."),
    ],
)
def test_the_terminal_gives_the_grounds(run, write, claim, said):
    assert said in " ".join(run(write(claim))[1].split())
