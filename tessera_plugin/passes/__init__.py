"""The transpiler passes, which work on Tessera's own circuits, and the pass manager that runs them.

A pass checks its input and calls an algorithm in another subpackage. Each public pass has a module of its own. The
`*_passes` modules hold those that only the Qiskit stages use.
"""
