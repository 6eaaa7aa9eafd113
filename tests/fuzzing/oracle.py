"""The test oracle of the fuzzer, which decides whether a case passes.

A case passes if the output is legal and equivalent and keeps the `invariants`, or if it is refused and stock
Qiskit refuses it too.
"""

import traceback
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from qiskit import QuantumCircuit, generate_preset_pass_manager, transpile
from qiskit.transpiler import Target, TranspilerError
from support import checks, states
from support.versions import IS_QISKIT_2_4

from tessera_plugin import DeadPartsWarning, Verdict, run_verified, verify

from .invariants import assert_measurements_stay_final, describe, find_labels_and_symbols


@dataclass
class Case:
    """A circuit, the arguments to compile it with, and what to expect.

    Attributes:
        kind: What the circuit holds. The operator of a "unitary" one is also compared as a matrix, or its
            state if the init stage assumes the zero input.
        device: The keywords of `transpile`, other than the stage methods in `stages`.
        stock_may_be_illegal: Stock stages are known to give illegal results on such a target.
        restricts_angles: Whether stock's stages meet the target's angles is a matter of luck.
        must_compile: A legal result exists, whether or not stock finds it.
        must_prove: "Inconclusive" is a failure too.
        can_measure_anywhere: Otherwise SWAPs may have to carry a measured qubit away, to make room for the next.
        expand: Replaces gates by what they stand for, where they are opaque or have two meanings.
        built: Stages from the public builders, by name. Each stands in for the one that `stages` names.
    """

    circuit: QuantumCircuit
    kind: str
    device: dict
    stages: dict
    target: Target | None
    edges: list | None
    is_routed_by_tessera: bool
    stock_may_be_illegal: bool = False
    restricts_angles: bool = False
    must_compile: bool = False
    must_prove: bool = False
    can_measure_anywhere: bool = True
    expand: Callable | None = None
    built: dict = field(default_factory=dict)

    def manager(self, **stages):
        manager = generate_preset_pass_manager(**self.device, **self.stages | stages)
        for name, stage in self.built.items():
            if f"{name}_method" not in stages:
                setattr(manager, name, stage)
        return manager

    def run_through(self, last_stage):
        manager = self.manager()
        for stage in manager.stages[manager.stages.index(last_stage) + 1 :]:
            setattr(manager, stage, None)
        return manager.run(self.circuit)


def check_case(case, *further_checks):
    """Raise if the case fails, and otherwise return how it passed. Further checks get the compiled circuit."""
    circuit, before = case.circuit, describe(case.circuit)
    zeroed = None if case.device["qubits_initially_zero"] else False
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeadPartsWarning)
        try:
            compiled, result = run_verified(case.manager(), circuit, qubits_initially_zero=zeroed, seed=1)
        except BaseException as error:
            if not is_failure(error) or not (explanation := explain_failure(case)):
                raise
            return explanation
        assert describe(circuit) == before, "run_verified changed its input"
        assert_run_agrees(case, compiled)
        assert describe(circuit) == before, "run changed its input"
        assert_labels_and_symbols_survive(case, compiled)
    if case.is_routed_by_tessera and case.can_measure_anywhere:
        assert_measurements_stay_final(circuit, compiled)
    assert (compiled.name, compiled.metadata) == (circuit.name, circuit.metadata)
    if case.target is not None:
        try:
            checks.assert_legal(compiled, case.target)
        except AssertionError:
            if not case.stock_may_be_illegal or is_all_tessera(case) or is_stock_better(case):
                raise
            return "stock stage failed"
    elif case.edges is not None:
        checks.assert_on_edges(compiled, case.edges)
    if "initial_layout" in case.device:
        assert compiled.layout.initial_index_layout(filter_ancillas=True) == case.device["initial_layout"]
    if IS_QISKIT_2_4 and result.failed_pass == "BarrierBeforeFinalMeasurements":
        return "stock stage failed"  # It reorders measurements into one clbit.
    assert result.verdict != Verdict.DIFFERENT, str(result)
    assert result or not case.must_prove, str(result)
    for check in further_checks:
        check(compiled)
    keeps_only_state = "init_method" in case.stages and case.device["qubits_initially_zero"]
    if case.expand:
        circuit, compiled = case.expand(circuit), case.expand(compiled)
        result = verify(circuit, compiled, qubits_initially_zero=keeps_only_state or None, seed=1)
        assert result.verdict != Verdict.DIFFERENT, str(result)
    # Qiskit's synthesis rounds each block to a fidelity of 1 - 1e-9.
    if case.kind == "unitary" and keeps_only_state:
        states.assert_same_final_state(circuit, compiled, tolerance=5e-4)
    elif case.kind == "unitary":
        checks.assert_same_operator(circuit, compiled, atol=5e-4)
    return result.verdict.value


