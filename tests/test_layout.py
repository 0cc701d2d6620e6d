"""Imports point one way."""

import ast

import symstab

LAYERS = [
    {"errors", "display"},
    {"worker"},
    {"budget"},
    {"algebra"},
    {"model"},
    {"formats", "opinion"},
    {"analysis"},
    {"numerics"},
    {"claims"},
    {"render"},
    {"api", "strategies"},
    {"cli", "__init__", "__main__"},
]
LEVEL = {part: level for level, parts in enumerate(LAYERS) for part in parts}


def imported_parts(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        yield from (name.split(".")[1] for name in names if name.startswith("symstab."))


def test_imports_point_down(root):
    upward = [
        (str(path.relative_to(root)), other)
        for path in sorted((root / "symstab").rglob("*.py"))
        for other in imported_parts(path)
        if LEVEL.get(other, len(LAYERS) - 1) > LEVEL[path.relative_to(root / "symstab").parts[0].removesuffix(".py")]
    ]
    assert upward == []


def test_no_module_hides_a_public_name(root):
    assert not {path.stem for path in (root / "symstab").iterdir()} & set(symstab.__all__)
