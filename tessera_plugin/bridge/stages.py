"""Builds the layout and routing stages as Qiskit pass managers.

`layout_stage` and `routing_stage` are public and take the user's options. The plugins call `build_layout_stage`
and `build_routing_stage`, which work the options out from Qiskit's `PassManagerConfig`.

Post-layout moves a routed circuit, as a whole, to the physical qubits of least error that it fits on. Qiskit
turns off its own (`VF2PostLayout`) when a layout method is named, so these stages do it themselves.
"""

from __future__ import annotations

from typing import Any

from qiskit.passmanager import ConditionalController, PropertySet
from qiskit.transpiler import CouplingMap, PassManager, PassManagerConfig, Target
from qiskit.transpiler.basepasses import BasePass
from qiskit.transpiler.passes import CheckMap
from qiskit.transpiler.preset_passmanagers.common import generate_embed_passmanager

from ..device.calibration import get_calibration
from ..device.coupling_map import TesseraCouplingMap
from ..device.non_global import find_non_global_operations
from ..device.rules import TargetRules
from ..passes.basic_swap_router import BasicSwapRouter
from ..passes.device_pass import DevicePass
from ..passes.layout_and_route_pass import LayoutAndRoutePass
from ..passes.layout_pass import LayoutFunction, LayoutPass
from ..passes.simplification_passes import ReduceFreshBlocks
from ..passes.stage_passes import LayoutByTrialRouting, RouteWithPostLayout
from ..passes.synthesis_passes import LayoutAndSynthesise, RouteOrSynthesise
from ..routing.custom import CircuitRouter
from ..routing.pairwise import PathFinder
from ..search.options import AllowedRewrites
from ..synthesis.tuning import SELECTION
from .adapter import WAS_ROUTED, ApplyPendingLayout, InPlaceAdapter, as_transpiler_errors, has_zero_input
from .heterogeneous_targets import ExpandWideOperations, RelocateOperations, SearchAdapter
from .initial_layout import GivenLayout, InitialLayout, Pin, SetInitialLayout
from .optimization import build_givens_passes
from .preparation import (
    InlineCustomGates,
    RemoveProtectiveBarrier,
    SettleLayout,
)
from .targets import (
    find_allowed_rewrites,
    get_configured_map,
    get_configured_target,
    get_target_and_map,
    to_device,
    to_target_rules,
)

_TESSERA_ROUTERS = ("tessera", "tessera_bfs", "tessera_a_star", "tessera_sabre")
# The layouts that post-layout may move. The others were asked for by name, or have been moved already.
_MOVABLE_LAYOUTS = (None, "tessera", "tessera_dense", "tessera_sabre")
_FITS = "tessera_fits_coupling_map"


def layout_stage(
    device: Any,
    layout_algorithm: str | LayoutFunction = "tessera",
    *,
    route: bool = False,
    synthesize: bool = False,
    initial_layout: InitialLayout = None,
    effort: int = 2,
    seed: int | None = None,
    threads: int | None = None,
    objective: str = "error",
) -> PassManager:
    """Return a stage to assign to the `layout` of a preset pass manager.

    Args:
        device: A backend, `Target`, `CouplingMap` or `TesseraCouplingMap`.
        layout_algorithm: As for `LayoutPass`, which also describes the last four arguments.
        route: Also route, with the `tessera` router. With the `tessera` layout, the two are one search.
        synthesize: From effort 2, also try Pauli network synthesis of the whole circuit, which beats routing
            for chemistry and Clifford circuits. It counts on `optimization_stage` to follow.
        initial_layout: Used instead of the algorithm. Any form that `transpile` takes, or a dict from logical
            to physical indices.
    """
    options = {"effort": effort, "seed": seed, "threads": threads, "objective": objective}
    if synthesize and not (route and layout_algorithm == "tessera"):
        raise ValueError('synthesize=True needs route=True and the "tessera" layout.')
    builder = _StageBuilder(*get_target_and_map(device), options)
    synthesize = synthesize and builder.can_try_candidates
    given = GivenLayout(initial_layout)
    stage = builder.assemble_layout(
        given,
        layout_algorithm,
        builder.build_layout_passes(layout_algorithm, route=route, synthesize=synthesize),
    )
    if route or given or layout_algorithm == "trivial" or callable(layout_algorithm):
        stage.append(SettleLayout())
    return (
        stage + builder.assemble_routing("tessera", post_layout=False, synthesize=synthesize)
        if route
        else stage
    )


