"""Layout and routing stages, for the entry points and for users' own algorithms."""

from __future__ import annotations

from typing import Any

from qiskit.passmanager import ConditionalController, PropertySet
from qiskit.transpiler import CouplingMap, Layout, PassManager, PassManagerConfig, Target
from qiskit.transpiler.basepasses import BasePass
from qiskit.transpiler.passes import CheckMap
from qiskit.transpiler.preset_passmanagers.common import generate_embed_passmanager

from ..device.calibration import calibration_of
from ..device.coupling_map import TesseraCouplingMap
from ..passes.basic_swap_router import BasicSwapRouter
from ..passes.device_pass import granted
from ..passes.layout_and_route_pass import LayoutAndRoutePass
from ..passes.layout_pass import LayoutFunction, LayoutPass
from ..passes.stage_passes import ReplaceByTrial, RouteAndReplace
from ..passes.transpiler_pass import TranspilerPass
from ..routing.custom import CircuitRouter
from ..routing.pairwise import PathFinder
from ..search.options import Liberties
from .adapter import WAS_ROUTED, TesseraPassAdapter, as_transpiler_errors
from .preparation import (
    ExpandWideOperations,
    InlineCustomGates,
    RemoveProtectiveBarrier,
    SetInitialLayout,
    SettleLayout,
)
from .targets import device_of, has_operations, liberties_for, target_and_map

_OUR_ROUTERS = ("tessera", "tessera_bfs", "tessera_a_star", "tessera_sabre")
# The layouts that may be moved after routing. The others were asked for by name, or have been moved already.
_MOVABLE_LAYOUTS = (None, "tessera", "tessera_dense", "tessera_sabre")


def layout_stage(
    device: Any,
    layout_algorithm: str | LayoutFunction = "tessera",
    *,
    route: bool = False,
    initial_layout: Layout | list[int] | None = None,
    effort: int = 2,
    seed: int | None = None,
    threads: int | None = None,
    objective: str = "error",
) -> PassManager:
    """A stage to assign to the `layout` of a preset pass manager.

    Args:
        device: A backend, `Target`, `CouplingMap` or `TesseraCouplingMap`.
        layout_algorithm: As for `LayoutPass`, which also describes the last four arguments.
        route: Also route, with the `tessera` router. With the `tessera` layout, the two are one search.
        initial_layout: Used instead of the algorithm.
    """
    options = {"effort": effort, "seed": seed, "threads": threads, "objective": objective}
    builder = _Builder(*target_and_map(device), options)
    stage = builder.layout(initial_layout, builder.choosing(layout_algorithm, route=route))
    if route or initial_layout or layout_algorithm == "trivial" or callable(layout_algorithm):
        stage.append(SettleLayout())
    return stage + builder.routing("tessera", replace=False) if route else stage


def routing_stage(
    device: Any,
    path_finder: str | PathFinder | CircuitRouter = "tessera",
    *,
    effort: int = 2,
    seed: int | None = None,
    threads: int | None = None,
    objective: str = "error",
) -> PassManager:
    """A stage to assign to the `routing` of a preset pass manager. It never changes the layout.

    Args:
        device: A backend, `Target`, `CouplingMap` or `TesseraCouplingMap`.
        path_finder: As for `BasicSwapRouter`, which also describes the other arguments.
    """
    options = {"effort": effort, "seed": seed, "threads": threads, "objective": objective}
    return _Builder(*target_and_map(device), options).routing(path_finder, replace=False)


def configured_layout(config: PassManagerConfig, level: int | None, algorithm: str) -> PassManager:
    builder, router = _Builder.of(config, level), config.routing_method
    if algorithm == "tessera" and router in (None, "tessera"):
        stage = builder.layout(config.initial_layout, builder.choosing(algorithm, route=True))
        # The user's own layout skips the search, but naming ours alone still asks for our router.
        return (
            stage + builder.routing("tessera", replace=False)
            if router is None and config.initial_layout
            else stage
        )
    passes = builder.choosing(algorithm, route=False)
    if passes and algorithm != "trivial" and router not in (*_OUR_ROUTERS, "none") and builder.is_calibrated:
        # Naming a layout turns off Qiskit's re-placement, which can only follow routing.
        follower = RouteAndReplace if router is None else ReplaceByTrial
        passes.append(follower(builder.device, "sabre", **builder.options))
    return builder.layout(config.initial_layout, passes)


