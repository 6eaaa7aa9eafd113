"""The caller's options, and the fixed limits that keep every check short."""

from dataclasses import dataclass

import numpy as np

BYTES_PER_AMPLITUDE = 16


@dataclass(frozen=True)
class Settings:
    """Work is counted in operations, never in seconds, so the verdict does not depend on the machine."""

    zero_input: bool
    seed: int
    max_memory_mb: float
    tolerance: float
    # Whether a proof that fails goes on to look for the fault.
    seeks_faults: bool = True

    # Qiskit accepts a resynthesised block at an infidelity of 1e-9, which is about this distance.
    drift_per_block: float = 5e-5
    # Drift does not add up in one direction for ever; past this it is no longer an excuse.
    max_drift: float = 0.02
    # One random input exposes any difference; a few make it unlikely to look smaller than it is.
    input_count: int = 3
    # In amplitude updates. The first limit is worth about twenty seconds, the other three a few each.
    statevector_work: float = 2e9
    branch_work: float = 2e8
    sampling_work: float = 2e9
    # The sum over two-qubit gates of the bond dimension cubed.
    mps_work: float = 4e8
    max_bond_dimension: int = 64
    # Enough for a loop that repeats with probability 0.97 to run out.
    max_loop_iterations: int = 1000
    # For `blocks`: the widest cluster, and the entries of clusters that it may update for each block.
    max_cluster_wires: int = 6
    cluster_work: float = 3e7
    cluster_work_per_block: float = 2e4
    # The widest unmatched middle that is simulated, and the amplitude updates that it may take.
    max_middle_wires: int = 16
    middle_work: float = 1e8
    shots: int = 2000
    false_alarm_rate: float = 1e-9

    @property
    def slack(self) -> float:
        """The most that a proof may drop at one place. All of it goes into the bound."""
        return max(self.tolerance, 4 * self.drift_per_block)

    def drift(self, blocks: float) -> float:
        """The distance that resynthesising this many blocks can explain."""
        return min(self.drift_per_block * blocks, self.max_drift)

    def random(self) -> np.random.Generator:
        return np.random.default_rng(self.seed)

    def fits(self, amplitudes: int) -> bool:
        return amplitudes * BYTES_PER_AMPLITUDE <= self.max_memory_mb * 2**20
