import json
import warnings
from pathlib import Path

import numpy as np
import pytest
from qiskit import qasm2, transpile
from qiskit.providers.fake_provider import GenericBackendV2

from tessera_plugin.comparison.contest import Comparison, Side
from tessera_plugin.comparison.metrics import Metrics, circuit_metrics, coupler_of
from tessera_plugin.comparison.positions import spread_qubits
from tessera_plugin.comparison.recipe import Recipe
from tessera_plugin.comparison.tables import as_table
from tessera_plugin.files.devices.lookup import load_device


def side(name, gates=10, depth=5, error_sum=None, dead=(), verdict="equivalent"):
    metrics = Metrics(gates, depth, error_sum, frozenset(), {}, frozenset(dead), frozenset())
    return Side(name, Recipe(2, 0), metrics, 1.0, verdict)


def test_the_table_shows_both_sides_verified(tessera, triangle):
    code, out, err = tessera("compare triangle.qasm --device heavy-hex:3")
    assert (code, err) == (0, "")
    assert out.startswith("triangle.qasm (3 qubits) on heavy-hex:3 (19 qubits)")
    assert ["verified", "yes", "yes"] in [line.split() for line in out.splitlines()]
    assert "estimated success" not in out


def test_the_line_of_python_gives_the_winning_circuit(tessera, triangle):
    Path("chip.json").write_text('{"version": 1, "edges": [[0, 1, 0.01], [1, 2, 0.02], [2, 3, 0.3]]}')
    code, out, _ = tessera("compare triangle.qasm absent.qasm --device chip.json --json --seed 5 --no-verify")
    report = json.loads(out)
    result, failure = report["results"]
    assert (code, report["version"]) == (2, 1)
    assert failure == {"file": "absent.qasm", "error": "absent.qasm: No such file or directory"}

    class Chip(GenericBackendV2):
        target = load_device("chip.json").target

    backend = Chip(4, noise_info=False)
    compiled = eval(
        result["python"], {"transpile": transpile, "circuit": qasm2.load(triangle), "backend": backend}
    )
    metrics, figures = circuit_metrics(compiled, backend.target), result[result["winner"]]
    assert figures["two_qubit_gates"] == metrics.two_qubit_gates
    assert figures["estimated_success"] == pytest.approx(metrics.estimated_success)
    assert figures["verdict"] is None


@pytest.mark.parametrize(
    ("qiskit", "tessera", "winner"),
    [
        ({}, {}, "Qiskit"),
        ({}, {"depth": 4}, "Tessera"),
        ({}, {"gates": 11, "depth": 1}, "Qiskit"),
        ({"error_sum": 900.0}, {"gates": 11, "error_sum": 800.0}, "Tessera"),
        ({"dead": [3]}, {"gates": 99}, "Tessera"),
        ({}, {"gates": 1, "verdict": "different"}, "Qiskit"),
    ],
)
def test_who_wins(qiskit, tessera, winner):
    assert Comparison(3, side("Qiskit", **qiskit), side("Tessera", **tessera)).winner.name == winner


def test_a_chance_too_small_for_a_float_is_still_shown():
    comparison = Comparison(3, side("Qiskit", error_sum=1000.0), side("Tessera", error_sum=0.5))
    assert "5.1e-435 0.607" in " ".join(as_table(Path("a"), comparison, load_device("line:3")).split())


def test_a_wrong_result_is_loud_and_a_warning_is_one_line(tessera, triangle, monkeypatch):
    honest_compile = Recipe.compile

    def faulty_compile(recipe, circuit, device):
        compiled = honest_compile(recipe, circuit, device)
        if recipe.layout:
            warnings.warn("dead parts\nare used", stacklevel=1)
            compiled.data = [step for step in compiled.data if step.name != "cz"]
        return compiled

    monkeypatch.setattr(Recipe, "compile", faulty_compile)
    code, out, err = tessera("compare triangle.qasm --device line:3")
    assert code == 1
    assert "DIFFERENT" in out
    assert "Qiskit wins" in out
    assert err == "tessera: warning: triangle.qasm: dead parts are used\n"


def test_the_plot_marks_dead_parts_only_if_there_are_any(tessera, triangle):
    Path("chip.json").write_text('{"version": 1, "num_qubits": 5, "edges": [[0, 1], [1, 2], [2, 3, 1]]}')
    assert tessera("compare triangle.qasm --device chip.json --plot dead.svg --no-verify").code == 0
    assert tessera("compare triangle.qasm --device line:4 --plot live.SVG --no-verify").code == 0
    assert "dead and used" in Path("dead.svg").read_text()
    assert "dead and used" not in Path("live.SVG").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [("line:3 --plot a.txt", "must end in"), ("line:1201 --plot a.png", "at most 1200")],
)
def test_an_impossible_plot_is_refused_before_compiling(tessera, triangle, arguments, message):
    code, out, err = tessera(f"compare triangle.qasm --device {arguments}")
    assert (code, out) == (2, "")
    assert message in err


@pytest.mark.parametrize("name", ["heavy-hex:5", "grid:5x6", "ring:12"])
def test_a_lattice_is_drawn_with_even_edges_and_no_overlap(name):
    device = load_device(name)
    couplers = {coupler_of(edge) for edge in device.target["cz"]}
    points = spread_qubits(device.num_qubits, couplers)
    gaps = np.linalg.norm(points[:, None] - points, axis=2)
    assert max(gaps[coupler] for coupler in couplers) < 1.5
    assert gaps[np.triu_indices(device.num_qubits, 1)].min() > 0.6
