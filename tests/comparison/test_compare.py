import io
import json
import sys
import threading
from pathlib import Path
from random import Random
from types import SimpleNamespace
from unittest.mock import Mock
from xml.etree import ElementTree

import numpy as np
import pytest
from qiskit import QuantumCircuit, generate_preset_pass_manager, qasm2, transpile
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap, Target, TranspilerError
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime.fake_provider import FakeManilaV2
from support import circuits

import tessera_plugin
from tessera_plugin import TesseraCouplingMap, Verdict, Verification, compare, load_circuit, load_device
from tessera_plugin.comparison import progress
from tessera_plugin.comparison.data import Side
from tessera_plugin.comparison.duration import Duration
from tessera_plugin.comparison.metrics import Metrics, compute_metrics, to_coupler
from tessera_plugin.comparison.positions import compute_positions
from tessera_plugin.comparison.recipe import Recipe
from tessera_plugin.comparison.result import Comparison
from tessera_plugin.files.devices.lookup import as_device


def side(name, objective, gates=10, depth=5, error_sum=None, idle=None, dead=(), verdict="equivalent"):
    metrics = Metrics(
        gates, depth, error_sum, frozenset(), {}, frozenset(dead), frozenset(), duration=Duration(None, idle)
    )
    verification = Verification(Verdict(verdict), "none", "")
    return Side(name, Recipe(2, 0, objective=objective), None, metrics, 1.0, verification)


def make_comparison(qiskit, tessera, objective="error"):
    sides = side("Qiskit", objective, **qiskit), side("Tessera", objective, **tessera)
    return Comparison("a", 3, as_device("line:3"), *sides)


def test_the_table_shows_both_sides_verified(tessera, triangle):
    code, out, err = tessera("compare triangle.qasm --device heavy-hex:3")
    assert (code, err) == (0, "")
    assert out.startswith("triangle.qasm (3 qubits) on heavy-hex:3 (19 qubits)")
    assert ["verified", "yes", "yes"] in [line.split() for line in out.splitlines()]
    assert "distinct layers" in out
    assert not [row for row in ("estimated success", "duration", "idle error") if row in out]


def test_the_line_of_python_gives_the_winning_circuit(tessera, triangle):
    Path("chip.json").write_text('{"version": 1, "edges": [[0, 1, 0.01], [1, 2, 0.02], [2, 3, 0.3]]}')
    code, out, _ = tessera("compare triangle.qasm absent.qasm --device chip.json --json --seed 5 --no-verify")
    report = json.loads(out)
    result, failure = report["results"]
    assert (code, report["version"]) == (2, 1)
    assert failure == {"file": "absent.qasm", "error": "absent.qasm: No such file or directory"}

    class Chip(GenericBackendV2):
        target = load_device("chip.json")

    backend = Chip(4, noise_info=False)
    compiled = eval(
        result["python"], {"transpile": transpile, "circuit": qasm2.load(triangle), "backend": backend}
    )
    metrics, figures = compute_metrics(compiled, backend.target), result[result["winner"]]
    assert figures["two_qubit_gates"] == metrics.two_qubit_gates
    assert figures["estimated_success"] == pytest.approx(metrics.estimated_success)
    assert figures["verdict"] is None


@pytest.mark.parametrize(
    ("qiskit", "tessera", "winner"),
    [
        ({}, {}, "qiskit"),
        ({}, {"depth": 4}, "tessera"),
        ({}, {"gates": 11, "depth": 1}, "qiskit"),
        ({"error_sum": 900.0}, {"gates": 11, "error_sum": 800.0}, "tessera"),
        ({"dead": [3]}, {"gates": 99}, "tessera"),
        ({}, {"gates": 1, "verdict": "different"}, "qiskit"),
        ({"verdict": "different"}, {"verdict": "different"}, None),
    ],
)
def test_who_wins(qiskit, tessera, winner):
    assert make_comparison(qiskit, tessera).winner == winner


