"""`run_verified` proves what cannot be proved end to end, and names the pass that broke a circuit."""

import random

import pytest
from qiskit import QuantumCircuit, generate_preset_pass_manager
from qiskit.circuit import Gate, Parameter
from qiskit.circuit.library import PauliEvolutionGate, RXGate, quantum_volume
from qiskit.quantum_info import SparsePauliOp
from qiskit.transpiler import AnalysisPass, CouplingMap, Layout, PassManager, TransformationPass, passes
from qiskit.transpiler.preset_passmanagers.common import generate_embed_passmanager
from support.versions import IS_QISKIT_2_4

from tessera_plugin import Inputs, Verdict, run_verified, verify

WIDTH = 26
DEVICE = CouplingMap.from_heavy_hex(5)
OURS = {"layout_method": "tessera", "optimization_method": "tessera"}


def preset(level=2, **options):
    options = {"basis_gates": ["rz", "sx", "x", "cz"], "qubits_initially_zero": False, **options}
    return generate_preset_pass_manager(level, coupling_map=DEVICE, seed_transpiler=1, **options)


def workload(angle=0.3):
    rng, circuit = random.Random(1), QuantumCircuit(WIDTH)
    for _ in range(25):
        a, b, c = rng.sample(range(WIDTH), 3)
        circuit.ccx(a, b, c)
        circuit.ry(angle * rng.randint(1, 4), a)
        circuit.swap(b, rng.choice([a, c]))
    return circuit


