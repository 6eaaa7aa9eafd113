"""Stock Qiskit beside Tessera: running both, and showing the result as a table, JSON or a picture."""

from .contest import compare

__all__ = ["compare"]