def configured_routing(config: PassManagerConfig, level: int | None, path_finder: str) -> PassManager:
    may_move = config.layout_method in _MOVABLE_LAYOUTS and not config.initial_layout
    # Qiskit's default layout at level 0 is the trivial one, and users rely on that.
    replace = may_move and (config.layout_method is not None or level != 0)
    return _Builder.of(config, level).routing(path_finder, replace=replace)


class _Builder:
    def __init__(
        self,
        target: Target | None,
        coupling_map: CouplingMap | TesseraCouplingMap | None,
        options: dict[str, Any],
        config: PassManagerConfig | None = None,
    ) -> None:
        self.options = options
        self._target = target if has_operations(target) else None
        self._config = config or PassManagerConfig()
        self._basis = list(self._target.operation_names if self._target else self._config.basis_gates or ())
        self._width = getattr(target, "num_qubits", None)
        self._has_device = bool(coupling_map)
        if coupling_map:
            with as_transpiler_errors():
                self.device = device_of(target, coupling_map)
            self._width = self.device.num_qubits

    @classmethod
    def of(cls, config: PassManagerConfig, level: int | None) -> _Builder:
        coupling_map = config.coupling_map
        if coupling_map is None and config.target is not None:
            coupling_map = config.target.build_coupling_map()
        options = {"effort": 2 if level is None else level, "seed": config.seed_transpiler}
        return cls(config.target, coupling_map, options, config)

    @property
    def is_calibrated(self) -> bool:
        calibration = calibration_of(self.device)
        return calibration.has_dead_parts or not calibration.chip().is_uniform

    def choosing(self, algorithm: str | LayoutFunction, *, route: bool) -> list[TranspilerPass]:
        if not self._has_device:
            return []
        if algorithm == "tessera" and route:
            return [granted(LayoutAndRoutePass(self.device, **self.options), self._liberties())]
        # Another router follows, which gets nothing from commutation, so the layout must not count on it.
        return [granted(LayoutPass(self.device, algorithm, **self.options), Liberties())]

    def layout(self, initial_layout: Layout | list[int] | None, passes: list[TranspilerPass]) -> PassManager:
        stage = PassManager([SetInitialLayout(initial_layout, self._width)])
        if passes:
            inlining = self._inlining() if isinstance(passes[0], LayoutAndRoutePass) else []
            stage.append(ExpandWideOperations())
            stage.append(
                ConditionalController([*inlining, TesseraPassAdapter(*passes)], condition=_has_no_layout)
            )
        embedding = generate_embed_passmanager(
            None if self._width is None else Target(num_qubits=self._width)
        )
        stage.append(ConditionalController(embedding.to_flow_controller(), condition=_needs_embedding))
        return stage

    def routing(self, path_finder: str | PathFinder | CircuitRouter, *, replace: bool) -> PassManager:
        if not self._has_device:
            return PassManager()
        replace = replace and self.is_calibrated
        router = (RouteAndReplace if replace else BasicSwapRouter)(self.device, path_finder, **self.options)
        work: list[BasePass] = [TesseraPassAdapter(granted(router, self._liberties()))]
        if path_finder == "tessera":
            work[:0] = self._inlining()
        must_look = replace or calibration_of(self.device).has_dead_parts
        return PassManager(
            [
                RemoveProtectiveBarrier(),
                ExpandWideOperations(),
                CheckMap(self._qiskit_map(), property_set_field=_FITS),
                ConditionalController(work, condition=_was_not_routed if must_look else _does_not_fit),
            ]
        )

    def _qiskit_map(self) -> CouplingMap:
        return CouplingMap(self.device.edges)

    def _liberties(self) -> Liberties:
        return liberties_for(self._basis, self.options["effort"])

    def _inlining(self) -> list[BasePass]:
        inlining = InlineCustomGates(self._target, self._basis, self._config.hls_config)
        return [inlining] if self._liberties().fuse else []


_FITS = "tessera_fits_coupling_map"


def _has_no_layout(properties: PropertySet) -> bool:
    return properties["layout"] is None


def _needs_embedding(properties: PropertySet) -> bool:
    return properties["layout"] is not None and not properties[WAS_ROUTED]


def _does_not_fit(properties: PropertySet) -> bool:
    return not properties[_FITS]


def _was_not_routed(properties: PropertySet) -> bool:
    return not (properties[_FITS] and properties[WAS_ROUTED])
