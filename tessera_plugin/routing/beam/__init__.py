"""The `tessera` router: a beam search over SWAPs that may reorder commuting gates.

It is nearest to SABRE (arXiv:1809.02573), but it keeps many partial routings at once, and it charges less for a
SWAP that fuses with the block (the run of gates on one pair of qubits) before it. `router.py` takes these steps:

1. `simplify_blocks.py` removes the blocks that need no routing.
2. `successive_halving.py` shares a budget of work among searches with different heuristics or layouts.
3. `run.py` runs one search, in the three `*_kernel.py` files.
4. `swap_plan.py` replays the best search's SWAPs to find the order of the blocks.
5. `ordering_kernel.py` reorders commuting blocks for a lower depth.
"""
