"""Builds the optimization stage.

From effort 1, the stage runs these steps:

1. Merging of Givens networks, and Pauli network synthesis of the whole circuit, if the device couples all pairs and
   the effort is high enough.
2. At effort 3, a quick rewriting while the gates still show their structure, if the layout stage counts on that.
3. Qiskit's own stage, as `stock_optimization` shortens it, unless it would take a simulator's named gates apart.
4. Tessera's rewriting, which resynthesizes windows of the circuit on the device's couplers.
5. If that changed anything, the merging of each run of one-qubit gates.

At effort 0 it only cancels self-inverse pairs and merges rotations. For a Clifford+T basis, see `clifford_t`.
"""

from __future__ import annotations

from copy import copy
from typing import Any

from qiskit.circuit import Gate
from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import ConditionalController, PropertySet
from qiskit.transpiler import PassManager, PassManagerConfig
from qiskit.transpiler.passes import GatesInBasis

from ..device.coupling_map import TesseraCouplingMap
from ..device.rules import TargetRules
from ..ir.gates import SIGNATURES
from ..passes.givens_passes import ExtractGivensRotations, MergeGivensNetworks, PrepareSlaterDeterminants
from ..passes.rewrite_pass import FoldRzz, NameMatrices, RewriteBeforeQiskit, RewriteForTarget, RewritePass
from ..passes.stage_passes import CancelAndMerge, TranslateToNatives
from ..passes.synthesis_passes import SynthesiseInPlace
from ..search.options import SearchOptions
from ..synthesis.cost_model import CostModel
from ..synthesis.pauli.entanglers import ROTATION_AXES
from ..synthesis.tuning import SELECTION
from .adapter import (
    InPlaceAdapter,
    TesseraPassAdapter,
    as_transpiler_errors,
    counts_on_windows,
    has_zero_input,
    was_changed,
)
from .clifford_t import build_clifford_t_optimization, has_clifford_t_basis
from .given_gates import MergeOneQubitRuns, NoteGivenGates, has_folded_rzz, may_rename_gates
from .stock_optimization import build_stock_optimization
from .targets import (
    get_configured_map,
    get_configured_target,
    get_target_and_map,
    has_operations,
    to_device,
    to_target_rules,
)
from .translation import build_translation_stage

_SOUGHT_GIVENS = "tessera_has_sought_givens_networks"


def optimization_stage(
    device: Any,
    *,
    effort: int = 2,
    seed: int | None = None,
    threads: int | None = None,
    objective: str = "error",
) -> PassManager:
    """Return a stage to assign to the `optimization` of a preset pass manager. It never changes the layout.

    Args:
        device: A backend, `Target`, `CouplingMap` or `TesseraCouplingMap`. A map names no gates, so the stage is
            then `RewritePass` alone, which also describes the other arguments.
    """
    options = SearchOptions(effort, seed, threads, objective)
    target, coupling_map = get_target_and_map(device)
    if not has_operations(target):
        with as_transpiler_errors():
            coupled = to_device(coupling_map) if coupling_map else None
        rewrite = RewritePass(coupled, effort=effort, seed=seed, threads=threads, objective=objective)
        return PassManager([TesseraPassAdapter(rewrite)])
    # Naming a layout keeps Qiskit's level 3 from moving the circuit.
    # The default `approximation_degree`, None, would let it approximate as far as the error rates allow.
    config = PassManagerConfig(
        target=target, coupling_map=coupling_map, layout_method="tessera", approximation_degree=1.0
    )
    return _build_stage(config, options)


def build_optimization_stage(config: PassManagerConfig, level: int | None) -> PassManager:
    """Return the stage for the plugin, with the optimization level as its effort."""
    return _build_stage(config, SearchOptions(2 if level is None else level, config.seed_transpiler))


def build_givens_passes(*, is_before_adapter: bool = True) -> list[Any]:
    """Return the passes that shorten Givens networks. They leave the layout alone, and couple no new pairs.

    If an earlier stage has run them, they do nothing.

    Args:
        is_before_adapter: Whether a built-in adapter follows directly, which then need not read the circuit again.
    """
    states = ConditionalController([InPlaceAdapter(PrepareSlaterDeterminants())], condition=has_zero_input)
    merging = ConditionalController([InPlaceAdapter(MergeGivensNetworks()), states], condition=was_changed)
    extraction = _GivensAdapter(ExtractGivensRotations(), caches_circuit=is_before_adapter)
    return [ConditionalController([extraction, merging], condition=_has_not_sought_givens)]


