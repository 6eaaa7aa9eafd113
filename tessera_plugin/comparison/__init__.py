"""Compiles a circuit with stock Qiskit and with Tessera, and shows the results as a table, JSON or a plot.

Each of the two compilations is a *side*. `runner` runs both from a `recipe` (the options of a compilation)
and computes their `metrics` and `duration`. `data` holds the figures, `tables` and `plot` display them, and
`result` joins the figures and their display in the `Comparison` that users get.
"""

from .runner import compare

__all__ = ["compare"]
