"""Tells a layout that is only chosen from one that has been applied. Qiskit keeps both under one key."""

from __future__ import annotations

from functools import cache

from qiskit.circuit import QuantumCircuit, QuantumRegister
from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import PropertySet
from qiskit.transpiler import Layout, PassManager, TranspilerError
from qiskit.transpiler.passes import ApplyLayout, SetLayout


def pending_layout(
    dag: DAGCircuit, properties: PropertySet, *, is_managed: bool = True
) -> dict[int, int] | None:
    """The layout in the property set, which may be partial, if it has yet to be applied to the DAG.

    Args:
        is_managed: Whether a pass manager filled in the property set.
    """
    layout: Layout | None = properties["layout"]
    physical_of = {} if layout is None else layout.get_virtual_bits()
    places = {index: physical_of[qubit] for index, qubit in enumerate(dag.qubits) if qubit in physical_of}
    if not places:
        return None
    could_be_applied = dag.qubits == list(QuantumRegister(dag.num_qubits(), "q")) and sorted(
        physical_of.values()
    ) == list(range(dag.num_qubits()))
    if not could_be_applied:
        return places
    if not _applying_leaves_a_trace():
        raise TranspilerError(
            "This version of Qiskit gives no way to tell whether the layout has been applied."
        )
    return None if _was_applied(properties, is_managed=is_managed) else places


def _was_applied(properties: PropertySet, *, is_managed: bool = True) -> bool:
    """A circuit on one register "q" looks the same before and after, but the order of the keys tells the history.

    A pass manager starts by writing the qubits' indices and then their number. Applying a layout removes the
    indices and writes them anew. A router adds a final layout.
    """
    order = {key: index for index, (key, value) in enumerate(properties.items()) if value is not None}
    if order.get("final_layout", -1) > order["layout"]:
        return True
    earlier = order.get("num_input_qubits", len(properties)) if is_managed else -1
    return order.get("original_qubit_indices", -1) > earlier


@cache
def _applying_leaves_a_trace() -> bool:
    verdicts = []
    PassManager([SetLayout([1, 0]), ApplyLayout()]).run(
        QuantumCircuit(2), callback=lambda property_set, **_: verdicts.append(_was_applied(property_set))
    )
    return verdicts == [False, True]
