"""Builds the init stage, which does all that Qiskit's does and simplifies by what is known of the state.

1. Qiskit synthesizes high-level objects, down to standard and multi-controlled gates.
2. Givens networks are merged.
3. Gates are dropped, merged and reduced modulo the known stabilizers, before and after any error budget is spent.
   Those with many controls then get clean ancillas.
4. The first blocks of each qubit are written as the states that they prepare.
5. Qiskit's own init stage runs. It comes this late because it hides rotations in matrices.
6. The leading Clifford gates, now without SWAPs, are written as the state that they prepare.

For a Clifford+T basis, `clifford_t` takes over after step 3.
"""

from __future__ import annotations

from inspect import signature
from math import comb
from typing import Any, NamedTuple

from qiskit.circuit import CONTROL_FLOW_OP_NAMES
from qiskit.circuit.equivalence_library import SessionEquivalenceLibrary
from qiskit.converters import dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import ConditionalController, PropertySet
from qiskit.transpiler import (
    AnalysisPass,
    CouplingMap,
    OptimizationMetric,
    PassManager,
    PassManagerConfig,
    Target,
)
from qiskit.transpiler.passes import HighLevelSynthesis
from qiskit.transpiler.preset_passmanagers import builtin_plugins

from ..device.coupling_map import TesseraCouplingMap
from ..device.rules import TargetRules
from ..ir.circuit import JUMPS
from ..ir.gates import SIGNATURES
from ..passes.simplification_passes import PrepareLeadingState, ReduceFreshBlocks, SimplifyByStabilizers
from ..passes.stage_passes import LowerWideGates
from ..search.options import SearchOptions
from ..simplification.echoes import find_echoed_qubits
from ..simplification.small_rotations import ErrorBudget
from .adapter import ECHOED, ZERO_INPUT, InPlaceAdapter, TesseraPassAdapter, was_changed
from .approximation import DropSmallRotations, read_approximation_degree
from .clifford_t import build_clifford_t_init, build_clifford_t_translation, has_clifford_t_basis
from .multi_controlled import MULTI_CONTROLLED, AncillaAdapter, MultiControlledAdapter
from .optimization import build_givens_passes
from .reading import read_compactly
from .targets import get_configured_map, get_configured_target, get_target_and_map, to_target_rules

_HAS_RUN = "tessera_init_has_run"
_KEPT = [*SIGNATURES, *MULTI_CONTROLLED, *CONTROL_FLOW_OP_NAMES, *JUMPS, "unitary"]


class _Options(NamedTuple):
    """What the stage has to know besides Qiskit's config.

    Attributes:
        room: The device whose spare qubits may be added to the circuit, if any.
        keep_structure: Whether Tessera's router may follow, which gains from layers that are left as they were written.
        will_be_synthesized: Whether Tessera's optimization may follow.
    """

    level: int
    budget: ErrorBudget
    room: CouplingMap | TesseraCouplingMap | None
    keep_structure: bool
    will_be_synthesized: bool


def init_stage(
    device: Any = None,
    *,
    zero_input: bool = True,
    infidelity: float = 0.0,
    spare_qubits: bool = False,
    effort: int = 2,
) -> PassManager:
    """Return a stage to assign to the `init` of a preset pass manager.

    Args:
        device: A backend, `Target`, `CouplingMap` or `TesseraCouplingMap`, or None.
        zero_input: Keep only the final state from the all-zero input, global phase included, and let Tessera's later
            stages do the same. If False, the circuit stays the same unitary.
        infidelity: The most average infidelity, from 0 to 1, to spend on leaving out small rotations. The result's
            `metadata["tessera_approximation"]` then says what was spent.
        spare_qubits: With `zero_input`, add qubits that the device has to spare as ancillas for gates with many
            controls. A layout stage must follow, and cannot be given an initial layout.
        effort: The optimization level, 0 to 3, at which Qiskit's init stage runs within this one.
    """
    for name, value in (("zero_input", zero_input), ("spare_qubits", spare_qubits)):
        if not isinstance(value, bool):
            raise TypeError(f"{name} must be True or False, not {value!r}.")
    target, coupling_map = (None, None) if device is None else get_target_and_map(device)
    room = coupling_map if spare_qubits else None
    if isinstance(coupling_map, TesseraCouplingMap):
        coupling_map = CouplingMap(coupling_map.edges)
    config = PassManagerConfig(
        target=Target(num_qubits=None) if target is None else target,
        coupling_map=coupling_map,
        approximation_degree=1.0,
        qubits_initially_zero=zero_input,
    )
    options = _Options(
        SearchOptions(effort).effort,
        ErrorBudget(infidelity),
        room,
        keep_structure=bool(coupling_map),
        will_be_synthesized=True,
    )
    return _build_stage(config, options)