@pytest.mark.parametrize(
    ("objective", "tessera", "winner"),
    [
        ("error", {"error_sum": 0.9, "idle": 1.2}, "qiskit"),
        ("error", {"error_sum": 1.1, "idle": 0.8, "gates": 11, "depth": 6}, "tessera"),
        ("gates", {"error_sum": 5.0, "idle": 5.0, "gates": 9, "depth": 9}, "tessera"),
        ("depth", {"error_sum": 5.0, "idle": 5.0, "gates": 99, "depth": 4}, "tessera"),
        ("depth", {"error_sum": 0.1, "idle": 0.1, "gates": 6, "depth": 6}, "qiskit"),
    ],
)
def test_the_objective_names_the_winner(objective, tessera, winner):
    assert make_comparison({"error_sum": 1.0, "idle": 1.0}, tessera, objective).winner == winner


@pytest.mark.parametrize("stages", [{}, {"layout": "default", "routing": "tessera"}, {"routing": "sabre"}])
def test_the_objective_reaches_the_stages_and_the_printed_python(stages):
    circuit = circuits.make_gate_circuit(Random(1), 9, 120, ["cx", "ry"])
    by_gates, by_depth = (
        compare(circuit, "grid:3x3", objective=each, **stages) for each in ("gates", "depth")
    )
    assert by_depth.tessera.verdict == "equivalent"
    assert by_depth.tessera.two_qubit_depth < by_gates.tessera.two_qubit_depth
    *setup, run = by_depth.tessera.recipe.as_python().replace("backend=", "target=").splitlines()
    names = {name: getattr(tessera_plugin, name) for name in tessera_plugin.__all__}
    names |= {"generate_preset_pass_manager": generate_preset_pass_manager}
    names |= {"circuit": circuit, "backend": load_device("grid:3x3")}
    exec("\n".join(setup), names)
    assert eval(run, names) == by_depth.tessera.circuit


def test_a_snapshot_under_its_real_name_shows_its_date_and_its_times(tessera, triangle):
    code, out, err = tessera("compare triangle.qasm --device IBM_Manila")
    (result,) = json.loads(tessera("compare triangle.qasm --device ibm_manila --json").out)["results"]
    date = f"{FakeManilaV2().properties().last_update_date:%Y-%m-%d}"
    assert (code, result["snapshot_date"]) == (0, date)
    assert f"an offline snapshot of {date}" in out.splitlines()[0]
    assert f"an offline snapshot of {date}, not the live device" in err
    assert 1e-6 < result["tessera"]["duration"] < 1e-4
    assert 0 < result["tessera"]["idle_error"] < 0.5
    shown = compare(triangle, "fake_manila", verify=False)._repr_html_()
    assert all(row in text for row in ("duration", "idle error") for text in (out, shown))


def test_qiskit_runs_at_a_level_of_its_own(tessera):
    circuit = QuantumCircuit(2)
    circuit.cx([0, 0], [1, 1])
    qasm2.dump(circuit, "twice.qasm")
    report = json.loads(tessera("compare twice.qasm --device line:2 --level 0 --qiskit-level 3 --json").out)
    stock, ours = (report["results"][0][name] for name in ("qiskit", "tessera"))
    assert (stock["level"], stock["two_qubit_gates"], ours["level"]) == (3, 0, 0)
    assert compare(circuit, "line:2", qiskit_level=0).qiskit.two_qubit_gates == 2


@pytest.mark.parametrize("is_entangled", [False, True])
def test_the_notes_say_what_the_zero_input_would_give(is_entangled):
    circuit = QuantumCircuit(6)
    circuit.ry(0.3 * is_entangled, range(6))
    circuit.cx(range(5), range(1, 6))
    for_any, from_zero = (compare(circuit, "line:6", zero_input=each) for each in (False, True))
    assert for_any.two_qubit_gates_from_zero == from_zero.tessera.two_qubit_gates
    for text in (str(for_any), for_any._repr_html_()):
        assert "can cost Qiskit gates" in text
        assert ("keeps only the final state, in 0 two-qubit gates" in text) != is_entangled
    assert "Both sides assume the all-zero input" in str(from_zero)
    assert "can cost Qiskit gates" not in str(from_zero)


