"""The base class of the layout and routing passes, which holds their device and search options."""

from __future__ import annotations

from ..device.coupling_map import TesseraCouplingMap
from ..search.options import DEFAULT_REWRITES, AllowedRewrites, SearchOptions
from .transpiler_pass import TranspilerPass


class DevicePass(TranspilerPass):
    """A pass that works on one device.

    Args:
        effort: 0 to 3, like Qiskit's optimization level. It limits the work done, never the time taken.
        seed: One seed gives one result, on any number of threads. None is the same as 0.
        threads: By default every core, or one inside Qiskit's or Tessera's worker processes.
        objective: "error" is the expected error, which without error rates is the number of two-qubit gates.
            "gates" and "depth" ignore the rates, except that they keep off dead parts.
        _allowed_rewrites: Not public. Tessera's pipelines pass the rewrites that their later stages can translate.
    """

    # Set by a run whose result counts on the windows seeing it before Qiskit's optimization does.
    _counts_on_windows = False

    def __init__(
        self,
        coupling_map: TesseraCouplingMap,
        *,
        effort: int = 2,
        seed: int | None = None,
        threads: int | None = None,
        objective: str = "error",
        _allowed_rewrites: AllowedRewrites | None = None,
    ) -> None:
        if not isinstance(coupling_map, TesseraCouplingMap):
            raise ValueError(f"coupling_map must be a TesseraCouplingMap, not {type(coupling_map).__name__}.")
        self.coupling_map = coupling_map
        self._options = SearchOptions(effort, seed, threads, objective, _allowed_rewrites or DEFAULT_REWRITES)
