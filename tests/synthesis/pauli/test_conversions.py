import math
from random import Random

import numpy as np
import pytest
from qiskit.quantum_info import Operator, random_clifford, random_unitary
from scipy.linalg import expm
from support import circuits
from support.synthesis import build_costs, encode

from tessera_plugin.synthesis.pauli.local_cliffords import AXIS_MATRICES, INVERSE, MATRICES, PRODUCT
from tessera_plugin.synthesis.pauli.operations import are_entangling
from tessera_plugin.synthesis.pauli.to_circuit import write_whole_network
from tessera_plugin.synthesis.pauli.two_qubit_rotations import decompose_into_rotations


def test_the_tables_multiply_like_the_matrices():
    np.testing.assert_allclose(MATRICES[PRODUCT], MATRICES[:, None] @ MATRICES, atol=1e-12)
    assert not PRODUCT[np.arange(192), INVERSE].any()


def multiply_out(rotations, phase):
    total = np.exp(1j * phase) * np.eye(4)
    for p, q, angle in rotations:
        total = expm(-0.5j * angle * np.kron(AXIS_MATRICES[q], AXIS_MATRICES[p])) @ total
    return total


@pytest.mark.parametrize("seed", range(40))
def test_a_matrix_gives_back_the_rotations_that_made_it(seed):
    circuit = random_clifford(2, seed).to_circuit()
    angles = [0.3, -0.11][: seed % 3]
    for qubit, angle in enumerate(angles):
        circuit.rz(angle, qubit)
    matrix = Operator(circuit.compose(random_clifford(2, seed + 100).to_circuit())).data
    rotations, phase = decompose_into_rotations(matrix)
    found = [abs(angle) for *_, angle in rotations if abs(math.remainder(angle, math.pi / 2)) > 1e-12]
    assert sorted(found) == pytest.approx(sorted(map(abs, angles)))
    np.testing.assert_allclose(multiply_out(rotations, phase), matrix, atol=1e-12)


@pytest.mark.parametrize("seed", range(10))
def test_any_matrix_comes_apart_exactly(seed):
    matrix = random_unitary(4, seed).data
    np.testing.assert_allclose(multiply_out(*decompose_into_rotations(matrix)), matrix, atol=1e-12)


def test_a_network_that_lacks_a_gate_is_refused():
    circuit = encode(circuits.make_gate_circuit(Random(0), 4, 60, ["cx", "t", "h"]))
    for gate in np.flatnonzero(are_entangling(circuit.operations)):
        with pytest.raises(RuntimeError, match="fault in Tessera"):
            write_whole_network(
                circuit, np.delete(circuit.operations, gate), build_costs(4).gates, range(4), []
            )
