"""Qiskit's own optimization stage, without the work that the rewriting after it makes needless."""

from __future__ import annotations

from collections.abc import Sequence
from copy import deepcopy
from typing import Any

from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import ConditionalController, DoWhileController, PropertySet
from qiskit.transpiler import AnalysisPass, PassManagerConfig, TransformationPass
from qiskit.transpiler.passes import ConsolidateBlocks
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePluginManager

from ..ir.gates import SIGNATURES
from .adapter import HAS_SWAPS, counts_on_windows

_TWO_QUBIT_GATES = "tessera_two_qubit_gates"
_HAS_GAINED = "tessera_has_fewer_two_qubit_gates"


def build_stock_optimization(config: PassManagerConfig, level: int) -> list[Any]:
    """Return the tasks of Qiskit's stage, changed in two ways below level 3.

    Its loop goes round again only after it has removed a two-qubit gate. And on a circuit that Tessera has routed, the
    resynthesis of blocks before the loop runs only if it removes one, since it hides Clifford gates from the windows.
    """
    stage = PassManagerStagePluginManager().get_passmanager_stage("optimization", "default", config, level)
    tasks = list(stage.to_flow_controller().tasks)
    loops = [index for index, each in enumerate(tasks) if isinstance(each, DoWhileController)]
    if level == 3 or len(loops) != 1:
        return tasks
    before, loop, after = tasks[: loops[0]], tasks[loops[0]], tasks[loops[0] + 1 :]
    resynthesis = [each for each in before if isinstance(each, TransformationPass)]
    return [
        _NoteTrialGain(resynthesis),
        ConditionalController(resynthesis, condition=_has_gained),
        *(each for each in before if not isinstance(each, TransformationPass)),
        _NoteGain(),
        DoWhileController([*loop.tasks, _NoteGain()], do_while=_has_gained),
        *after,
    ]


class _NoteGain(AnalysisPass):
    """Notes whether there are fewer two-qubit gates than when this last ran."""

    def run(self, dag: DAGCircuit) -> None:
        before, now = self.property_set[_TWO_QUBIT_GATES], _count_two_qubit_gates(dag)
        self.property_set[_TWO_QUBIT_GATES], self.property_set[_HAS_GAINED] = now, now < (before or 0)


class _NoteTrialGain(AnalysisPass):
    """Notes whether the passes would remove a two-qubit gate. Unless Tessera has added SWAPs, that is assumed.

    No such gain counts if the layout stage has found that the windows will take off much more.
    """

    def __init__(self, passes: Sequence[TransformationPass]) -> None:
        super().__init__()
        self._passes = passes

    def run(self, dag: DAGCircuit) -> None:
        may_gain = self.property_set[_HAS_GAINED] = not counts_on_windows(self.property_set)
        if may_gain and self._passes and self.property_set[HAS_SWAPS]:
            # Qiskit 2.4 resynthesizes with passes that edit the DAG. Later, one pass returns a new DAG.
            trial = deepcopy(dag) if isinstance(self._passes[0], ConsolidateBlocks) else dag
            for each in self._passes:
                trial = each.run(trial)
            self.property_set[_HAS_GAINED] = _count_two_qubit_gates(trial) < _count_two_qubit_gates(dag)


def _has_gained(properties: PropertySet) -> bool:
    return bool(properties[_HAS_GAINED])


def _count_two_qubit_gates(dag: DAGCircuit) -> int:
    """Count them by name, in control flow too. An operation that is not a standard gate counts as one."""
    return sum(count for name, count in dag.count_ops().items() if SIGNATURES.get(name, (2,))[0] > 1)
