"""The `tessera` layout on its own, for a separate routing stage."""

from __future__ import annotations

from ..routing.beam.router import BeamRouter
from ..search.options import SearchOptions
from .embedding import find_embedding
from .placement import Subproblem
from .search import LayoutSearch


def find_tessera_layout(problem: Subproblem, options: SearchOptions) -> dict[int, int]:
    """Return a layout for a separate routing stage, which will route the circuit forward from its start."""
    return (
        find_embedding(problem, options)
        or LayoutSearch(problem, BeamRouter(options), forward_only=True).finish().layout
    )
