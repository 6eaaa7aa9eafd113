"""Shorthand for the inputs of the synthesis searches."""

from tessera_plugin import TesseraCouplingMap, from_qiskit
from tessera_plugin.device.rules import TargetRules
from tessera_plugin.synthesis.cost_model import CostModel
from tessera_plugin.synthesis.pauli.encoder_kernel import CircuitEncoder
from tessera_plugin.synthesis.pauli.operations import CONTROLLED_PAULI
from tessera_plugin.synthesis.pauli.rotation_circuit import RotationCircuit


def encode(circuit):
    wires = {qubit: qubit for qubit in range(circuit.num_qubits)}
    return RotationCircuit(
        CircuitEncoder(from_qiskit(circuit).instructions, wires, lambda *_: CONTROLLED_PAULI)
    )


def build_costs(size, edges=None):
    device = edges and TesseraCouplingMap(size, edges)
    rules = TargetRules.from_basis(["cz", "rz", "sx", "x"])
    return CostModel(device, rules, by_error=True).build_costs(range(size))
