"""The intermediate representation (IR): circuits as plain data, and facts about gates.

`circuit` defines the instructions and circuits that every pass works on, and `validation` checks them against
the sizes in `limits`. `gates`, `products_kernel`, `unitaries` and `clifford` compute and classify the matrices of
one- and two-qubit gates. `angles` and `terms` add up symbolic angles, and `peephole` combines adjacent gates.
Nothing here imports Qiskit or another subpackage.
"""

from importlib.machinery import SourceFileLoader
from importlib.util import find_spec
from pathlib import Path

# Python started inside a clone finds the source before the installed package, and would only miss Cython.
_kernel = find_spec(".products_kernel", __name__)
if _kernel is not None and isinstance(_kernel.loader, SourceFileLoader):
    raise ImportError(
        f"Tessera was imported from {Path(__file__).parents[2]}, where its kernels are not compiled. "
        "Start Python in another folder, or run `pip install --editable .` in that one."
    )
