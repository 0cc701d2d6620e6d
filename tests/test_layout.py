"""Imports point down the list of parts, and no modules form a circle."""

import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path

import symstab

ROOT = Path(__file__).parent.parent

PARTS = [
    "errors",
    "runtime",
    "algebra",
    "model",
    "opinion",
    "formats",
    "equilibria",
    "stability",
    "epidemic",
    "bifurcation",
    "proofs",
    "simulation",
    "theory",
    "claims",
    "render",
    "api",
    "strategies",
    "__init__",
    "cli",
    "__main__",
]
"""From the bottom up."""

FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in sorted((ROOT / "symstab").rglob("*.py"))
}


def imported_by(module):
    """Every import counts: also one inside a function, or for type checking alone."""
    found = set()
    for node in ast.walk(ast.parse(FILES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{module} has a relative import"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
            found |= {name if name in FILES else node.module for name in names}
    return found


IMPORTS = {module: imported_by(module) & set(FILES) - {module} for module in FILES}


def part_of(module):
    return f"{module}.__init__".split(".")[1]


def test_imports_point_down():
    upward = [
        (module, other)
        for module, others in IMPORTS.items()
        for other in others
        if PARTS.index(part_of(other)) > PARTS.index(part_of(module))
    ]
    assert upward == []


def test_no_modules_form_a_circle():
    assert len(list(TopologicalSorter(IMPORTS).static_order())) == len(FILES)


def test_the_second_opinion_shares_only_the_model():
    used = {part_of(other) for module in FILES if part_of(module) == "opinion" for other in IMPORTS[module]}
    assert used <= {"opinion", "model", "errors"}


def test_the_tests_mirror_the_package():
    folders = {path.parent.relative_to(ROOT / "tests") for path in (ROOT / "tests").rglob("test_*.py")}
    assert [folder for folder in folders if not (ROOT / "symstab" / folder).is_dir()] == []


def test_no_module_hides_a_public_name():
    assert not set(PARTS) & set(symstab.__all__)


def closure(module):
    found, todo = set(), [module]
    while todo:
        found.add(todo[-1])
        todo += IMPORTS[todo.pop()] - found
    return found


CHECKER = "symstab.proofs.checker"
RULES = {module for module in FILES if module.startswith(CHECKER)}
SIGNS = {f"symstab.algebra.signs.{name}" for name in ("certificates", "checker", "facts", "functions", "translation")}
ARITHMETIC = {f"symstab.algebra.{name}" for name in ("balls", "domain", "matrices", "rational", "signs.truth")}
SYNTAX = {"symstab.errors", "symstab.model.functions", "symstab.model.names"}


def test_the_checker_imports_no_search():
    assert closure(CHECKER) == RULES | SIGNS | ARITHMETIC | SYNTAX


def test_the_checker_has_no_floats():
    for module in RULES | SIGNS | ARITHMETIC:
        assert not {name.split(".")[0] for name in imported_by(module)} & {"numpy", "scipy", "mpmath", "z3", "random"}
        for node in ast.walk(ast.parse(FILES[module].read_text(encoding="utf-8"))):
            assert not isinstance(getattr(node, "value", None), float), module
            assert getattr(node, "id", None) != "float" and getattr(node, "attr", None) not in ("Float", "evalf"), (
                module
            )


def test_the_manual_gives_the_size_of_the_checker():
    """To the nearest hundred lines, so that a small change needs no edit."""
    page = (ROOT / "docs" / "checker.md").read_text(encoding="utf-8")
    stated = [int(number.replace(",", "")) for number in re.findall(r"\| ([\d,]+) \|$", page, re.MULTILINE)]
    groups = [RULES, SIGNS, ARITHMETIC | SYNTAX, closure(CHECKER)]
    counted = [sum(len(FILES[module].read_text(encoding="utf-8").splitlines()) for module in group) for group in groups]
    assert all(abs(a - b) <= 100 for a, b in zip(stated, counted, strict=True)), counted
