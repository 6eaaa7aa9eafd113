"""Connects Tessera's passes to Qiskit's transpiler.

- `reading`, `writing` and `targets` convert between Qiskit's circuits and targets and Tessera's plain data.
- `adapter` runs Tessera passes as a Qiskit pass, and `layout_state` and `initial_layout` track the layout.
- `initialization`, `stages` (layout and routing), `translation`, `optimization` and `clifford_t` build the stages
  that the plugins return. The other modules hold the Qiskit passes within those.

The subpackages that this one builds on never import Qiskit. Those above it, such as `verification`, `files` and
`comparison`, use Qiskit directly.
"""
