"""A package that is imported directly must be declared, not just happen to come with another."""

import ast
import re
import sys
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

tomllib = pytest.importorskip("tomllib")

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
OWN = {"tessera_plugin", "benchmarks", *(path.stem for path in (ROOT / "tests").iterdir())}


def normalised(requirement):
    return re.match(r"[\w.-]+", requirement)[0].lower().replace("_", "-")


def imported_by(folder):
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield node.module.partition(".")[0]


@pytest.mark.parametrize("folder", ["tessera_plugin", "tests", "benchmarks"])
def test_every_imported_package_is_declared(folder):
    extras = PROJECT["project"]["optional-dependencies"]
    lines = [*PROJECT["project"]["dependencies"], *PROJECT["build-system"]["requires"]]
    lines += [line for name in extras if name != "dev" or folder != "tessera_plugin" for line in extras[name]]
    declared = {normalised(line) for line in lines}
    providers = packages_distributions()
    imported = set(imported_by(folder)) - OWN - sys.stdlib_module_names
    assert "qiskit" in imported
    assert not {
        name for name in imported if declared.isdisjoint(map(normalised, providers.get(name, [name])))
    }
