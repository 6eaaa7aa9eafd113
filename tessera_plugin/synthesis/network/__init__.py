"""Pauli network synthesis of a whole circuit on a device's couplers, by beam search.

`search` drives the synthesis of an operator, and `from_zero` that of a final state. `lookahead_kernel` reads the
circuit and writes the result, `beam_kernel` chooses the gates, and `steiner` and `steiner_kernel` estimate how many
gates a Pauli string still needs.
"""