def test_an_init_stage_that_fails_costs_only_its_note(triangle, monkeypatch):
    refusal = Mock(side_effect=TranspilerError("refused"))
    monkeypatch.setattr("tessera_plugin.plugins.TesseraInit.pass_manager", refusal)
    assert compare(triangle, "line:3").two_qubit_gates_from_zero is None
    assert refusal.called


def test_a_probability_too_small_for_a_float_is_still_shown():
    comparison = make_comparison({"error_sum": 1000.0}, {"error_sum": 0.5})
    assert "5.1e-435 0.607" in " ".join(str(comparison).split())
    assert " 1.0e-4 " in str(make_comparison({"error_sum": -np.log(9.98e-5)}, {"error_sum": 0.5}))


def test_equal_figures_are_a_tie_unless_a_side_is_wrong():
    assert make_comparison({"verdict": "inconclusive"}, {}).is_tie
    assert not make_comparison({"verdict": "different"}, {}).is_tie


def test_a_budget_that_the_input_had_spent_is_charged_to_neither_side():
    circuit = QuantumCircuit(1, metadata={"tessera_approximation": {"infidelity": 0.1}})
    assert "infidelity spent" not in str(compare(circuit, "line:2", verify=False))


def test_the_warning_of_a_snapshot_points_at_the_caller():
    with pytest.warns(UserWarning, match="offline snapshot") as caught:
        compare(QuantumCircuit(1), "ibm_manila", verify=False)
    assert caught[0].filename == __file__


@pytest.mark.usefixtures("_faulty_optimization")
def test_a_wrong_result_is_reported_and_a_warning_is_one_line(tessera, triangle):
    code, out, err = tessera("compare triangle.qasm --device line:3")
    assert code == 1
    assert "DIFFERENT" in out
    assert "DropsAGate broke the circuit" in out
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
    device = as_device(name)
    couplers = {to_coupler(edge) for edge in device.target["cz"]}
    points = compute_positions(device.num_qubits, couplers)
    gaps = np.linalg.norm(points[:, None] - points, axis=2)
    assert max(gaps[coupler] for coupler in couplers) < 1.5
    assert gaps[np.triu_indices(device.num_qubits, 1)].min() > 0.6


def test_python_gives_what_the_command_prints(tessera, triangle):
    circuit = load_circuit(triangle)
    result = compare(circuit, "line:4", optimization="default", level=1, seed=3)
    command = "compare triangle.qasm --device line:4 --optimization default --level 1 --seed 3"
    (printed,) = json.loads(tessera(f"{command} --json").out)["results"]
    assert circuit == load_circuit(triangle)
    assert (result.winner, result.python) == (printed["winner"], printed["python"])
    for name in ("qiskit", "tessera"):
        ours = getattr(result, name)
        assert {key: getattr(ours, key) for key in printed[name]} == printed[name] | {"seconds": ours.seconds}
        assert ours.circuit.count_ops()["cz"] == ours.two_qubit_gates
    assert str(result).splitlines()[1:4] == tessera(command).out.splitlines()[1:4]


@pytest.mark.parametrize(
    "device",
    [
        GenericBackendV2(4, seed=1),
        load_device("ring:4"),
        CouplingMap([(0, 1), (2, 1)]),
        TesseraCouplingMap(3, [(0, 1), (1, 2)], {(0, 1): 0.1}),
        AerSimulator(),
    ],
    ids=lambda device: type(device).__name__,
)
def test_any_kind_of_device(device, triangle):
    result = compare(triangle, device)
    assert [side.verdict for side in result.sides] == ["equivalent"] * 2
    assert result.tessera.recipe.optimization == "tessera"
    assert len(result.plot().axes) == 2


