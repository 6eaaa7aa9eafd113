"""`Context`, the state of one reading of an OpenQASM program, and the records that it holds.

Every lowering function takes the context. It holds the variables, gates and subroutines in scope, the open
loops and calls, the unfinished circuit, and the current line for messages.
"""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Callable, Iterable, Iterator, Mapping, MutableMapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, Protocol

from openqasm import ast
from qiskit.circuit import Gate, Qubit
from qiskit.circuit.classical import expr

from ....errors import InputError, format_suggestion
from ..parsing.source import QasmSource
from ..parsing.syntax import get_line
from ..parsing.usage import Usage, analyze_usage, find_runtime_names
from .budget import Budget
from .builder import CircuitBuilder
from .constant_folding import CONSTANTS
from .values import ClassicalType, RuntimeInt, Value

Scope = ChainMap[str, Any]


@dataclass
class Variable:
    """A classical variable.

    The reader tracks its `value` for as long as that is known. Once it depends on a measurement, the variable
    moves to the circuit: `value` becomes None and `storage` holds it.
    """

    name: str
    kind: ClassicalType
    value: Value = None
    """The value while it is known, and None once the variable has moved to the circuit."""
    storage: Value = None
    """The bits or the Qiskit variable that hold it in the circuit, if any do."""
    is_constant: bool = False
    is_global: bool = False

    def read(self) -> Value:
        """Return its value, whether that is known or in the circuit."""
        if self.value is not None:
            return self.value
        if self.kind.name == "int" and isinstance(self.storage, expr.Expr):
            return RuntimeInt(self.storage, self.storage.type.width)
        return self.storage


class SizedGate(NamedTuple):
    """A gate, with the size that it counts for in the budget."""

    gate: Gate
    size: int = 1
    """The number of operations that it expands to."""
    standard: tuple[Gate, float] | None = None
    """Qiskit's standard gate of the same name, if `gate` is exp(i * phase) times it, and that phase."""


@dataclass(frozen=True)
class GateFactory:
    """What a gate's name stands for: its signature, and the function that builds it from its angles."""

    num_angles: int
    num_qubits: int
    build: Callable[..., SizedGate]
    min_size: int = 1
    """The fewest operations that the gate is expected to expand to."""
    min_steps: int = 0
    """The fewest budget steps that building it for new angles is expected to take."""
    depth: int = 0
    """How deeply gate definitions nest in it: 0 for a built-in gate, 1 if it calls only those."""
    needs_known_angles: bool = False
    """Whether its body uses an angle in a way that a Qiskit `Parameter` cannot serve, as in a loop's bound."""


class Subroutine(Protocol):
    """A `def` of the program, as its callers see it. `lowering.subroutines` implements it."""

    usage: Usage
    estimated_steps: int
    """The budget steps that one call is expected to take, counting each call written in its body once."""

    def call(
        self, context: Context, arguments: Sequence[ast.Node], destination: Variable | None = None
    ) -> Value:
        """Lower one call and return its result, which may have been measured straight into `destination`."""

    def is_self_contained(self, context: Context) -> bool:
        """Return whether it and its callees use no global names but constants and qubits."""

    def is_pure(self, context: Context) -> bool:
        """Return whether a call only computes a value: it touches no qubit, global variable or mutable array."""


@dataclass(eq=False)
class Frame:
    """An open loop or subroutine call, which a `break`, `continue` or `return` can leave."""

    scope: Scope
    usage: Usage
    branch_depth: int
    """The context's `branch_depth` on entry. A jump from a greater depth is taken only at run time."""
    is_call: bool = False
    is_unrolled: bool = True
    """Whether the body is expanded inline, as a call always is, instead of becoming a loop of the circuit."""
    runtime_jumps: set[str] = field(default_factory=set)
    """The keywords of the jumps out of this frame that are taken only at run time."""
    is_crossed_by_return: bool = False
    """Whether a `return` inside this loop leaves it."""


class Jump(Exception):
    """Raised, with the keyword, for a `break`, `continue`, `return` or `end` that is certainly taken."""


