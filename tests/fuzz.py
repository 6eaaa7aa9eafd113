"""The differential fuzzer: `python tests/fuzz.py --cases 10000`. The tests run a seeded slice of it.

A case is a random circuit, target and mix of stages. It passes if the output is legal and equivalent, or if it is
refused with a TranspilerError and stock Qiskit refuses it too.
"""

import argparse
import logging
import math
import sys
import traceback
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path
from random import Random

import qiskit_ibm_runtime  # noqa: F401 (teaches stock Qiskit to bring rzz angles into range)
from qiskit import QuantumCircuit, transpile
from qiskit.transpiler import CouplingMap, Target, TranspilerError
from qiskit_aer import AerSimulator
from support import checks, circuits, devices

from tessera_plugin import DeadPartsWarning, Verdict, verify

LAYOUTS = ("tessera",) * 4 + ("tessera_trivial", "tessera_dense", "tessera_sabre", None, "dense", "sabre")
ROUTERS = ("tessera",) * 4 + ("tessera_bfs", "tessera_a_star", "tessera_sabre", None, None, "sabre")
BASES = (("rz", "sx", "x"), ("rz", "sx", "x"), ("u",), ("rx", "ry", "rz"), ("rx", "rz"))


@dataclass
class Case:
    circuit: QuantumCircuit
    flavour: str
    device: dict
    stages: dict
    target: Target | None
    edges: list | None
    we_route: bool


