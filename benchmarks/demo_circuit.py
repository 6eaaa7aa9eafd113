"""Prints the circuit of `make demo` as OpenQASM 2: Cuccaro's ripple-carry adder, adding 11 and 6."""

from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.synthesis import adder_ripple_c04

BITS, SUMMANDS = 5, (11, 6)

if __name__ == "__main__":
    adder = adder_ripple_c04(BITS, kind="half")
    circuit = QuantumCircuit(adder.num_qubits)
    circuit.x(
        [
            BITS * which + bit
            for which, value in enumerate(SUMMANDS)
            for bit in range(BITS)
            if value >> bit & 1
        ]
    )
    circuit.compose(adder, inplace=True)
    circuit.measure_all()
    print(qasm2.dumps(transpile(circuit, basis_gates=["x", "cx", "ccx"], optimization_level=0)))