def assert_run_agrees(case, compiled):
    """Some stock passes choose at random in spite of the seed, and a case with one of those is excused."""

    def run():
        return describe(case.manager().run(case.circuit))

    if (plain := run()) != describe(compiled) and all(run() == plain for _ in range(20)):
        again, _ = run_verified(case.manager(), case.circuit)
        assert describe(again) == plain, "run and run_verified disagree"


def assert_labels_and_symbols_survive(case, compiled):
    """Nothing is lost that stock keeps. What its optimization keeps depends on its input, so it is given ours."""
    given, kept = find_labels_and_symbols(case.circuit), find_labels_and_symbols(compiled)
    assert set(compiled.parameters) <= given, "a loop's index has become a free parameter"
    if given <= kept or (stock := compile_with_stock_stages(case)) is None:
        return
    expected = given & find_labels_and_symbols(stock)
    last = "translation" if case.stages["translation_method"] == "tessera" else "routing"
    assert not (lost := expected - find_labels_and_symbols(case.run_through(last))), f"{last} lost {lost}"
    if expected - kept:
        expected &= find_labels_and_symbols(case.manager(optimization_method=None).run(case.circuit))
        assert expected <= kept, f"optimization lost {expected - kept}"


def is_failure(error):
    """Return False for an interrupt or a hang. A panic in Qiskit's Rust code is not an Exception."""
    return isinstance(error, Exception) or type(error).__name__ == "PanicException"


def explain_failure(case):
    """Return why the failure is acceptable, or None. It compiles without the checker, whose errors never are."""
    try:
        case.manager().run(case.circuit)
    except BaseException as error:
        if not is_failure(error):
            raise
        if is_known_fault_of_stock(error, case):
            return "stock stage failed"
        is_refusal = isinstance(error, TranspilerError)
        if not case.must_compile and (is_refusal or is_outside_tessera(error)) and not is_stock_better(case):
            return "refused" if is_refusal else "stock stage failed"
    return None


def is_all_tessera(case):
    """Return whether no stock stage after ours can be to blame for an illegal result."""
    optimizes = case.device["optimization_level"] and case.stages["optimization_method"] is None
    return case.is_routed_by_tessera and case.stages["translation_method"] == "tessera" and not optimizes


def is_outside_tessera(error):
    frames = traceback.extract_tb(error.__traceback__)
    return isinstance(error, Exception) and not any("tessera_plugin" in frame.filename for frame in frames)


def is_known_fault_of_stock(error, case):
    """Qiskit's own layouts and router fail on some disconnected chips, with nothing of ours on the stack."""
    module = Path(traceback.extract_tb(error.__traceback__)[-1].filename).stem
    if isinstance(error, KeyError) and case.stages["layout_method"] == "dense":
        module = "dense_layout"  # It leaves a qubit out, which the next pass trips over.
    if module not in ("sabre_layout", "dense_layout", "sabre_swap") or (
        module == "sabre_swap" and case.is_routed_by_tessera
    ):
        return False
    device = case.device.get("coupling_map") or case.target.build_coupling_map()
    return not device.is_connected()


def is_stock_better(case):
    """Return whether stock Qiskit succeeds, and not by luck.

    SWAPs in other places than its own may give it an angle that it cannot bring into range.
    """
    if compile_with_stock_stages(case) is None:
        return False
    if not case.restricts_angles or case.stages["translation_method"] or case.stages["optimization_method"]:
        return True
    given, routed = case.run_through("init"), case.run_through("routing")
    return not set(routed.count_ops()) <= {*given.count_ops(), "swap"}


def compile_with_stock_stages(case):
    """Return the circuit that the nearest stock stages give in place of ours, or None if they give no legal one."""
    stages = {key: name for key, name in case.stages.items() if not (name or "").startswith("tessera")}
    if case.stages["layout_method"] == "tessera_trivial":
        stages["layout_method"] = "trivial"
    try:
        compiled = transpile(case.circuit, **case.device, **stages)
        if case.target is not None:
            checks.assert_legal(compiled, case.target)
        elif case.edges is not None:
            checks.assert_on_edges(compiled, case.edges)
    except BaseException as error:
        if not is_failure(error):
            raise
        return None
    return compiled
