"""The package keeps the shape that docs/architecture.md gives it."""

import ast
import re
from pathlib import Path

import pytest

import ccflspice

ROOT = Path(__file__).parents[2]
PACKAGE = ROOT / "ccflspice"
SOURCES = [
    path for path in PACKAGE.rglob("*.py") if path.parent != PACKAGE or path.name[:2] != "__"
]
PAGES = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]


def layers():
    """Each module's place in the architecture's table, from the top."""
    table = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8").split("\n\n## ")[0]
    names = [n for cell in re.findall(r"^\| (`.*?) \|", table, re.M) for n in cell.split(", ")]
    return {name.strip("`"): place for place, name in enumerate(names)}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def owner(path):
    return path.relative_to(PACKAGE).parts[0].removesuffix(".py")


def test_imports_point_one_way():
    place = layers()
    upward = {
        (owner(path), name)
        for path in SOURCES
        for name in imports(path)
        if name.startswith("ccflspice.") and place[name.split(".")[1]] < place[owner(path)]
    }
    assert upward == set()
    assert {owner(path) for path in SOURCES} == set(place)


@pytest.mark.parametrize(
    ("library", "owners"),
    [
        ("subprocess", {"simulator"}),
        ("multiprocessing", {"simulator"}),
        ("click", {"cli"}),
        ("rich", {"cli"}),
        ("PySpice", {"cosim", "simulator"}),
    ],
)
def test_libraries_stay_in_their_own_layer(library, owners):
    users = {owner(p) for p in SOURCES if any(n.split(".")[0] == library for n in imports(p))}
    assert users <= owners


def test_every_export_is_documented():
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert [name for name in ccflspice.__all__ if f"`{name}" not in page] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
