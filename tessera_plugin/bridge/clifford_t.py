"""The parts of the init and optimization stages that serve a Clifford+T basis, for which Qiskit has another pipeline.

That pipeline translates to Clifford gates and `rz`, resynthesizes runs that hold an `rz`, and then approximates each
`rz` by a long sequence of T gates. Its optimization stage is also its last translation.
"""

from __future__ import annotations

from collections import Counter
from copy import copy, deepcopy
from operator import le
from typing import Any

from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import ConditionalController, PropertySet
from qiskit.transpiler import (
    PassManager,
    PassManagerConfig,
    TransformationPass,
    TranspilerError,
    passmanager_config,
)
from qiskit.transpiler.passes import SubstitutePi4Rotations
from qiskit.transpiler.preset_passmanagers import builtin_plugins
from qiskit.transpiler.preset_passmanagers.common import is_clifford_t_basis

from ..ir.circuit import TesseraCircuit
from ..ir.gates import SIGNATURES
from ..passes.rewrite_pass import RewritePass
from ..passes.t_count_passes import MergePauliRotations, ReduceCommutingLayers
from ..passes.transpiler_pass import TranspilerPass
from ..search.options import SearchOptions
from ..synthesis.tuning import T_COUNT
from .adapter import InPlaceAdapter, as_transpiler_errors, rebuild_dag
from .targets import get_configured_map, to_device

_SYNTHESIS = "tessera_synthesis_of_layers"


def has_clifford_t_basis(config: PassManagerConfig) -> bool:
    # Qiskit 2.4 does not look for T gates in a target.
    names = config.basis_gates if config.target is None else list(config.target.operation_names)
    return bool(is_clifford_t_basis(names))


def build_clifford_t_init(config: PassManagerConfig, level: int, *, couples_all_pairs: bool) -> PassManager:
    """Return Qiskit's init stage, and after it the merging of all the rotations that its gates are made of.

    At the highest level, the layers of commuting T gates are then reduced.
    """
    unplaced = copy(config)
    unplaced.coupling_map = None
    stage = _build_qiskit_stage(builtin_plugins.CliffordTInitPassManager, config, level)
    stage += _build_qiskit_stage(builtin_plugins.TranslateToCliffordRZPassManager, unplaced, level)
    stage.append(_MergingAdapter(unplaced, level))
    names = config.basis_gates if config.target is None else config.target.operation_names
    # The synthesis joins any two qubits, and writes Cliffords that would be made of T gates without an S gate.
    if (
        level >= T_COUNT.min_effort
        and couples_all_pairs
        and "h" in names
        and not {"s", "sdg"}.isdisjoint(names)
    ):
        stage.append(_LayersAdapter(SearchOptions(T_COUNT.synthesis_effort, config.seed_transpiler)))
        stage.append(ConditionalController(SynthesizeLayers(), condition=_has_synthesis))
    return stage


def build_clifford_t_translation(config: PassManagerConfig, level: int) -> PassManager:
    """Return Qiskit's translation stage."""
    approximation = _build_qiskit_stage(builtin_plugins.TranslateToCliffordTPassManager, config, level)
    return _build_rz_translation(config, level) + approximation


def build_clifford_t_optimization(config: PassManagerConfig, options: SearchOptions) -> PassManager:
    """Return Qiskit's optimization stage, and after it the merging of rotations and the rewriting of windows."""
    coupling_map = get_configured_map(config)
    with as_transpiler_errors():
        device = to_device(coupling_map) if coupling_map else None
    rewrite = RewritePass(
        device, effort=options.effort, seed=options.seed, threads=options.threads, objective=options.objective
    )
    stage = _build_qiskit_stage(builtin_plugins.OptimizeCliffordTPassManager, config, options.effort)
    # The rewriting writes `rz` for a Clifford if the circuit has too few named ones.
    translation = PassManager([SubstitutePi4Rotations()]) + stage
    return stage + PassManager(
        [_TrialAdapter(each, translation) for each in (MergePauliRotations(), rewrite)]
    )


