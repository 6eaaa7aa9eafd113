import ast
import shutil
import subprocess
import sys
from pathlib import Path

import tessera_plugin

PACKAGE = Path(tessera_plugin.__file__).parent
# Each layer may import those before it.
LAYERS = ["ir", "translation", "routing", "layout", "passes", "bridge"]


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from ((0, alias.name.split(".")[0]) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.level, (node.module or "").split(".")[0]


def test_imports_point_one_way_and_qiskit_starts_at_the_bridge():
    for position, layer in enumerate(LAYERS):
        paths = list((PACKAGE / layer).glob("*.py"))
        assert paths
        for path in paths:
            for level, name in imports_of(path):
                assert level != 2 or name in LAYERS[:position], f"{path.name} in {layer} imports {name}"
                assert name != "tessera_plugin"
                assert layer == "bridge" or not name.startswith("qiskit"), (
                    f"{path.name} in {layer} imports {name}"
                )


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
    assert sorted(tessera_plugin._MODULE_OF) == sorted(tessera_plugin.__all__)
    for name in tessera_plugin.__all__:
        assert getattr(tessera_plugin, name).__name__ == name
