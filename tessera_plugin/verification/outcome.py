"""What a method finds, in a form that adds up over the passes of a compilation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from .result import Verdict, Verification
from .settings import Settings

EVERY_INPUT = "every input"
AT_RANDOM_VALUES = ", at random values of the parameters"
# Smaller distances are shown as this, so that rounding error does not change the text.
_FLOOR = 1e-7


@dataclass(frozen=True)
class Outcome:
    """A `Verification` and what it rests on.

    Attributes:
        bound: On the distance between the outputs, if there is one. It may be above the tolerance.
        scope: The inputs for which the bound holds.
    """

    verdict: Verdict
    method: str
    detail: str
    bound: float | None = None
    scope: str = EVERY_INPUT

    @classmethod
    def bounded(cls, method: str, bound: float, scope: str, settings: Settings) -> "Outcome":
        if bound <= settings.tolerance:
            return cls(
                Verdict.EQUIVALENT,
                method,
                f"the outputs agree to within {_rounded_up(bound, 1)} on {scope}",
                bound,
                scope,
            )
        detail = f"the outputs are at most {_rounded_up(bound, 2)} apart on {scope}"
        detail += f", but that is above the tolerance of {settings.tolerance:g}"
        return cls(Verdict.INCONCLUSIVE, method, detail, bound, scope)

    @classmethod
    def total(cls, steps: Sequence["Outcome"], settings: Settings) -> "Outcome":
        """The outcome of steps that each have a bound. It holds for the narrowest of their scopes."""
        scope = max(
            (step.scope for step in steps),
            key=lambda each: (not each.startswith(EVERY_INPUT), AT_RANDOM_VALUES in each, len(each)),
        )
        methods = sorted({step.method for step in steps} - {"structure"}) or ["structure"]
        return cls.bounded("+".join(methods), sum(step.bound or 0.0 for step in steps), scope, settings)

    @property
    def is_different(self) -> bool:
        return self.verdict is Verdict.DIFFERENT

    @property
    def verification(self) -> Verification:
        return Verification(self.verdict, self.method, self.detail)


def _rounded_up(distance: float, digits: int) -> str:
    distance = max(distance, _FLOOR)
    unit = 10.0 ** (math.floor(math.log10(distance)) + 1 - digits)
    return f"{math.ceil(distance / unit - 1e-9) * unit:.{digits - 1}e}"
