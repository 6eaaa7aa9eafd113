"""Inserting SWAPs. Routers search on integers and return a schedule; one writer turns it into gates."""

from importlib.machinery import SourceFileLoader
from importlib.util import find_spec
from pathlib import Path

# Python started inside a clone finds the source before the installed package, and would only miss Cython.
_kernel = find_spec(".beam.beam_kernel", __name__)
if _kernel is not None and isinstance(_kernel.loader, SourceFileLoader):
    raise ImportError(
        f"Tessera was imported from {Path(__file__).parents[2]}, where its kernels are not compiled. "
        "Start Python in another folder, or run `pip install --editable .` in that one."
    )