def routing_stage(
    device: Any,
    path_finder: str | PathFinder | CircuitRouter = "tessera",
    *,
    effort: int = 2,
    seed: int | None = None,
    threads: int | None = None,
    objective: str = "error",
) -> PassManager:
    """Return a stage to assign to the `routing` of a preset pass manager. It never changes the layout.

    Args:
        device: A backend, `Target`, `CouplingMap` or `TesseraCouplingMap`.
        path_finder: As for `BasicSwapRouter`, which also describes the other arguments.
    """
    options = {"effort": effort, "seed": seed, "threads": threads, "objective": objective}
    return _StageBuilder(*get_target_and_map(device), options).assemble_routing(
        path_finder, post_layout=False
    )


def build_layout_stage(config: PassManagerConfig, level: int | None, algorithm: str) -> PassManager:
    """Return the stage for a layout plugin. It also routes where the choice of router leaves that to Tessera."""
    builder, given = _StageBuilder.from_config(config, level), GivenLayout(config.initial_layout)
    router = None if config.routing_method == "default" else config.routing_method
    routes = algorithm == "tessera" and router in (None, "tessera")
    synthesize = routes and config.optimization_method == "tessera" and builder.can_try_candidates
    passes = builder.build_layout_passes(algorithm, route=routes, synthesize=synthesize)
    is_movable = passes and not routes and algorithm != "trivial"
    if is_movable and router not in (*_TESSERA_ROUTERS, "none") and builder.is_calibrated:
        # Naming a layout turns off Qiskit's post-layout, which can only follow routing.
        post_layout_pass = RouteWithPostLayout if router is None else LayoutByTrialRouting
        passes.append(post_layout_pass(builder.device, "sabre", **builder.options))
    stage = builder.assemble_layout(given, algorithm, passes)
    if synthesize and given:
        stage += builder.assemble_routing("tessera", post_layout=False, synthesize=True)
    elif router is None and (given or builder.non_global):
        # Qiskit's router would follow, which heeds neither the pinned qubits nor where operations run.
        stage += builder.assemble_routing("tessera" if routes else "sabre", post_layout=False)
    return stage


def build_routing_stage(config: PassManagerConfig, level: int | None, path_finder: str) -> PassManager:
    """Return the stage for a routing plugin. It applies post-layout unless the user has fixed the layout."""
    given = GivenLayout(config.initial_layout)
    may_move = config.layout_method in _MOVABLE_LAYOUTS and not given
    # Qiskit's default layout at level 0 is the trivial one, and users rely on that.
    post_layout = may_move and (config.layout_method is not None or level != 0)
    stage = _StageBuilder.from_config(config, level).assemble_routing(path_finder, post_layout=post_layout)
    return PassManager([Pin(given)]) + stage if given else stage


