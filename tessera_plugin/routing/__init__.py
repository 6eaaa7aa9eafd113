"""Routing: inserting SWAPs so that every two-qubit gate acts on a coupler.

A router (`schedule.Router`) returns a schedule, which lists the instructions and SWAPs in order, and `writer.py`
turns any schedule into physical instructions. `engine.py` runs the two for a whole circuit. The routers are
`pairwise.py` (one gate at a time), `sabre` (SABRE), `beam` (the default, a beam search) and `custom.py` (a user's
own). The last three work on the integer form of the circuit that `reduced` builds.
"""
