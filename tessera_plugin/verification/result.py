"""What a check answers."""

from dataclasses import dataclass
from enum import Enum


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
    """

    verdict: Verdict
    method: str
    detail: str

    def __bool__(self) -> bool:
        return self.verdict is Verdict.EQUIVALENT

    def __str__(self) -> str:
        method = "" if self.method == "none" else f" ({self.method})"
        return f"{self.verdict}{method}: {self.detail}"


class UndecidedError(Exception):
    """The circuits cannot be compared this way. The message is a clause that says why."""
