import json
from pathlib import Path

import pytest

from tessera_plugin import TesseraCouplingMap, register_backend
from tessera_plugin.comparison.metrics import collect_error_rates, to_coupler
from tessera_plugin.files.devices.lookup import find_device
from tessera_plugin.files.errors import InputError
from tessera_plugin.translation import backends


def from_json(fields, encoding="utf-8"):
    Path("chip.JSON").write_text(fields if isinstance(fields, str) else json.dumps(fields), encoding)
    return find_device("chip.JSON")


@pytest.mark.parametrize(
    ("name", "qubits", "couplers"),
    [
        ("line:5", 5, 4),
        ("ring:5", 5, 5),
        ("GRID:3X4", 12, 17),
        ("heavy-hex:3", 19, 20),
        ("heavy_hex:5", 57, 64),
    ],
)
def test_generated_shapes(name, qubits, couplers):
    target = find_device(name).target
    assert target.num_qubits == qubits
    assert len({to_coupler(edge) for edge in target["cz"]}) == couplers
    assert {"rz", "sx", "x", "measure", "reset", "delay", "if_else", "break_loop"} <= set(
        target.operation_names
    )


def test_registry_backends_keep_their_gates_and_edges():
    from tessera_plugin.translation.backends import get_backend, list_backends

    for name in list_backends():
        backend, target = get_backend(name), find_device(name.lower()).target
        assert backend.basis_gates <= set(target.operation_names)
        assert set(target.build_coupling_map().get_edges()) == set(backend.coupling_map.edges)


def test_the_name_of_a_real_device_gives_its_snapshot_unless_the_user_has_registered_it(monkeypatch):
    with pytest.warns(UserWarning, match=r"offline snapshot of 20\d\d-\d\d-\d\d"):
        snapshot = find_device("ibmq_manila")
    assert collect_error_rates(snapshot.target) == collect_error_rates(find_device("fake_manila").target)
    monkeypatch.setattr(backends, "_REGISTRY", dict(backends._REGISTRY))
    register_backend("ibm_manila", ["cx", "u"], TesseraCouplingMap(2, [(0, 1)]))
    assert find_device("ibm_manila").num_qubits == 2


def test_a_snapshot_has_error_rates():
    assert collect_error_rates(find_device("fake_manila").target)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("line:1000000000", "1000000000 qubits, and the limit"),
        ("grid:100000x100000", "the limit"),
        ("heavy-hex:99999", "the limit"),
        ("line:0", "1 or more"),
        ("line", "as in line:20"),
        ("ring:2", "3 or more"),
        ("grid:4", "as in grid:4x5"),
        ("heavy-hex:4", "odd"),
        ("heavyhex:5", "did you mean 'heavy-hex'"),
        ("fake_turino", "did you mean 'fake_torino'"),
        ("ibm_turino", "did you mean 'ibm_torino'"),
        ("ionk", "did you mean 'ionq'"),
    ],
)
def test_bad_names_say_what_is_wrong(name, message):
    with pytest.raises(InputError, match=message):
        find_device(name)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_json_device_has_the_rates_given(encoding):
    fields = {
        "version": 1,
        "edges": [[0, 1, 0.1], [1.0, 2.0]],
        "num_qubits": 4,
        "one_qubit_errors": [0.01, None, None, None],
        "readout_errors": [None, None, 1, None],
    }
    device = from_json(fields, encoding)
    assert device.num_qubits == 4
    assert collect_error_rates(device.target) == {
        ("cz", (0, 1)): 0.1,
        ("cz", (1, 0)): 0.1,
        ("sx", (0,)): 0.01,
        ("x", (0,)): 0.01,
        ("measure", (2,)): 1,
    }


def test_ecr_runs_only_as_listed():
    assert list(from_json({"version": 1, "two_qubit_gate": "ecr", "edges": [[1, 0]]}).target["ecr"]) == [
        (1, 0)
    ]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, '"version": 1, found 2'),
        ({"readout_error": []}, "did you mean 'readout_errors'"),
        ({"edges": []}, "at least one"),
        ({"edges": [[0]]}, r"edge \[0\] must be"),
        ({"edges": [[0, 0]]}, "to itself"),
        ({"edges": [[0, True]]}, "whole numbers"),
        ({"edges": [[0, 10**9]]}, "whole numbers from 0 to"),
        ({"edges": [[0, 1, 1.5]]}, "from 0 to 1, not 1.5"),
        ({"edges": [[0, 1, float("nan")]]}, "not NaN"),
        ({"edges": [[0, 1, 0.1], [0, 1, 0.2]]}, "listed twice"),
        ({"num_qubits": 1}, "'num_qubits' must be from 2"),
        ({"num_qubits": 10**9}, "'num_qubits' must be from 2"),
        ({"two_qubit_gate": "swap"}, "one of cz"),
        ({"readout_errors": [0.1]}, "each of the 2 qubits"),
    ],
)
def test_a_bad_json_device_says_what_is_wrong(change, message):
    with pytest.raises(InputError, match=f"chip.JSON: .*{message}"):
        from_json({"version": 1, "edges": [[0, 1]], **change})


@pytest.mark.parametrize(
    ("text", "message"),
    [('{\n"version": 1,,}', ":2: not valid JSON"), ("[[0, 1]]", "an object"), ('{"a": 1, "a": 2}', "twice")],
)
def test_malformed_json(text, message):
    with pytest.raises(InputError, match=message):
        from_json(text)
