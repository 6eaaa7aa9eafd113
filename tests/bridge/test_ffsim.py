"""ffsim's own gates and its `PRE_INIT` stage, before Tessera's stages."""

import numpy as np
import pytest
from qiskit import QuantumCircuit, generate_preset_pass_manager
from qiskit.quantum_info import Statevector
from qiskit.transpiler import CouplingMap, Target
from support.checks import assert_legal

from tessera_plugin import run_verified

ffsim = pytest.importorskip("ffsim", reason="ffsim has no build for Windows")

ORBITALS, ELECTRONS = 5, (2, 2)
LADDER = Target.from_configuration(["cz", "rz", "sx", "x"], coupling_map=CouplingMap.from_grid(2, ORBITALS))
STAGES = {"init_method": "tessera", "layout_method": "tessera", "optimization_method": "tessera"}


def make_ansatz():
    pairs = [(p, p + 1) for p in range(ORBITALS - 1)], [(0, 0), (4, 4)]
    operator = ffsim.random.random_ucj_op_spin_balanced(
        ORBITALS, interaction_pairs=pairs, with_final_orbital_rotation=True, seed=1
    )
    return ffsim.qiskit.UCJOpSpinBalancedJW(operator)


def make_trotter_steps():
    model = ffsim.DiagonalCoulombHamiltonian.from_fermion_operator(ffsim.fermi_hubbard_1d(ORBITALS, 1.0, 4.0))
    return ffsim.qiskit.SimulateTrotterDiagCoulombSplitOpJW(model, 1.0, n_steps=2)


@pytest.mark.parametrize("level", [1, 2])
@pytest.mark.parametrize("make_gate", [make_ansatz, make_trotter_steps])
def test_pre_init_and_the_init_stage_give_ffsims_state_in_fewer_gates(make_gate, level):
    circuit = QuantumCircuit(2 * ORBITALS)
    circuit.append(ffsim.qiskit.PrepareHartreeFockJW(ORBITALS, ELECTRONS), circuit.qubits)
    circuit.compose(make_gate().definition, inplace=True)
    stock, ours = (
        generate_preset_pass_manager(level, target=LADDER, seed_transpiler=1, **stages)
        for stages in ({}, STAGES)
    )
    stock.pre_init = ours.pre_init = ffsim.qiskit.PRE_INIT
    compiled, proof = run_verified(ours, circuit)
    assert proof
    assert_legal(compiled, LADDER)
    assert compiled.count_ops()["cz"] < stock.run(circuit).count_ops()["cz"]

    simulated = ffsim.qiskit.final_state_vector(circuit)
    exact = ffsim.qiskit.ffsim_vec_to_qiskit_vec(simulated.vec, ORBITALS, ELECTRONS)
    # The last axis of a state vector is qubit 0.
    axes = [compiled.num_qubits - 1 - qubit for qubit in reversed(compiled.layout.final_index_layout())]
    state = Statevector(compiled).data.reshape([2] * compiled.num_qubits).transpose(axes).ravel()
    assert abs(np.vdot(exact, state)) == pytest.approx(1)
