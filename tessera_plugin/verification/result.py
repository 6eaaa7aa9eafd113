"""What a check answers."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum

_MAX_NAMED = 8


class Verdict(str, Enum):
    """The three possible answers of `verify`."""

    EQUIVALENT = "equivalent"
    DIFFERENT = "different"
    INCONCLUSIVE = "inconclusive"

    def __str__(self) -> str:
        return self.value


@dataclass(frozen=True)
class Verification:
    """The result of `verify`; true only when the circuits are equivalent.

    Attributes:
        verdict: The answer.
        method: The method that gave the answer, or "none" if no method could run.
        detail: One sentence with the evidence, or with the reason why there is no answer.
        failed_pass: From `run_verified`, the name of the first pass that broke the circuit, if one did.
    """

    verdict: Verdict
    method: str
    detail: str
    failed_pass: str | None = None

    def __bool__(self) -> bool:
        return self.verdict is Verdict.EQUIVALENT

    def __str__(self) -> str:
        method = "" if self.method == "none" else f" ({self.method})"
        return f"{self.verdict}{method}: {self.detail}"


class UndecidedError(Exception):
    """The circuits cannot be compared this way. The message is a clause that says why."""


class RefutedError(Exception):
    """A proof has met evidence that the circuits differ. The message gives it."""


def name_qubits(qubits: Iterable[int]) -> str:
    names = [str(qubit) for qubit in sorted(qubits)]
    if len(names) > _MAX_NAMED:
        names[_MAX_NAMED - 1 :] = [f"{len(names) - _MAX_NAMED + 1} more"]
    return f"qubits {', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else f"qubit {names[0]}"