def build_init_stage(config: PassManagerConfig, level: int | None) -> PassManager:
    """Return the stage for the plugin."""
    level = 2 if level is None else level
    routes = config.routing_method == "tessera" or (
        config.layout_method == "tessera" and config.routing_method in (None, "default")
    )
    # The trivial layout pins the qubits too, and is Qiskit's default at level 0.
    is_trivial = config.layout_method in ("trivial", "tessera_trivial") or (
        config.layout_method in (None, "default") and level == 0
    )
    coupling_map = get_configured_map(config)
    options = _Options(
        level,
        read_approximation_degree(config),
        room=None if is_trivial or config.initial_layout is not None else coupling_map,
        keep_structure=routes and bool(coupling_map),
        will_be_synthesized=config.optimization_method == "tessera",
    )
    stage = _build_stage(config, options)
    if config.translation_method != "tessera" or not has_clifford_t_basis(config):
        return stage
    # For a Clifford+T basis, Qiskit looks the translation method up among the init plugins.
    translation = build_clifford_t_translation(config, level)
    if config.init_method != "tessera":
        return translation
    return PassManager(
        [
            ConditionalController(translation.to_flow_controller(), condition=_has_run),
            ConditionalController(stage.to_flow_controller(), condition=_has_not_run),
        ]
    )


def _build_stage(config: PassManagerConfig, options: _Options) -> PassManager:
    target, is_clifford_t = get_configured_target(config), has_clifford_t_basis(config)
    rules = TargetRules([]) if target is None else to_target_rules(target)
    zero_input, has_device = config.qubits_initially_zero, target is not None or bool(config.coupling_map)
    stage = PassManager([_build_synthesis(config, options, rules)] if has_device else [])
    stage.append(_NoteInput(zero_input))
    if not (is_clifford_t or rules.is_simulator):
        stage.append(build_givens_passes(is_before_adapter=False))
    simplify = MultiControlledAdapter(SimplifyByStabilizers(rules, keep_structure=options.keep_structure))
    # For a Clifford+T basis, rotations are merged later in any case.
    if zero_input or options.budget or not is_clifford_t:
        stage.append(simplify)
    if options.budget:
        drop = DropSmallRotations(
            options.budget, will_be_synthesized=options.will_be_synthesized, counts_t_gates=is_clifford_t
        )
        stage.append([drop, ConditionalController(simplify, condition=was_changed)])
    if zero_input and has_device and not rules.is_simulator:
        stage.append(AncillaAdapter(rules, config.hls_config, options.room, counts_t_gates=is_clifford_t))
    if target is not None and target.get_non_global_operation_names() and "ccx" not in rules.natives:
        # On such a target Qiskit can translate any `mcx`, but not every `ccx` that one may have become.
        stage.append(TesseraPassAdapter(LowerWideGates()))
    if is_clifford_t:
        return stage + build_clifford_t_init(
            config, options.level, couples_all_pairs=_couples_all_pairs(config)
        )
    qiskit_stage = (
        builtin_plugins.DefaultInitPassManager().pass_manager(config, options.level) or PassManager()
    )
    if not zero_input:
        return stage + qiskit_stage
    stage.append(
        InPlaceAdapter(ReduceFreshBlocks(rules, keep_swaps=True, keep_structure=options.keep_structure))
    )
    stage += qiskit_stage
    stage.append(InPlaceAdapter(PrepareLeadingState(rules, couples_all_pairs=_couples_all_pairs(config))))
    return stage


def _build_synthesis(config: PassManagerConfig, options: _Options, rules: TargetRules) -> HighLevelSynthesis:
    """Return the synthesis of high-level objects that Qiskit's init stage has, down to the gates in `_KEPT`."""
    coupling_map = None if config.target is None else config.target.build_coupling_map()
    if options.budget and options.will_be_synthesized and _couples_all_pairs(config):
        # Qiskit would then share the gates of an evolution's terms, and none could go with its term.
        coupling_map = CouplingMap.from_line(3)
    takes_level = (
        "optimization_level" in signature(HighLevelSynthesis.__init__).parameters
    )  # From Qiskit 2.6.
    return HighLevelSynthesis(
        hls_config=config.hls_config,
        coupling_map=coupling_map,
        equivalence_library=SessionEquivalenceLibrary,
        basis_gates=[*_KEPT, *rules.natives],
        qubits_initially_zero=config.qubits_initially_zero,
        optimization_metric=OptimizationMetric.COUNT_T
        if has_clifford_t_basis(config)
        else OptimizationMetric.COUNT_2Q,
        **({"optimization_level": options.level} if takes_level else {}),
    )


def _couples_all_pairs(config: PassManagerConfig) -> bool:
    coupled = get_configured_map(config)
    return not coupled or len(set(map(frozenset, coupled.get_edges()))) == comb(coupled.size(), 2)


def _has_run(properties: PropertySet) -> bool:
    return bool(properties[_HAS_RUN])


def _has_not_run(properties: PropertySet) -> bool:
    return not properties[_HAS_RUN]


class _NoteInput(AnalysisPass):
    """Tells all later passes whether they may use the zero input, and on which qubits they may not."""

    def __init__(self, zero_input: bool) -> None:
        super().__init__()
        self._zero_input = zero_input

    def run(self, dag: DAGCircuit) -> None:
        self.property_set[_HAS_RUN] = True
        self.property_set[ZERO_INPUT] = self._zero_input
        after_barriers = (
            node for barrier in dag.named_nodes("barrier") for node in dag.op_successors(barrier)
        )
        if dag.control_flow_op_nodes() or any(node.name != "measure" for node in after_barriers):
            circuit = read_compactly(dag_to_circuit(dag, copy_operations=False))
            self.property_set[ECHOED] = find_echoed_qubits(circuit)