def _build_rz_translation(config: PassManagerConfig, level: int) -> PassManager:
    stage = _build_qiskit_stage(builtin_plugins.TranslateToCliffordRZPassManager, config, level)
    return stage + _build_qiskit_stage(builtin_plugins.OptimizeCliffordRZPassManager, config, level)


def _build_qiskit_stage(plugin: Any, config: PassManagerConfig, level: int) -> PassManager:
    # In Qiskit 2.4, these stages take the usual configuration.
    if hasattr(passmanager_config, "PassManagerCliffordTConfig"):
        config = passmanager_config.PassManagerCliffordTConfig._from_legacy_config(config)
    return plugin().pass_manager(config, level) or PassManager()


class _MergingAdapter(InPlaceAdapter):
    """Merges rotations, unless Qiskit's resynthesis of runs would then leave more of them to approximate."""

    def __init__(self, config: PassManagerConfig, level: int) -> None:
        super().__init__(MergePauliRotations())
        self._config, self._level = config, level

    def _run(self, dag: DAGCircuit) -> DAGCircuit:
        if "rz" not in dag.count_ops():
            return super()._run(dag)
        # Left as `rz`, a multiple of pi / 4 would be resynthesized with its neighbors, at any angles.
        merged = super()._run(SubstitutePi4Rotations().run(deepcopy(dag)))
        is_exact = merged.count_ops().keys().isdisjoint(["rz", "p"])
        return merged if is_exact else min(merged, dag, key=self._predict_cost)

    def _predict_cost(self, dag: DAGCircuit) -> tuple[int, int]:
        """Return how many rotations will be approximated, and how many T gates there will be besides."""
        stage = _build_rz_translation(self._config, self._level)
        stage.append(SubstitutePi4Rotations())
        counts = _count_gates(_run_stage(stage, dag))
        return counts["rz"], counts["t"] + counts["tdg"]


class _LayersAdapter(InPlaceAdapter):
    """Reduces the layers if their synthesis pays, but leaves that to the next pass, so that each can be proved."""

    def __init__(self, options: SearchOptions) -> None:
        self._reduction = ReduceCommutingLayers(options)
        super().__init__(self._reduction)

    def _transform(self, circuit: TesseraCircuit) -> TesseraCircuit:
        layered = super()._transform(circuit)
        self.property_set[_SYNTHESIS] = (
            None if layered is circuit else self._reduction.synthesize(circuit, layered)
        )
        return layered if _has_synthesis(self.property_set) else circuit


class SynthesizeLayers(TransformationPass):
    """Puts the synthesis of the reduced layers in their place."""

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        return rebuild_dag(dag, self.property_set.pop(_SYNTHESIS))


def _has_synthesis(properties: PropertySet) -> bool:
    return properties[_SYNTHESIS] is not None


class _TrialAdapter(InPlaceAdapter):
    """Runs a pass and a translation, and keeps the result only if it has no more T, CX or two-qubit gates.

    That shows only in the target's gates, since a basis without `s` makes even Cliffords of T gates.
    """

    def __init__(self, trial: TranspilerPass, translation: PassManager) -> None:
        super().__init__(trial)
        self._translation = translation

    def _run(self, dag: DAGCircuit) -> DAGCircuit:
        if (result := super()._run(dag)) is dag:
            return dag
        try:
            result = _run_stage(self._translation, result)
        except TranspilerError:  # The basis is not universal.
            return dag
        before, after = _measure_costs(dag), _measure_costs(result)
        return result if after != before and all(map(le, after, before)) else dag


def _run_stage(stage: PassManager, dag: DAGCircuit) -> DAGCircuit:
    return circuit_to_dag(stage.run(dag_to_circuit(dag)), copy_operations=False)


def _count_gates(dag: DAGCircuit) -> Counter[str]:
    return Counter(dag.count_ops(recurse=True))


def _measure_costs(dag: DAGCircuit) -> tuple[int, int, int]:
    counts = _count_gates(dag)
    two_qubit = sum(counts[name] for name, (width, _) in SIGNATURES.items() if width == 2)
    return counts["t"] + counts["tdg"], counts["cx"], two_qubit
