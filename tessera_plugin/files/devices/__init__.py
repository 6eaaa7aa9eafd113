"""What `--device` can name, each turned into a Qiskit `Target`."""
