import ast
import shutil
import subprocess
import sys
from pathlib import Path

import tessera_plugin

PACKAGE = Path(tessera_plugin.__file__).parent
# Each room may import those before it.
ROOMS = [
    *("ir", "device", "search", "translation", "routing", "synthesis", "layout", "passes"),
    *("bridge", "verification", "files", "pipeline", "batch", "comparison", "plugins", "cli"),
]


def imports_of(path):
    """Each import as the parts of its absolute name."""
    folders = list(path.relative_to(PACKAGE.parent).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = folders[: len(folders) - node.level + 1] if node.level else []
            module = node.module.split(".") if node.module else []
            yield from ([*base, *module, alias.name] for alias in node.names)


def test_imports_point_one_way_and_qiskit_starts_at_the_bridge():
    paths = set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py"}
    assert paths
    for path in paths:
        position = ROOMS.index(path.relative_to(PACKAGE).parts[0].removesuffix(".py"))
        for name in imports_of(path):
            assert name[0] != PACKAGE.name or name[1] in ROOMS[: position + 1], f"{path} imports {name}"
            assert position >= ROOMS.index("bridge") or not name[0].startswith("qiskit"), f"{path}: {name}"


def run_python(script, folder):
    return subprocess.run(
        [sys.executable, "-c", script], cwd=folder, capture_output=True, text=True, timeout=120
    )


def test_an_unbuilt_clone_says_what_to_do(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / PACKAGE.name, ignore=shutil.ignore_patterns("*.so", "*.pyd", "*.c"))
    done = run_python("from tessera_plugin import LayoutAndRoutePass", tmp_path)
    assert f"{tmp_path}, where its kernels are not compiled" in done.stderr


def test_the_core_runs_without_qiskit(tmp_path):
    script = """
import sys
sys.modules["qiskit"] = None
import tessera_plugin as t
device = t.get_backend("IBM").coupling_map
circuit = t.TesseraCircuit(3, 0, [t.TesseraInstruction("ccx", [0, 1, 2])])
passes = [t.BasisTranslationPass(), t.LayoutAndRoutePass(device), t.MergeRotationsPass()]
print(sum(gate.name == "cx" for gate in t.TesseraPassManager(passes).run(circuit).instructions))
"""
    done = run_python(script, tmp_path)
    assert done.stdout.strip() == "7", done.stderr


def test_every_public_name_loads():
    assert tessera_plugin.__all__
    for name in tessera_plugin.__all__:
        assert getattr(tessera_plugin, name).__name__ == name