def test_a_target_that_only_lists_gates(triangle):
    result = compare(triangle, Target.from_configuration(["cx", "u", "measure"]), verify=False)
    assert (result.qiskit.two_qubit_gates, result.qiskit.verdict) == (3, None)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"circuit": [QuantumCircuit(1)]}, TypeError, "not list"),
        ({"circuit": "absent.qasm"}, ValueError, "absent.qasm: No such file"),
        ({"circuit": QuantumCircuit(4)}, ValueError, "has only 3"),
        ({"device": 5}, TypeError, "not 5"),
        ({"device": "absent.json"}, ValueError, "absent.json: No such file"),
        ({"optimization": "tesera"}, ValueError, "did you mean 'tessera'"),
        ({"level": 4}, ValueError, "level must be .* 0 to 3"),
        ({"qiskit_level": 4}, ValueError, "level must be .* 0 to 3"),
        ({"objective": "speed"}, ValueError, "one of error, gates, depth"),
        ({"seed": None}, ValueError, "seed must be"),
    ],
)
def test_bad_arguments(arguments, error, message):
    with pytest.raises(error, match=message):
        compare(**{"circuit": QuantumCircuit(1), "device": "line:3", **arguments})


def test_a_notebook_gets_a_table_with_the_names_escaped_and_a_picture():
    target = load_device("line:2")
    target.description = "<i>chip"
    result = compare(QuantumCircuit(1, name="<script>&$"), target, verify=False)
    page = ElementTree.fromstring(result._repr_html_())
    assert page.find("p/b").text == "<script>&$ (1 qubits) on <i>chip (2 qubits)"
    assert [cell.text for cell in page.find("table/tbody/tr")] == ["two-qubit gates", "0", "0", None]
    assert result.plot()._repr_png_().startswith(b"\x89PNG")


def test_the_time_leaves_out_the_proof(triangle, monkeypatch):
    def slow_proof(manager, circuit, *, callback, **_):
        clock.append(1000.0)
        callback(time=2.0)
        return manager.run(circuit), None

    clock = [0.0]
    monkeypatch.setattr(
        "tessera_plugin.comparison.recipe.time", SimpleNamespace(perf_counter=lambda: sum(clock))
    )
    monkeypatch.setattr("tessera_plugin.verification.run_verified", slow_proof)
    assert compare(triangle, "line:3").tessera.seconds == 2.0


class Screen(io.StringIO):
    def __init__(self, is_terminal):
        super().__init__()
        self.isatty = lambda: is_terminal
        self.shows_work = threading.Event()

    def write(self, text):
        if "second step" in text:
            self.shows_work.set()
        return super().write(text)


@pytest.mark.parametrize("place", ["terminal", "notebook"])
def test_long_work_shows_progress_to_someone_watching(place, monkeypatch):
    monkeypatch.setattr(sys, "stderr", screen := Screen(place == "terminal"))
    if place == "notebook":
        monkeypatch.setitem(
            sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: SimpleNamespace(kernel=1))
        )
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0.01)
    monkeypatch.setattr(progress, "_REFRESH_SECONDS", 0.01)
    with progress.show_progress("first step") as show:
        show("second step")
        assert screen.shows_work.wait(60)


@pytest.mark.parametrize(("is_terminal", "quiet_seconds"), [(False, 0), (True, 3600)])
def test_short_or_unwatched_work_is_silent(is_terminal, quiet_seconds, triangle, monkeypatch):
    monkeypatch.setattr(sys, "stderr", screen := Screen(is_terminal))
    monkeypatch.setattr(progress, "_QUIET_SECONDS", quiet_seconds)
    compare(triangle, "line:3")
    assert screen.getvalue() == ""
