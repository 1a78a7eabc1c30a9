"""Imports point one way."""

import ast
import re
from graphlib import TopologicalSorter

from support import ROOT

FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for package in ("bindings", "generator")
    for path in (ROOT / package).rglob("*.py")
}
ENTRIES = {"generator", "generator.__main__"}


def imported_by(module):
    """Also those that a function imports."""
    names = set()
    for node in ast.walk(ast.parse(FILES[module].read_text())):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{module} has a relative import"
            inner = (f"{node.module}.{alias.name}" for alias in node.names)
            names |= {name if name in FILES else node.module for name in inner}
    return names & FILES.keys()


def test_each_part_imports_only_from_those_above_it_on_the_architecture_page():
    rows = re.findall(
        r"^\| (`(?:bindings|generator)/[^|]*)",
        (ROOT / "docs/architecture.md").read_text(),
        re.MULTILINE,
    )
    ranks = {
        module: rank
        for rank, row in enumerate(rows)
        for part in re.findall(r"`(.*?)`", row)
        for module, path in FILES.items()
        if path.is_relative_to(ROOT / part)
    }
    assert FILES.keys() - ranks.keys() == ENTRIES
    upwards = [
        (module, other)
        for module, rank in ranks.items()
        for other in imported_by(module)
        if ranks.get(other, len(rows)) > rank
    ]
    assert upwards == []


def test_no_modules_import_each_other_in_a_ring():
    order = TopologicalSorter({module: imported_by(module) for module in FILES}).static_order()
    assert set(order) == FILES.keys()


def test_only_the_command_line_prints():
    printing = {name for name, path in FILES.items() if re.search(r"\bprint\(", path.read_text())}
    assert printing and all(name.startswith("generator.cli.") for name in printing)