class DropOne(TransformationPass):
    def run(self, dag):
        gates = [node for node in dag.topological_op_nodes() if node.name in ("cx", "cz")]
        dag.remove_op_node(gates[len(gates) // 2])
        return dag


class AppendRx(TransformationPass):
    def __init__(self, angle):
        super().__init__()
        self.angle = angle

    def run(self, dag):
        dag.apply_operation_back(RXGate(self.angle), [dag.qubits[1]])
        return dag


@pytest.mark.parametrize(("level", "stages"), [(0, {}), (3, {}), (1, OURS), (2, OURS)])
def test_the_result_is_that_of_run_and_is_proved(level, stages):
    circuit = workload().measure_all(inplace=False)
    compiled, result = run_verified(preset(level, **stages), circuit)
    expected = preset(level, **stages).run(circuit)
    assert (compiled, compiled.layout.final_index_layout()) == (
        expected,
        expected.layout.final_index_layout(),
    )
    # At level 3, Qiskit 2.4 places the ancillas at random.
    assert compiled.layout == expected.layout or (IS_QISKIT_2_4 and level == 3)
    assert (result.verdict, result.failed_pass) == (Verdict.EQUIVALENT, None)
    assert circuit == workload().measure_all(inplace=False)


def test_a_mixed_pipeline_is_proved_pass_by_pass():
    ran, checked = [], []
    compiled, result = run_verified(
        preset(**OURS),
        workload(),
        callback=lambda pass_, **_: ran.append(pass_.name()),
        progress=lambda name, done, total: checked.append((name, done < total)),
    )
    assert "pass by pass" in result.detail
    assert not verify(workload(), compiled, method="blocks")
    assert checked
    assert all(name in ran and is_unfinished for name, is_unfinished in checked)


def test_control_flow_that_is_rewritten_inside():
    circuit = QuantumCircuit(WIDTH, 1).compose(workload())
    circuit.measure(2, 0)
    circuit.reset(2)
    with circuit.if_test((circuit.clbits[0], 1)):
        circuit.ccx(2, 11, 20)
        circuit.rzz(0.3, 2, 20)
    assert run_verified(preset(1, **OURS), circuit.compose(workload()))[1]


def test_symbols_and_evolutions():
    circuit = workload(Parameter("a"))
    terms = [("XZZY", [at, at + 1, at + 2, at + 7], 0.1 * at) for at in range(1, 12)]
    circuit.append(
        PauliEvolutionGate(SparsePauliOp.from_sparse_list(terms, WIDTH), Parameter("t")), range(WIDTH)
    )
    assert run_verified(preset(**OURS), circuit)[1]


@pytest.mark.parametrize("stage", ["post_init", "post_routing", "post_optimization"])
@pytest.mark.parametrize("stages", [{}, OURS])
def test_the_pass_that_removed_a_gate_is_named(stage, stages):
    manager = preset(**stages)
    setattr(manager, stage, PassManager([DropOne()]))
    result = run_verified(manager, workload())[1]
    assert (result.verdict, result.failed_pass) == (Verdict.DIFFERENT, "DropOne")
    assert result.detail.startswith("DropOne broke the circuit")
    assert "the original" not in result.detail
    assert "the compiled circuit" not in result.detail


def test_a_fault_among_qiskits_own_passes_is_named():
    circuit = workload().measure_all(inplace=False)
    manager = PassManager(
        [passes.Decompose(), passes.RemoveFinalMeasurements(), passes.CommutativeCancellation()]
    )
    assert run_verified(manager, circuit)[1].failed_pass == "RemoveFinalMeasurements"


def test_a_pass_that_forgets_its_permutation_is_named():
    class Forget(AnalysisPass):
        def run(self, dag):
            self.property_set["final_layout"] = None

    manager = preset()
    manager.post_routing = PassManager([Forget()])
    assert run_verified(manager, workload())[1].failed_pass == "Forget"


def test_a_layout_is_followed_from_being_chosen_to_being_applied_and_moved():
    class Move(AnalysisPass):
        def run(self, dag):
            self.property_set["post_layout"] = Layout(dict(zip(dag.qubits, reversed(range(WIDTH)))))

    line = CouplingMap.from_line(WIDTH)
    manager = PassManager([passes.Decompose("ccx"), passes.ElidePermutations()])
    manager += passes.SetLayout(random.Random(1).sample(range(WIDTH), WIDTH))
    manager += generate_embed_passmanager(line)
    manager += PassManager([passes.BasicSwap(line), Move(), passes.ApplyLayout()])
    result = run_verified(manager, workload(Parameter("a")))[1]
    assert "for all values of the parameters, pass by pass" in result.detail
    assert result


def test_a_layout_that_is_never_applied_is_named():
    manager = PassManager([passes.SetLayout([1, 2, 0]), passes.Decompose()])
    assert run_verified(manager, quantum_volume(3, seed=1))[1].failed_pass == "SetLayout"


def test_a_fault_that_a_later_pass_undoes_is_none():
    manager = preset(**OURS)
    manager.post_optimization = PassManager(
        [AppendRx(0.4), passes.Optimize1qGatesDecomposition(["u"]), AppendRx(-0.4)]
    )
    assert run_verified(manager, workload())[1]


def test_the_bounds_of_the_passes_add_up():
    def rotated(count):
        return run_verified(PassManager([AppendRx(8e-4 + 1e-9 * at) for at in range(count)]), workload())[1]

    assert rotated(2)
    assert (rotated(3).verdict, rotated(3).failed_pass) == (Verdict.INCONCLUSIVE, None)
    assert rotated(3).bound == pytest.approx(1.2e-3, rel=1e-3)
    assert "at most 1.3e-03" in rotated(3).detail


def test_an_opaque_gate_is_carried_along_and_a_step_that_stays_undecided_is_named():
    circuit = workload()
    circuit.append(Gate("mystery", 2, [0.5]), [3, 9])
    circuit.compose(workload(), inplace=True)
    routing = PassManager([passes.Decompose("ccx"), passes.SabreLayout(DEVICE, seed=1)])
    assert run_verified(routing, circuit)[1]
    result = run_verified(routing + passes.FilterOpNodes(lambda node: node.name != "mystery"), circuit)[1]
    assert (result.verdict, result.failed_pass) == (Verdict.INCONCLUSIVE, None)
    assert result.detail.startswith("FilterOpNodes is not proved")


def test_a_step_that_no_proof_covers_is_simulated():
    circuit = QuantumCircuit(7)
    circuit.h(range(4))
    circuit.mcx([0, 1, 2, 3], 4)
    circuit.cx(4, 5)
    manager = generate_preset_pass_manager(0, basis_gates=["u", "cx"])
    assert "held at zero" in run_verified(manager, circuit)[1].detail
    result = run_verified(manager, circuit, qubits_initially_zero=False)[1]
    assert result.failed_pass == "HighLevelSynthesis"


def test_no_passes_and_bad_arguments():
    assert run_verified(PassManager(), workload())[1]
    with pytest.raises(TypeError, match="circuit must be a QuantumCircuit, not list"):
        run_verified(PassManager(), [workload()])
    with pytest.raises(TypeError, match="pass_manager must be a Qiskit PassManager"):
        run_verified(DropOne(), workload())
    with pytest.raises(ValueError, match="tolerance"):
        run_verified(PassManager([DropOne()]), QuantumCircuit(1), tolerance=0)


class AssumeZero(AnalysisPass):
    def run(self, dag):
        self.property_set["tessera_zero_input"] = True


class DropFirstCx(TransformationPass):
    def run(self, dag):
        dag.remove_op_node(next(node for node in dag.topological_op_nodes() if node.name == "cx"))
        return dag


def idle_cx_then(circuit):
    start = QuantumCircuit(WIDTH)
    start.cx(0, 1)
    start.ry(0.4, range(WIDTH))
    return start.compose(circuit)


@pytest.mark.parametrize("angle", [0.3, Parameter("a")])
def test_the_zero_input_is_learnt_from_the_property_set(angle):
    manager, circuit = preset(), idle_cx_then(workload(angle))
    manager.pre_init = PassManager([AssumeZero(), DropFirstCx()])
    result = run_verified(manager, circuit)[1]
    assert (bool(result), result.inputs) == (True, Inputs.ZERO)
    assert "all-zero input" in result.detail
    assert result.is_proof or angle != 0.3


@pytest.mark.parametrize(("declares", "option"), [(False, None), (True, False)])
def test_the_zero_input_is_not_assumed_undeclared_or_against_the_option(declares, option):
    manager = PassManager([AssumeZero()] * declares + [DropFirstCx()])
    result = run_verified(manager, idle_cx_then(workload()), qubits_initially_zero=option)[1]
    assert (result.verdict, result.failed_pass) == (Verdict.DIFFERENT, "DropFirstCx")
    assert "they agree on the all-zero input" in result.detail


def test_a_pass_that_is_wrong_on_the_zero_input_is_named():
    manager = PassManager([AssumeZero(), DropFirstCx(), DropOne()])
    ladder = QuantumCircuit(WIDTH)
    ladder.cx(range(WIDTH - 1), range(1, WIDTH))
    result = run_verified(manager, idle_cx_then(ladder))[1]
    assert (result.verdict, result.failed_pass, result.inputs) == (Verdict.DIFFERENT, "DropOne", Inputs.ZERO)
    assert "they agree" not in result.detail
