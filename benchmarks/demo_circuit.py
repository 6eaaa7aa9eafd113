"""Prints the circuit of `make demo` as OpenQASM 2: Draper's adder, adding 11 and 6 in the Fourier basis."""

from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.synthesis import adder_qft_d00

BITS, SUMMANDS = 5, (11, 6)

if __name__ == "__main__":
    adder = adder_qft_d00(BITS, kind="half")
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
    print(qasm2.dumps(transpile(circuit, basis_gates=["x", "h", "cp", "swap"], optimization_level=0)))
