"""The options of a search: those that a user sets, and the rewrites that a router is allowed to make."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Integral
from random import Random

OBJECTIVES = ("error", "gates", "depth")
# The cost of one layer of depth, in gates. A tenth adds no gates on average and saves about 6% of depth.
_DEPTH_COST = 0.1
_DEPTH_OBJECTIVE_COST = 2.0


@dataclass(frozen=True)
class AllowedRewrites:
    """What a router may do to a circuit besides adding SWAPs.

    A block is a run of gates on one pair of qubits. Two blocks that share a qubit commute if both are
    controlled by the same axis of that qubit. What is allowed depends on what the later stages can translate.

    Attributes:
        reorder: Run commuting blocks in any order.
        change_frames: Also reorder blocks across one-qubit gates that rotate the shared axis. This writes `u`
            gates.
        fuse: Write a block and the SWAP after it as fewer CX gates.
        synthesize: Write a block as a `unitary` where synthesis will need fewer gates than it has.
        elide: Take out a block that does not entangle, or is only a SWAP. It requires `reorder`.
    """

    reorder: bool = False
    change_frames: bool = False
    fuse: bool = False
    synthesize: bool = False
    elide: bool = False


# These are safe whatever stage follows, because the output holds nothing but standard gates.
DEFAULT_REWRITES = AllowedRewrites(reorder=True, fuse=True)


@dataclass(frozen=True)
class SearchOptions:
    """The validated options of one search.

    Attributes:
        effort: 0 to 3, like Qiskit's optimization level.
        seed: None is the same as 0.
        threads: None uses every core that is available. The result does not depend on it.
        objective: What to minimize, out of `OBJECTIVES`.
        will_be_rewritten: Whether Tessera's optimization follows, on which layout and routing may then count.
    """

    effort: int = 2
    seed: int | None = None
    threads: int | None = None
    objective: str = "error"
    allowed_rewrites: AllowedRewrites = DEFAULT_REWRITES
    will_be_rewritten: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.effort, Integral) or not 0 <= self.effort <= 3:
            raise ValueError(f"effort is 0, 1, 2 or 3, not {self.effort!r}.")
        if self.seed is not None and (not isinstance(self.seed, Integral) or self.seed < 0):
            raise ValueError(f"seed is a non-negative integer or None, not {self.seed!r}.")
        if self.threads is not None and (not isinstance(self.threads, Integral) or self.threads < 1):
            raise ValueError(f"threads is a positive integer or None, not {self.threads!r}.")
        if self.objective not in OBJECTIVES:
            raise ValueError(f"objective is one of {', '.join(OBJECTIVES)}, not {self.objective!r}.")

    @property
    def by_error(self) -> bool:
        """Whether costs follow the device's error rates."""
        return self.objective == "error"

    @property
    def depth_cost(self) -> float:
        """The cost of one layer of depth, in two-qubit gates."""
        return _DEPTH_OBJECTIVE_COST if self.objective == "depth" else _DEPTH_COST

    def random(self, purpose: str) -> Random:
        """Return a generator seeded by the seed and `purpose`, so that each search has a stream of its own."""
        return Random(f"{int(self.seed or 0)} {purpose}")
