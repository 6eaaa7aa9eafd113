"""What a user can ask of a search."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Integral
from random import Random

from .problem import Liberties
from .tuning import SEARCH

OBJECTIVES = ("error", "gates", "depth")
# Safe whatever follows: the output holds nothing but standard gates.
_PLAIN_GATES_ONLY = Liberties(reorder=True, fuse=True)


@dataclass(frozen=True)
class SearchOptions:
    effort: int = 2
    seed: int | None = None
    threads: int | None = None
    objective: str = "error"
    liberties: Liberties = _PLAIN_GATES_ONLY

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
        return self.objective == "error"

    @property
    def depth_price(self) -> float:
        """What a layer of depth is worth, in gates."""
        return SEARCH.depth_objective_price if self.objective == "depth" else SEARCH.depth_price

    def random(self, purpose: str) -> Random:
        """A stream of its own for each purpose. Without a seed, runs still repeat."""
        return Random(f"{int(self.seed or 0)} {purpose}")
