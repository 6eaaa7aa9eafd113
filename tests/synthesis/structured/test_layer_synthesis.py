from math import pi
from random import Random

import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import RZZGate, real_amplitudes, zz_feature_map
from qiskit.quantum_info import Operator, random_unitary
from qiskit.synthesis import synth_qft_full
from support import devices, hamiltonians
from support.layers import assert_same_operator, make_fourier, make_qaoa, to_split

from tessera_plugin.synthesis.structured.dense_layers import DenseLayerSplit
from tessera_plugin.synthesis.structured.layer_synthesis import is_promising, write_parity_networks

CATERPILLAR = (0, 0, 0, 2, 2, 2, 5, 5)


def rewrite(circuit, objective="gates"):
    return list(write_parity_networks(to_split(circuit), lambda size: CATERPILLAR[:size], objective))


def count_gates(split):
    return sum(split.pairs.values())


def add_term(rng, circuit, a, b, angle):
    """Add a diagonal gate on two qubits, in one of the ways that users and Qiskit's init stage write it."""
    way = rng.randrange(6)
    if way < 3:
        (circuit.cp, circuit.rzz, circuit.crz)[way](angle, a, b)
    elif way == 3:
        circuit.cx(a, b)
        circuit.p(angle, b)
        circuit.rz(angle, a)
        circuit.cx(a, b)
    elif way == 4:
        circuit.h(b)
        circuit.cx(a, b)
        circuit.h(b)
    else:
        folded, block = random_unitary(2, seed=a), QuantumCircuit(2)
        block.unitary(folded.adjoint(), 0)
        block.cp(rng.choice([1e-7, 1.0]), 0, 1)
        circuit.unitary(folded, a)
        circuit.unitary(Operator(block), [a, b])


def make_untidy(seed, width=7):
    """Two layers of mixed gates, with X and Z rotations among the terms, and a barrier between them."""
    rng, circuit = Random(seed), QuantumCircuit(width, global_phase=0.4)
    symbols = [Parameter("a"), 1 - 2 * Parameter("b")] * (seed % 2)
    for _ in range(2):
        circuit.barrier()
        circuit.iswap(*rng.sample(range(width), 2))
        order, has_x_rotations = rng.sample(range(width), width), rng.random() < 0.6
        for turn, qubit in enumerate(order):
            if has_x_rotations:
                circuit.u(*(rng.uniform(0.3, 3) for _ in range(3)), qubit)
            for other in order[turn + 1 :]:
                add_term(rng, circuit, qubit, other, rng.choice([rng.uniform(-7, 7), pi / 2, 1e-6, *symbols]))
                rng.choice([circuit.x, circuit.y, circuit.t, circuit.id])(rng.randrange(width))
    return circuit


@pytest.mark.parametrize("seed", range(10))
def test_layers_are_found_however_they_are_written_and_stay_exact(seed):
    circuit = make_untidy(seed)
    found = rewrite(circuit)
    assert len(found) >= 2
    for split in found:
        assert sum(gate.name != "cx" and len(gate.qubits) == 2 for gate in split.body) <= 4
        assert_same_operator(circuit, split)


def make_adder(width):
    circuit = synth_qft_full(width, do_swaps=False)
    for qubit in range(width):
        circuit.p(0.3 * 2**qubit, qubit)
    return circuit.compose(synth_qft_full(width, do_swaps=False, inverse=True))


def make_phase_estimation(width):
    circuit = QuantumCircuit(width)
    circuit.h(range(width - 1))
    for qubit in range(width - 1):
        circuit.cp(0.3 * 2**qubit, qubit, width - 1)
    return circuit.compose(synth_qft_full(width - 1, do_swaps=False, inverse=True))


@pytest.mark.parametrize(
    ("circuit", "layers"),
    [
        (make_phase_estimation(8), 1),
        (make_adder(7), 2),
        (zz_feature_map(7, reps=2), 2),
        (make_qaoa(Random(0), 7, symbolic=True, layers=3), 3),
    ],
)
def test_consecutive_layers_go_on_on_the_same_couplers(circuit, layers):
    found = rewrite(circuit, "error")
    assert len(found) == 2
    for split in found:
        assert len(split.pairs) == circuit.num_qubits - 1
        assert count_gates(split) < layers * circuit.num_qubits**2
        assert_same_operator(circuit, split)


@pytest.mark.parametrize("make", [make_fourier, make_qaoa])
def test_the_gates_around_a_layer_do_not_take_up_its_turns(make):
    ansatz = real_amplitudes(12, entanglement="pairwise", reps=2)
    ansatz = ansatz.assign_parameters([0.4] * ansatz.num_parameters)
    layered = DenseLayerSplit(to_split(ansatz.compose(make(Random(0), 12)).compose(ansatz)))
    assert [len(layer.angles) for layer in layered.layers] == [66]
    assert count_gates(layered.rest) == 2 * ansatz.count_ops()["cx"]


@pytest.mark.parametrize(("band", "shallow"), [(6, "depth"), (10, "error")])
def test_a_band_gets_networks_of_its_own_and_the_deep_one_only_if_narrow_or_on_request(band, shallow):
    circuit = make_fourier(Random(0), 40, band=band)
    pairs = circuit.count_ops()["cp"]
    fewest = {
        objective: min(map(count_gates, write_parity_networks(to_split(circuit), lambda _: None, objective)))
        for objective in ("error", "gates", "depth")
    }
    assert fewest["gates"] == 2 * pairs < fewest[shallow] < 4.5 * pairs
    assert fewest["error"] == fewest["gates" if band == 6 else "depth"]


@pytest.mark.parametrize("kind", ["barrier", "label", "measure", "reset"])
def test_no_term_crosses_what_must_stay_in_place(kind):
    rng, circuit = Random(1), QuantumCircuit(6, 1)
    pairs = [(a, b) for a in range(6) for b in range(a)]
    for angle in (0.25, 0.5):
        for pair in pairs:
            circuit.rzz(angle, *pair)
        for qubit in rng.sample(range(6), 6) if angle == 0.25 else ():
            if kind == "label":
                circuit.append(RZZGate(1.0, label="kept"), [qubit, qubit ^ 1])
            else:
                getattr(circuit, kind)(*[qubit, 0][: 1 + (kind == "measure")])
    split = rewrite(circuit)[0]
    kept = [index for index, each in enumerate(split.body) if each.label or each.name == kind]
    angles = [
        [round(each.params[0], 9) for each in part if each.name == "rz" and abs(each.params[0]) > 1e-9]
        for part in (split.body[: kept[0]], split.body[kept[-1] :])
    ]
    assert len(kept) == 6
    assert angles == [[0.25] * 15, [0.5] * 15]


def test_circuits_without_dense_layers_are_turned_down_by_counting():
    assert is_promising(to_split(make_fourier(Random(0), 8)))
    assert not is_promising(to_split(make_qaoa(Random(0), 25, edges=devices.grid(5, 5))))
    molecule = hamiltonians.make_evolution(Random(0), 12, 60).decompose()
    assert not is_promising(to_split(molecule))
