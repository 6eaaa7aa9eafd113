"""Reduces a circuit to blocks and integer arrays for a search, and expands the result into instructions.

A block is a run of gates on one pair of qubits. `nodes_kernel.py` collects the blocks, `block_circuit.py` finds their
costs and which of them commute, and `dependencies.py` lays out the dependency graph for the compiled kernels.
`steps_kernel.py` turns the order and the SWAPs that a search chose into a schedule, with the help of `block_forms.py`.
"""
