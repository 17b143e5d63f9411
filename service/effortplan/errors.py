"""Every failure that effortplan reports on purpose."""

from collections.abc import Iterable
from typing import NamedTuple


class FieldError(NamedTuple):
    """One fault in the input: a JSON pointer to it, and what would mend it."""

    pointer: str
    message: str


class EffortplanError(Exception):
    """The base of all our errors. `code` is stable; `errors` points at the fields to blame."""

    code = "error"

    def __init__(self, message: str, errors: Iterable[FieldError] = ()) -> None:
        super().__init__(message)
        self.message = message
        self.errors = list(errors)


class InvalidInputError(EffortplanError, ValueError):
    """The input is malformed."""

    code = "invalid_input"

    @classmethod
    def at(cls, pointer: str, message: str) -> "InvalidInputError":
        return cls.of([FieldError(pointer, message)])

    @classmethod
    def of(cls, errors: list[FieldError]) -> "InvalidInputError":
        shown = "; ".join(f"{e.pointer}: {e.message}" if e.pointer else e.message for e in errors[:3])
        more = f" (and {len(errors) - 3} more)" if len(errors) > 3 else ""
        return cls(shown + more, errors)


class InfeasibleError(EffortplanError):
    """The problem is well formed, but no schedule keeps all its limits."""

    code = "infeasible"


class TimeLimitError(EffortplanError):
    """Time ran out before any feasible schedule was found."""

    code = "time_limit"


class SolverFailedError(EffortplanError):
    """The solver found no schedule, and could not show that none exists."""

    code = "solver_failed"