class Context:
    """The state of one reading.

    `lowerings` maps each type of statement to the function that lowers it.
    """

    def __init__(
        self,
        tree: ast.Program,
        source: QasmSource,
        lowerings: Mapping[type, Callable[[Context, Any], None]],
    ) -> None:
        self.tree = tree
        self.source = source
        self.version = source.detect_version()
        self.budget = budget = Budget(len(source.text))
        names = (getattr(statement, "name", None) for statement in tree.statements)
        self.builder = CircuitBuilder(
            budget, (name.name for name in names if isinstance(name, ast.Identifier))
        )
        self.line = 1
        self.warnings: dict[str, dict[int, None]] = {}
        """For each warning, the lines that it is about, as the keys of a dict."""
        self.globals: dict[str, Any] = {}
        self.scope: Scope = ChainMap(self.globals)
        """The binding of each visible name: a `Variable`, qubits, bits or a gate's angle."""
        self.gates: MutableMapping[str, GateFactory] = {}
        self.vendor_gates: dict[str, GateFactory] = {}
        self.subroutines: dict[str, Subroutine] = {}
        self.mutating_subroutines: set[str] = set()
        """The subroutines that can change an array that they are given."""
        self.includes: set[str] = set()
        self.frames: list[Frame] = []
        self.branch_depth = 0
        """The number of enclosing branches and loops whose execution is decided at run time."""
        self.gate_qubits: Sequence[Qubit] | None = None
        """The qubits of the gate whose body is being lowered, or None outside a gate."""
        self.is_phase_exposed = False
        """Whether the gate being built is under a control or a fractional power, where its global phase shows."""
        self.has_physical_qubits = False
        self._lowerings = lowerings
        # Each node is kept, so that no other can get its id.
        self._usages: dict[int, tuple[ast.Node, Usage]] = {}

    def run(self, statements: Iterable[ast.Statement], names: Mapping[str, Any] | None = None) -> None:
        """Lower statements in a scope of their own, which starts with `names`."""
        line = self.line
        with self.enter_scope(self.scope.new_child(dict(names or {}))):
            for statement in statements:
                self.run_statement(get_line(statement), statement)
        self.line = line

    def run_statement(self, line: int, statement: ast.Statement) -> None:
        self.line = line
        self.budget.add_steps()
        for annotation in statement.annotations:
            self.warn(f"the annotation @{annotation.keyword} is ignored")
        self._lowerings[type(statement)](self, statement)

    @contextmanager
    def enter_scope(self, scope: Scope) -> Iterator[None]:
        outer, self.scope = self.scope, scope
        try:
            yield
        finally:
            self.scope = outer

    @property
    def is_at_top_level(self) -> bool:
        return self.scope.maps[0] is self.globals

    def declare(self, name: str, binding: Any) -> None:
        if name in self.scope.maps[0]:
            raise InputError(f"'{name}' is already defined")
        self.scope[name] = binding

    def look_up(self, name: str) -> Any:
        for names in self.scope.maps:
            if name in names:
                binding = names[name]
                break
        else:
            if name in CONSTANTS:
                return CONSTANTS[name]
            raise InputError(f"'{name}' is not defined{format_suggestion(name, self.scope)}")
        if (
            self.gate_qubits is not None
            and names is self.globals
            and not getattr(binding, "is_constant", False)
        ):
            raise InputError(
                f"a gate's body cannot use '{name}', which is neither its argument nor a constant"
            )
        return binding

    def get_usage(self, node: ast.Node) -> Usage:
        """Return how `node` uses names. The analysis runs once for each node."""
        if id(node) not in self._usages:
            self._usages[id(node)] = node, analyze_usage(node, self.subroutines, self.mutating_subroutines)
        return self._usages[id(node)][1]

    @cached_property
    def runtime_names(self) -> set[str]:
        """The names that must be variables of the circuit if they are real inputs."""
        return find_runtime_names(self.tree)

    def warn(self, message: str) -> None:
        """Record a warning about the current line. All are issued once the program has been read."""
        self.warnings.setdefault(message, {})[self.line] = None
