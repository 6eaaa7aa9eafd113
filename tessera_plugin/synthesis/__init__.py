"""Rewriting a circuit as Pauli rotations and a Clifford, by a search for short paths between Clifford frames."""
