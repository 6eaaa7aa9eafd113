"""The device as plain data: its qubits, couplers, error rates and supported operations.

A coupler is an undirected edge of the coupling map. A qubit or coupler is dead if its error rate is 1, and live
otherwise.

- `coupling_map` holds the public description of a device, and `rules` what a Qiskit `Target` can run where.
- `calibration` turns error rates into costs, and `chip` holds the resulting weighted graph for the searches.
- `timing` says what idling costs.
- `connectivity`, `non_global` and `readout` work around dead parts, operations that only some qubits support,
  and poor measurements.
"""
