"""The `rotations` proof, for circuits that apply the same Pauli rotations in different Clifford frames.

`decompose` writes each gate as one-qubit rotations and Clifford gates. `pauli_frame` moves the Clifford gates
to the end and merges rotations about equal axes, and `prove` checks that nothing is left. `local_difference`
refutes circuits that differ in only a few gates. `zero_input` is the proof from the all-zero input, for which
`state_frame` also merges axes that differ by a stabilizer. The nearest published method is the rotation merging of
Zhang and Chen, "Optimizing T gates in Clifford+T circuit as pi/4 rotations around Paulis" (arXiv:1903.12456).
`phase_polynomials` is tried where T gates are left that do not cancel. `approximation` checks a pass that leaves
out small rotations.
"""