def random_edges(rng, size):
    """Connected or not, and in no particular numbering."""
    tree = [(rng.randrange(qubit), qubit) for qubit in range(1, size)]
    broken = [edge for edge in tree if rng.random() < 0.8] or tree
    edges = rng.choice((devices.line(size), devices.ring(size), devices.grid(2, size // 2), tree, broken))
    numbering = rng.sample(range(size), size)
    return [(numbering[a], numbering[b]) for a, b in edges]


def random_rates(rng, parts, typical):
    def rate():
        return rng.choices((typical * rng.lognormvariate(0, 0.8), 1.0, None, math.nan), (12, 1, 0.5, 0.5))[0]

    return {part: rate() for part in parts}


def random_target(rng, edges, size, stages, flavour):
    ours = stages["translation_method"] == "tessera"
    # Stock translation panics when it turns or wraps a gate in a body that uses variables.
    is_static = flavour in ("unitary", "measured")
    one_way = rng.random() < 0.5 and (ours or is_static)
    directed = edges if one_way else devices.two_way(edges)
    gate = rng.choice(("cx", "cz", "ecr"))
    if ours and rng.random() < 0.3:
        gate = rng.choices(("cx", "cz", "ecr"), k=len(directed))  # Stock translation fails on these.
    rates = {}
    if rng.random() < 0.5:
        rates = {
            "errors": random_rates(rng, edges, 0.01),
            "readout": random_rates(rng, range(size), 0.02),
            "sx": random_rates(rng, range(size), 0.001),
        }
    one_qubit = rng.choice(BASES)
    # Stock translation brings rzz into range with IBM's gates, whatever the basis.
    bounded_rzz = rng.random() < 0.2 and (ours or (is_static and one_qubit == BASES[0]))
    target = devices.make_target(
        directed, gate, one_qubit=one_qubit, size=size, bounded_rzz=bounded_rzz, **rates
    )
    if rng.random() < 0.1 and (stages["layout_method"] or "").startswith("tessera"):
        target.add_instruction(devices.GATES["ccx"], {(0, 1, 2): None})
    return target


def make_case(seed):
    rng = Random(seed)
    stages = {
        "layout_method": rng.choice(LAYOUTS),
        "routing_method": rng.choice(ROUTERS),
        "translation_method": rng.choice(("tessera", None)),
        "optimization_method": rng.choice(("tessera", None, None)),
    }
    flavour = rng.choice(("unitary", "unitary", "measured", "dynamic", "classical"))
    level = rng.randrange(4)
    size = rng.randint(4, 7)
    width = rng.choice((1, size, size, size - 1, size - 2))
    edges = random_edges(rng, size)
    form = rng.choices(
        ("target", "map and basis", "map", "basis", "nothing", "aer"), (14, 2, 2, 1, 0.5, 0.5)
    )[0]
    target = random_target(rng, edges, size, stages, flavour) if form == "target" else None
    basis = [*rng.choice(BASES), rng.choice(("cx", "cz", "ecr", "rxx")), *rng.choice(([], [], ["swap"]))]
    device = {
        "target": {"target": target},
        "map and basis": {"coupling_map": CouplingMap(devices.two_way(edges)), "basis_gates": basis},
        "map": {"coupling_map": CouplingMap(devices.two_way(edges))},
        "basis": {"basis_gates": basis},
        "nothing": {},
        "aer": {"backend": AerSimulator()},
    }[form]
    if form == "map" and not (stages["layout_method"] or "").startswith("tessera"):
        stages["layout_method"] = "tessera_dense"  # Without a basis, stock leaves wide gates unrouted.
    if "coupling_map" in device:
        size = device["coupling_map"].size()
        width = min(width, size)
    if "basis_gates" in device:
        target = Target.from_configuration(
            [*basis, "measure", "reset", "delay"], coupling_map=device.get("coupling_map")
        )
    if rng.random() < 0.2 and form != "aer":
        device["initial_layout"] = rng.sample(range(size), width)
    device |= {"optimization_level": level, "seed_transpiler": seed, "qubits_initially_zero": False}

    # Stock passes go by a gate's name, and stock routing miscompiles jumps, so those cases avoid them.
    routes = (stages["routing_method"] or "").startswith("tessera")
    routes |= stages["layout_method"] == "tessera" and stages["routing_method"] is None
    impostors = level == 0 and stages["translation_method"] == "tessera" and form == "target"
    if flavour == "unitary":
        circuit = circuits.unitary_circuit(rng, width, impostors=impostors)
    elif flavour == "measured":
        circuit = circuits.measured_circuit(rng, width, impostors=impostors)
    else:
        jumps = routes and form == "target"
        circuit = circuits.DynamicCircuit(rng, width, jumps=jumps, classical=flavour == "classical").circuit
    return Case(
        circuit,
        flavour,
        device,
        stages,
        target,
        edges if form in ("target", "map and basis", "map") else None,
        routes,
    )


def run_case(seed):
    """Raises if the case fails; otherwise says how it passed."""
    case = make_case(seed)
    circuit, before = case.circuit, case.circuit.copy()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeadPartsWarning)
        try:
            compiled = transpile(circuit, **case.device, **case.stages)
        except BaseException as error:  # A panic in Qiskit's Rust code is not an Exception.
            if is_known_fault_of_stock(error, case):
                return "stock stage failed"
            is_refusal = isinstance(error, TranspilerError)
            if stock_accepts(case) or not (is_refusal or is_outside_tessera(error)):
                raise
            return "refused" if is_refusal else "stock stage failed"
    assert circuit == before
    assert (compiled.name, compiled.metadata) == (circuit.name, circuit.metadata)
    if case.target is not None:
        checks.assert_legal(compiled, case.target)
    elif case.edges is not None:
        checks.assert_on_edges(compiled, case.edges)
    if "initial_layout" in case.device:
        assert compiled.layout.initial_index_layout(filter_ancillas=True) == case.device["initial_layout"]
    if case.flavour == "unitary":
        # Qiskit's synthesis rounds each block to a fidelity of 1 - 1e-9.
        checks.assert_same_operator(circuit, compiled, atol=5e-4)
    result = verify(circuit, compiled, seed=seed)
    assert result.verdict != Verdict.DIFFERENT, str(result)
    return result.verdict.value


def is_outside_tessera(error):
    frames = traceback.extract_tb(error.__traceback__)
    return isinstance(error, Exception) and not any("tessera_plugin" in frame.filename for frame in frames)


def is_known_fault_of_stock(error, case):
    """Qiskit's own layouts and router fail on some disconnected chips, with nothing of ours on the stack."""
    culprit = Path(traceback.extract_tb(error.__traceback__)[-1].filename).stem
    if isinstance(error, KeyError) and case.stages["layout_method"] == "dense":
        culprit = "dense_layout"  # It leaves a qubit out, which the next pass trips over.
    if culprit not in ("sabre_layout", "dense_layout", "sabre_swap") or (
        culprit == "sabre_swap" and case.we_route
    ):
        return False
    device = case.device.get("coupling_map") or case.target.build_coupling_map()
    return not device.is_connected()


def stock_accepts(case):
    """With the stock stages that the case names, and the nearest ones to ours."""
    stages = {key: name for key, name in case.stages.items() if not (name or "").startswith("tessera")}
    if case.stages["layout_method"] == "tessera_trivial":
        stages["layout_method"] = "trivial"
    try:
        compiled = transpile(case.circuit, **case.device, **stages)
        if case.target is not None:
            checks.assert_legal(compiled, case.target)
    except KeyboardInterrupt:
        raise
    except BaseException:
        return False
    return True


def report_of(seed):
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    faults = []
    sys.unraisablehook = faults.append  # How a kernel built with bounds checks reports a violation.
    try:
        outcome = run_case(seed)
        assert not faults, faults[0].exc_value
    except KeyboardInterrupt:
        raise
    except BaseException:
        return seed, "FAILED", traceback.format_exc(limit=-2)
    return seed, outcome, ""


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0, help="the seed of the first case")
    parser.add_argument("--jobs", type=int, default=None)
    arguments = parser.parse_args()
    tally = Counter()
    with ProcessPoolExecutor(arguments.jobs, get_context("spawn")) as pool:
        seeds = range(arguments.first, arguments.first + arguments.cases)
        for seed, outcome, trace in pool.map(report_of, seeds, chunksize=20):
            tally[outcome] += 1
            if trace:
                print(f"case {seed}: {make_case(seed).stages}\n{trace}", flush=True)
    print(", ".join(f"{count} {outcome}" for outcome, count in tally.most_common()))
    return int("FAILED" in tally)


if __name__ == "__main__":
    sys.exit(main())
