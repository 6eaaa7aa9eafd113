"""The public result of `verify` and `run_verified`."""

from dataclasses import dataclass
from enum import Enum


class Verdict(str, Enum):
    """The three possible answers of `verify`."""

    EQUIVALENT = "equivalent"
    DIFFERENT = "different"
    INCONCLUSIVE = "inconclusive"

    def __str__(self) -> str:
        return self.value


class Inputs(str, Enum):
    """The input states that a `Verification` covers."""

    ALL = "all"
    # Only the input in which every qubit is zero.
    ZERO = "zero"
    # Some random inputs, and some chosen to expose a fault.
    SAMPLED = "sampled"

    def __str__(self) -> str:
        return self.value


@dataclass(frozen=True)
class Verification:
    """The result of `verify` or `run_verified`. It is true only when the circuits are equivalent.

    Attributes:
        verdict: The answer.
        method: The method that gave the answer, several joined by "+", "structure" if none was needed, or "none".
        detail: One sentence with the evidence, or with the reason why there is no answer.
        failed_pass: From `run_verified`, the name of the first pass that broke the circuit, if one did.
        bound: An upper bound on the distance between the outputs, or None if there is none. It holds for
            `inputs`. An equivalent result always has one, and an inconclusive result may have one that is above
            the tolerance. It includes what an error budget has spent, to which the tolerance does not apply.
        is_proof: Whether the verdict was derived for all of `inputs` and all values of the parameters. It is
            false for a test, which samples inputs, values or outcomes, and for an inconclusive result.
        inputs: The input states that were checked, or None if there is neither a verdict nor a bound.
        zeroed_qubits: The logical qubits that were held at zero in those inputs, since Qiskit may have borrowed
            them as ancillas.
    """

    verdict: Verdict
    method: str
    detail: str
    failed_pass: str | None = None
    bound: float | None = None
    is_proof: bool = False
    inputs: Inputs | None = None
    zeroed_qubits: tuple[int, ...] = ()

    def __bool__(self) -> bool:
        return self.verdict is Verdict.EQUIVALENT

    def __str__(self) -> str:
        method = "" if self.method == "none" else f" ({self.method})"
        return f"{self.verdict}{method}: {self.detail}"
