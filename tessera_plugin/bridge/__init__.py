"""All that knows Qiskit's circuits and targets."""
