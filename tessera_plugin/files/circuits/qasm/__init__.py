"""Reads OpenQASM 2 and 3: text (`source`), to a syntax tree (`syntax`), to a circuit (`program`).

The tree is run like a program. Whatever is known while reading is worked out on the spot (`known`), whatever
depends on a measurement becomes one of Qiskit's classical expressions (`run_time`), and the operations that
are met on the way collect in a `draft` of the circuit.
"""
