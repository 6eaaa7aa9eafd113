"""A circuit as Pauli rotations and a final Clifford, and the exact conversions to and from that form.

`encoder_kernel` encodes instructions as the array that `operations` describes, `rotation_circuit` merges its
rotations, and `to_circuit` writes instructions again. For the all-zero input, `output_frame` describes the final
state, `disentangler` takes it apart, and `to_state` writes the gates that prepare it.
"""