class _GivensAdapter(InPlaceAdapter):
    def _run(self, dag: DAGCircuit) -> DAGCircuit:
        self.property_set[_SOUGHT_GIVENS] = True
        return super()._run(dag)


def _build_stage(config: PassManagerConfig, options: SearchOptions) -> PassManager:
    target = get_configured_target(config)
    rules = None if target is None else to_target_rules(target)
    if has_clifford_t_basis(config):
        return build_clifford_t_optimization(config, options)
    angle_translation = []
    if rules is not None and rules.restricted:
        # Qiskit's translation ignores fixed angles and most bounds, and nothing translates after this stage.
        config, angle_translation = copy(config), [TranslateToNatives(rules)]
        config.translation_method = "tessera"
    if not options.effort:
        return PassManager([TesseraPassAdapter(*angle_translation, CancelAndMerge(rules))])
    coupling_map, device = get_configured_map(config), None
    if coupling_map:
        with as_transpiler_errors():
            device = to_device(
                coupling_map, rules, getattr(target, "num_qubits", None), tessera_translates=True
            )
    cost_model = CostModel(device, rules or _build_rules_without_basis(device), by_error=options.by_error)
    stage = PassManager()
    if rules is not None and rules.is_simulator:
        stage.append(InPlaceAdapter(NameMatrices(cost_model)))
    stage.append(NoteGivenGates(cost_model.rules))
    if options.effort >= SELECTION.min_effort and _is_fully_connected(device):
        stage.append(ConditionalController(build_givens_passes(), condition=may_rename_gates))
        stage.append(InPlaceAdapter(SynthesiseInPlace(cost_model, options)))
    # From level 2, Qiskit's stage fails on a native gate that has no matrix.
    level = (
        1 if target is not None and any(map(_is_gate_without_matrix, target.operations)) else options.effort
    )
    # Where the target has a choice of gates such as `h`, Qiskit's stage would rename those that the rewriting wrote.
    if level == 3 and "h" not in cost_model.rules.natives:
        early = InPlaceAdapter(RewriteBeforeQiskit(cost_model, options))
        stage.append(ConditionalController(early, condition=counts_on_windows))
    # One controller for them all would keep the DAG that it was given alive to the end.
    for task in build_stock_optimization(config, level):
        stage.append(ConditionalController(task, condition=may_rename_gates))
    stage.append(InPlaceAdapter(RewriteForTarget(cost_model, options)))
    merging = [MergeOneQubitRuns(target, cost_model.rules)]
    if angle_translation:
        merging += [GatesInBasis(target=target), build_translation_stage(config).to_flow_controller()]
    stage.append(ConditionalController(merging, condition=was_changed))
    if "rzz" in cost_model.rules.natives:
        folding = InPlaceAdapter(FoldRzz(cost_model.rules))
        stage.append(
            ConditionalController(
                [folding, ConditionalController(merging, condition=was_changed)], condition=has_folded_rzz
            )
        )
    return stage


def _is_fully_connected(device: TesseraCouplingMap | None) -> bool:
    return device is None or 2 * device.graph.num_edges() == device.num_qubits * (device.num_qubits - 1)


def _is_gate_without_matrix(operation: Any) -> bool:
    """Return whether this is a one- or two-qubit gate with neither a matrix nor a definition."""
    is_narrow = isinstance(operation, Gate) and operation.num_qubits <= 2
    return is_narrow and not hasattr(operation, "__array__") and operation.definition is None


def _build_rules_without_basis(device: TesseraCouplingMap | None) -> TargetRules:
    """Return the rules to use without a basis: every standard gate counts as one, but only `cx` is written."""
    names = SIGNATURES.keys() - ROTATION_AXES.keys()
    natives = TargetRules.from_basis(names, getattr(device, "edges", None)).natives.values()
    return TargetRules([*natives, *TargetRules.from_basis(ROTATION_AXES, ()).natives.values()])


def _has_not_sought_givens(properties: PropertySet) -> bool:
    return not properties[_SOUGHT_GIVENS]
