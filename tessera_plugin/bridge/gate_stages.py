"""The translation and optimization stages."""

from __future__ import annotations

from qiskit.circuit import get_control_flow_name_mapping
from qiskit.circuit.equivalence_library import SessionEquivalenceLibrary
from qiskit.converters import dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import ConditionalController, PropertySet
from qiskit.transpiler import PassManager, PassManagerConfig, Target, TranspilerError
from qiskit.transpiler.basepasses import AnalysisPass
from qiskit.transpiler.passes import GatesInBasis, HighLevelSynthesis, UnitarySynthesis
from qiskit.transpiler.preset_passmanagers.common import generate_translation_passmanager, is_clifford_t_basis

from ..ir.circuit import flattened
from ..passes.stage_passes import CancelAndMerge, TranslateToNatives
from .adapter import TesseraPassAdapter
from .preparation import ExpandImpostors
from .reading import from_qiskit
from .targets import has_operations, native_gates_of


def configured_translation(config: PassManagerConfig) -> PassManager:
    target = _target_of(config)
    synthesis = {
        "approximation_degree": config.approximation_degree,
        "coupling_map": config.coupling_map,
    }
    stock = generate_translation_passmanager(
        config.target if target is None else target,
        config.basis_gates,
        unitary_synthesis_method=config.unitary_synthesis_method,
        unitary_synthesis_plugin_config=config.unitary_synthesis_plugin_config,
        hls_config=config.hls_config,
        qubits_initially_zero=config.qubits_initially_zero,
        **synthesis,
    )
    if target is None:
        return stock  # Without a basis, all there is to do is to turn gates round.
    return PassManager(
        [
            ExpandImpostors(),
            UnitarySynthesis(
                method=config.unitary_synthesis_method,
                plugin_config=config.unitary_synthesis_plugin_config,
                target=target,
                **synthesis,
            ),
            HighLevelSynthesis(
                hls_config=config.hls_config,
                coupling_map=config.coupling_map,
                target=target,
                basis_gates=list(target.operation_names),
                use_qubit_indices=True,
                equivalence_library=SessionEquivalenceLibrary,
                qubits_initially_zero=config.qubits_initially_zero,
            ),
            TesseraPassAdapter(TranslateToNatives(native_gates_of(target))),
            GatesInBasis(target=target),
            ConditionalController(
                [stock.to_flow_controller(), _RefuseIllegal(target)], condition=_has_leftovers
            ),
        ]
    )


def configured_optimization(config: PassManagerConfig) -> PassManager:
    target = _target_of(config)
    stage = PassManager(
        [TesseraPassAdapter(CancelAndMerge(None if target is None else native_gates_of(target)))]
    )
    if target is not None and is_clifford_t_basis(target=target):
        # In Qiskit's Clifford+T pipeline, the stage that ours displaces is also the last translation.
        stage += generate_translation_passmanager(
            target, config.basis_gates, coupling_map=config.coupling_map
        )
    return stage


def _target_of(config: PassManagerConfig) -> Target | None:
    if has_operations(config.target):
        return config.target
    if not config.basis_gates:
        return None
    return Target.from_configuration(
        list(config.basis_gates),
        coupling_map=config.coupling_map,
        custom_name_mapping=get_control_flow_name_mapping(),
    )


def _has_leftovers(properties: PropertySet) -> bool:
    return not properties["all_gates_in_basis"]


class _RefuseIllegal(AnalysisPass):
    """Qiskit's translator goes by name alone, and lets a listed gate through on qubits that lack it."""

    def __init__(self, target: Target) -> None:
        super().__init__()
        self._target = target

    def run(self, dag: DAGCircuit) -> None:
        for instruction in flattened(from_qiskit(dag_to_circuit(dag, copy_operations=False)).instructions):
            item, qubits = instruction.source, tuple(instruction.qubits)
            if (
                item.is_standard_gate()
                and qubits
                and not self._target.instruction_supported(item.name, qubits)
            ):
                raise TranspilerError(f"The target has no way to run '{item.name}' on qubits {list(qubits)}.")
