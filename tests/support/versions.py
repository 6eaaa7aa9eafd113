"""What tests must allow for in Qiskit 2.4, the oldest that is supported."""

import pytest
import qiskit

IS_QISKIT_2_4 = qiskit.__version__.startswith("2.4.")
# Its `basic` router records a wrong permutation.
SIMPLE_STOCK_ROUTER = "lookahead" if IS_QISKIT_2_4 else "basic"

names_clifford_t_stages = pytest.mark.skipif(
    IS_QISKIT_2_4, reason="Qiskit 2.4 ignores the names of stages for a Clifford+T basis"
)
