"""The ways to compile a circuit besides embedding or routing it as it is, and the choice among all of them.

Each module here has a function `propose(problem)`, which yields circuits on physical qubits. It yields none, and
takes next to no time, where the circuit lacks the structure that it looks for. To add a candidate, add such a module.
"""

from __future__ import annotations

from functools import cache
from importlib import import_module
from pkgutil import iter_modules
from types import ModuleType

from ...device.timing import estimate_total_cx_count
from ...ir.circuit import TesseraCircuit
from ...synthesis.matrices import decompose_special_matrices
from ...synthesis.selection import Estimate, choose_best
from ..problem import LayoutProblem


def choose_candidate(problem: LayoutProblem) -> tuple[TesseraCircuit, bool]:
    """Return the best of the baseline and of all that the modules propose, by the user's objective.

    Also return whether it was chosen for much that the windows will take off it.
    """
    others = []
    for module in _import_modules():
        for circuit in module.propose(problem):
            others.append(circuit)
            problem.note_rival(estimate_total_cx_count(circuit.instructions))
    if not others and not problem.has_few_rotations:
        return problem.baseline, False
    estimates = [Estimate(each.instructions, problem.cost_model, problem.options) for each in others]
    estimates.insert(0, problem.baseline_estimate)
    best = choose_best(estimates, will_be_rewritten=problem.options.will_be_rewritten)
    chosen, gains_much = [problem.baseline, *others][best], estimates[best].gains_much
    return decompose_special_matrices(chosen, problem.cost_model) if gains_much else chosen, gains_much


@cache
def _import_modules() -> list[ModuleType]:
    return [
        import_module(f"{__name__}.{name}") for name in sorted(each.name for each in iter_modules(__path__))
    ]
