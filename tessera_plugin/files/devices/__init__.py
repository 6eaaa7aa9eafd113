"""The devices that a name or a file can describe, each turned into a Qiskit `Target`."""
