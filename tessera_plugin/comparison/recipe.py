"""`Recipe`, the options of one `qiskit.transpile` call, which can be run, verified or printed as Python.

`compare` and the `tessera compile` command both compile through it.
"""

from __future__ import annotations

import json
import time
from dataclasses import dataclass, replace
from importlib import metadata
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, NamedTuple

from ..files.errors import InputError, format_suggestion
from ..search.options import OBJECTIVES
from .metrics import Metrics, compute_metrics
from .progress import show_progress

if TYPE_CHECKING:
    from qiskit import QuantumCircuit
    from qiskit.transpiler import Target

    from ..files.devices.device import Device
    from ..verification import Verification

LEVELS = range(4)
# Qiskit keeps seeds in 64 bits.
SEEDS = range(2**63)


class Compilation(NamedTuple):
    """A compiled circuit, with the time that it took and its verification, if one was asked for."""

    circuit: QuantumCircuit
    seconds: float
    """The time spent building and running the passes, without the proof."""
    verification: Verification | None


@dataclass(frozen=True)
class Recipe:
    """An optimization level, a seed and the names of stage plugins. None selects Qiskit's default stage.

    With `zero_input`, the result has to be right only from the all-zero input, and is verified only for that.
    An `infidelity` is the error budget of Tessera's init stage. The `objective` goes to the stages named "tessera".
    """

    level: int
    seed: int
    layout: str | None = None
    routing: str | None = None
    optimization: str | None = None
    init: str | None = None
    zero_input: bool = False
    infidelity: float = 0.0
    objective: str = "error"

    def __post_init__(self) -> None:
        for name, value, allowed in (("level", self.level, LEVELS), ("seed", self.seed, SEEDS)):
            if not isinstance(value, Integral) or int(value) not in allowed:
                raise InputError(f"{name} must be a whole number from 0 to {allowed[-1]}, not {value!r}")
        if not isinstance(self.zero_input, bool):
            raise InputError(f"zero_input must be True or False, not {self.zero_input!r}")
        if isinstance(self.infidelity, bool) or not (
            isinstance(self.infidelity, Real) and 0 <= self.infidelity <= 1
        ):
            raise InputError(f"infidelity must be a number from 0 to 1, not {self.infidelity!r}")
        if self.objective not in OBJECTIVES:
            raise InputError(f"objective must be one of {', '.join(OBJECTIVES)}, not {self.objective!r}")
        for stage in ("layout", "routing", "optimization"):
            if getattr(self, stage) is not None:
                check_stage_name(stage, getattr(self, stage))

    def with_stock_stages(self, level: int | None = None) -> Recipe:
        """Return the recipe for Qiskit's own stages, at this level or else at the same."""
        return Recipe(self.level if level is None else level, self.seed, zero_input=self.zero_input)

    def with_zero_input(self, zero_input: bool) -> Recipe:
        """Return the recipe with Tessera's init stage and the all-zero input, or with neither."""
        return replace(self, init="tessera" if zero_input else None, zero_input=zero_input)

    def compile(self, circuit: QuantumCircuit, device: Device, *, verify: bool, label: str) -> Compilation:
        """Compile `circuit` for `device`, and with `verify` also check what each pass did.

        `label` names the job in the progress line.
        """
        from qiskit.transpiler import generate_preset_pass_manager

        from ..bridge.initialization import init_stage
        from ..bridge.optimization import optimization_stage
        from ..bridge.stages import layout_stage, routing_stage
        from ..verification import run_verified

        if device.num_qubits is not None and circuit.num_qubits > device.num_qubits:
            raise InputError(
                f"the circuit has {circuit.num_qubits} qubits, but {device.name} has only {device.num_qubits}"
            )
        start = time.perf_counter()
        manager = generate_preset_pass_manager(target=device.target, **self._options())
        builders: dict[str, Any] = {
            "init": init_stage,
            "layout": layout_stage,
            "routing": routing_stage,
            "optimization": optimization_stage,
        }
        for stage, options in self._list_built_stages().items():
            setattr(manager, stage, builders[stage](device.target, **options))
        times = [time.perf_counter() - start]
        with show_progress(f"{label}: compiling") as set_activity:

            def record_pass(**report: Any) -> None:
                times.append(report["time"])
                set_activity(f"{label}: compiling, {len(times) - 1} passes done")

            def report_proof(name: str, done: int, total: int) -> None:
                set_activity(f"{label}: proving {name}, {done} of {total} changes checked")

            if verify:
                compiled, verification = run_verified(
                    manager,
                    circuit,
                    qubits_initially_zero=self.zero_input,
                    seed=self.seed,
                    callback=record_pass,
                    progress=report_proof,
                )
            else:
                compiled, verification = manager.run(circuit, callback=record_pass), None
        return Compilation(compiled, sum(times), verification)

    def measure(self, compiled: QuantumCircuit, target: Target | None = None) -> Metrics:
        """Return the metrics of a result. An error budget that its input had spent already is left out."""
        metrics = compute_metrics(compiled, target)
        return metrics if self.infidelity else replace(metrics, approximation=None)

    def as_python(self) -> str:
        """Return the source text that compiles with these options. That is one call if plugin names suffice."""
        keywords, stages = _format_keywords(self._options()), self._list_built_stages()
        if not stages:
            return f"transpile(circuit, backend, {keywords})"
        lines = [f"manager = generate_preset_pass_manager(backend=backend, {keywords})"]
        for stage, options in stages.items():
            lines.append(f"manager.{stage} = {stage}_stage(backend, {_format_keywords(options)})")
        return "\n".join([*lines, "manager.run(circuit)"])

    def _list_built_stages(self) -> dict[str, dict[str, Any]]:
        """Return the keywords for each stage that needs an option which its plugin name cannot carry."""
        stages: dict[str, dict[str, Any]] = {}
        effort = {"effort": int(self.level)}
        if self.infidelity:
            stages["init"] = {"zero_input": self.zero_input, "infidelity": float(self.infidelity), **effort}
        if self.objective != "error":
            search = {**effort, "seed": int(self.seed), "objective": self.objective}
            routes = self.layout == "tessera" and self.routing in (None, "default", "tessera")
            for stage in ("layout", "routing", "optimization"):
                if getattr(self, stage) == "tessera":
                    stages[stage] = search
            if routes:
                stages["layout"] = {"route": True, "synthesize": self.optimization == "tessera", **search}
        return stages

    def _options(self) -> dict[str, str | int]:
        options = {
            "init_method": self.init,
            "layout_method": self.layout,
            "routing_method": self.routing,
            "optimization_method": self.optimization,
            "optimization_level": int(self.level),
            "seed_transpiler": int(self.seed),
            # By default Qiskit borrows idle qubits as zeroed ancillas, and the result is right on one input
            # state only.
            "qubits_initially_zero": self.zero_input,
        }
        return {name: value for name, value in options.items() if value is not None}


def _format_keywords(options: dict[str, Any]) -> str:
    return ", ".join(
        f"{name}={json.dumps(value) if isinstance(value, str) else value}" for name, value in options.items()
    )


def check_stage_name(stage: str, name: str) -> None:
    names = sorted(metadata.entry_points(group=f"qiskit.transpiler.{stage}").names)
    if name not in names:
        raise InputError(
            f"no {stage} stage is named '{name}'{format_suggestion(str(name), names)}; choose from {', '.join(names)}"
        )
