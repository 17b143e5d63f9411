"""One attempt at a plan or a sweep: claim it, solve it, store the outcome."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeVar
from uuid import UUID

from effortplan.jobs import lifecycle, solving
from effortplan.jobs.pool import Solver, SolverLostError, SolverPool
from effortplan.jobs.solving import Refusal
from effortplan.logs import fields, log_context
from effortplan.planning.sweep import SUMMARY_SOLVES
from effortplan.store import changes
from effortplan.store.database import Database
from effortplan.store.errors import DatabaseUnavailableError
from effortplan.store.records import Kind, Solution, Work

T = TypeVar("T")

_PROGRESS_SECONDS = 0.2

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Attempts:
    database: Database
    solvers: SolverPool
    grace: float
    stopping: asyncio.Event

    async def run(self, job_id: UUID, entry: int) -> None:
        try:
            work = await self._despite_outages(lambda: self._claim(job_id, entry))
            if work is not None:
                with log_context(**{f"{work.kind}_id": job_id}, request_id=work.request_id):
                    await self._solve_and_store(work, entry)
        except asyncio.CancelledError:
            # If we are shutting down, this puts the job back. If it was cancelled, it is no longer ours.
            with suppress(DatabaseUnavailableError):
                await self._despite_outages(lambda: lifecycle.reassign(self.database, job_id, entry, None))
            raise

    async def _claim(self, job_id: UUID, entry: int) -> Work | None:
        async with self.database.connection() as connection:
            return await changes.claim(connection, job_id, entry)

    async def _solve_and_store(self, work: Work, entry: int) -> None:
        log.info("Solving", extra=fields(attempt=work.attempts))
        began = time.monotonic()
        try:
            async with self.solvers.borrow() as solver:
                outcome = await self._solve(solver, work, entry)
        except SolverLostError as error:
            fault = str(error)
            log.error("Lost the solver", exc_info=error.__cause__, extra=fields(reason=fault))
            await self._despite_outages(lambda: lifecycle.reassign(self.database, work.id, entry, fault))
            return
        stored = await self._despite_outages(lambda: self._store(work.id, entry, outcome))
        verdict = outcome.code if isinstance(outcome, Refusal) else "succeeded"
        log.info(
            "Solved" if stored else "Dropped a late result",
            extra=fields(outcome=verdict, seconds=round(time.monotonic() - began, 4)),
        )

    async def _solve(self, solver: Solver, work: Work, entry: int) -> Solution | Refusal:
        timeout = work.time_limit + self.grace
        if work.kind is Kind.PLAN:
            return await solver.call(solving.solve_plan, work.request, timeout=timeout)
        points = []
        noted = time.monotonic()
        for value in work.sweep_values or ():
            point = await solver.call(solving.solve_point, work.request, value, timeout=timeout)
            if isinstance(point, Refusal):
                return point
            points.append(point)
            if time.monotonic() - noted > _PROGRESS_SECONDS:
                noted = time.monotonic()
                with suppress(DatabaseUnavailableError):
                    async with self.database.connection() as connection:
                        await changes.note_progress(connection, work.id, entry, len(points))
        timeout = SUMMARY_SOLVES * work.time_limit + self.grace
        return await solver.call(solving.summarise, work.request, points, timeout=timeout)

    async def _store(self, job_id: UUID, entry: int, outcome: Solution | Refusal) -> bool:
        if isinstance(outcome, Refusal):
            return await lifecycle.fail(self.database, job_id, entry, outcome.code, outcome.message)
        return await lifecycle.succeed(self.database, job_id, entry, outcome)

    async def _despite_outages(self, write: Callable[[], Awaitable[T]]) -> T:
        return await despite_outages(write, self.stopping)


async def despite_outages(write: Callable[[], Awaitable[T]], stopping: asyncio.Event) -> T:
    """Repeats a guarded write until Postgres is back. A task that gave up would leave its job in limbo."""
    while True:
        try:
            return await write()
        except DatabaseUnavailableError:
            if stopping.is_set():
                raise
            await asyncio.sleep(0.25)