class _StageBuilder:
    """Assembles layout and routing stages for one device and one set of search options.

    Attributes:
        non_global: The names of the operations that only some qubits support and translation may not rewrite.
    """

    def __init__(
        self,
        target: Target | None,
        coupling_map: CouplingMap | TesseraCouplingMap | None,
        options: dict[str, Any],
        config: PassManagerConfig | None = None,
    ) -> None:
        self.options = options
        self._config = config or PassManagerConfig(approximation_degree=1.0)
        self._rules = TargetRules([]) if target is None else to_target_rules(target)
        self._basis = [] if target is None else list(target.operation_names)
        tessera_translates = self._config.translation_method == "tessera"
        self._allowed_rewrites = find_allowed_rewrites(
            self._rules, options["effort"], tessera_translates=tessera_translates
        )
        self._width = getattr(target, "num_qubits", None)
        self._has_device = bool(coupling_map)
        self.non_global: frozenset[str] = frozenset()
        if coupling_map:
            with as_transpiler_errors():
                self.device = to_device(
                    coupling_map, self._rules, self._width, tessera_translates=tessera_translates
                )
            self._width = self.device.num_qubits
            self.non_global = find_non_global_operations(self._rules, self.device)

    @classmethod
    def from_config(cls, config: PassManagerConfig, level: int | None) -> _StageBuilder:
        options = {"effort": 2 if level is None else level, "seed": config.seed_transpiler}
        target = get_configured_target(config)
        return cls(config.target if target is None else target, get_configured_map(config), options, config)

    @property
    def is_calibrated(self) -> bool:
        """Whether the error rates make some qubits or couplers better than others."""
        calibration = get_calibration(self.device)
        return calibration.has_dead_parts or not calibration.chip().is_uniform

    @property
    def can_try_candidates(self) -> bool:
        """Whether `layout/candidates` may be tried. They write standard gates, which must be cheap to translate."""
        return self.options["effort"] >= SELECTION.min_effort and (
            self._allowed_rewrites.fuse or not self._basis
        )

    def build_layout_passes(
        self, algorithm: str | LayoutFunction, *, route: bool, synthesize: bool
    ) -> list[DevicePass]:
        """Return the Tessera passes that choose the layout, of which there are none without a coupling map."""
        if not self._has_device:
            return []
        if algorithm == "tessera" and route:
            options = {**self.options, "_allowed_rewrites": self._allowed_rewrites}
            if not self.can_try_candidates:
                return [LayoutAndRoutePass(self.device, **options)]
            search = LayoutAndSynthesise(self.device, self._rules, will_be_rewritten=synthesize, **options)
            search.name = search.name if synthesize else LayoutAndRoutePass.__name__
            return [search]
        # Another router follows, which gets nothing from commutation, so the layout must not count on it.
        return [LayoutPass(self.device, algorithm, **self.options, _allowed_rewrites=AllowedRewrites())]

    def assemble_layout(
        self, given: GivenLayout, algorithm: str | LayoutFunction, passes: list[DevicePass]
    ) -> PassManager:
        """Return a stage that takes the given layout, or else runs `passes`, and then applies the layout."""
        stage = PassManager([SetInitialLayout(given, self._width)])
        if passes:
            is_trivial = algorithm == "trivial"
            may_place = not is_trivial and not callable(algorithm)
            stage.append(
                ExpandWideOperations(self.device, self._rules, may_place=may_place, is_trivial=is_trivial)
            )
            inlining = self._build_inlining() if isinstance(passes[0], LayoutAndRoutePass) else []
            merging = build_givens_passes() if isinstance(passes[0], LayoutAndSynthesise) else []
            search = SearchAdapter(passes, self._rules)
            reduction = self._build_reduction() if isinstance(passes[0], LayoutAndRoutePass) else []
            work = [*inlining, *merging, search, *reduction]
            stage.append(ConditionalController(work, condition=_has_no_layout))
        embedding = generate_embed_passmanager(
            None if self._width is None else Target(num_qubits=self._width)
        )
        stage.append(ConditionalController(embedding.to_flow_controller(), condition=_is_embedding_needed))
        return stage

    def assemble_routing(
        self, path_finder: str | PathFinder | CircuitRouter, *, post_layout: bool, synthesize: bool = False
    ) -> PassManager:
        """Return a stage that routes the circuit if it needs that, with post-layout or synthesis if asked."""
        if not self._has_device:
            return PassManager()
        post_layout = post_layout and self.is_calibrated
        options = {**self.options, "_allowed_rewrites": self._allowed_rewrites}
        if synthesize:
            router: BasicSwapRouter = RouteOrSynthesise(self.device, self._rules, **options)
        else:
            router = (RouteWithPostLayout if post_layout else BasicSwapRouter)(
                self.device, path_finder, **options
            )
        work: list[BasePass] = [SearchAdapter([router], self._rules)]
        if path_finder == "tessera":
            work[:0] = self._build_inlining() + (build_givens_passes() if synthesize else [])
        must_run_if_fitting = post_layout or synthesize or get_calibration(self.device).has_dead_parts
        return PassManager(
            [
                ApplyPendingLayout(self.device.num_qubits),
                RemoveProtectiveBarrier(),
                ExpandWideOperations(self.device, self._rules, may_place=False, is_trivial=True),
                CheckMap(CouplingMap(self.device.edges), property_set_field=_FITS),
                ConditionalController(
                    work, condition=_is_not_yet_routed if must_run_if_fitting else _has_uncoupled_gates
                ),
                *self._build_reduction(),
                *([RelocateOperations(self.device, self._rules)] if self.non_global else []),
            ]
        )

    def _build_reduction(self) -> list[Any]:
        """Return the pass that uses the zero input once the order of the gates and the SWAPs are settled."""
        reduction = InPlaceAdapter(ReduceFreshBlocks(self._rules))
        return (
            [ConditionalController(reduction, condition=has_zero_input)]
            if self._allowed_rewrites.fuse
            else []
        )

    def _build_inlining(self) -> list[BasePass]:
        return (
            [InlineCustomGates(self._basis, self._config.hls_config)] if self._allowed_rewrites.fuse else []
        )


def _has_no_layout(properties: PropertySet) -> bool:
    return properties["layout"] is None


def _is_embedding_needed(properties: PropertySet) -> bool:
    return properties["layout"] is not None and not properties[WAS_ROUTED]


def _has_uncoupled_gates(properties: PropertySet) -> bool:
    return not properties[_FITS]


def _is_not_yet_routed(properties: PropertySet) -> bool:
    return not (properties[_FITS] and properties[WAS_ROUTED])
