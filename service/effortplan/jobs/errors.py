"""Why a request about a job is refused."""

from effortplan.errors import EffortplanError


class NotFoundError(EffortplanError):
    code = "not_found"


class QueueFullError(EffortplanError):
    code = "queue_full"


class IdempotencyConflictError(EffortplanError):
    code = "idempotency_conflict"


class AlreadyEndedError(EffortplanError):
    code = "already_ended"


class NoResultError(EffortplanError):
    """The job is unfinished, or ended without a result."""

    code = "no_result"
