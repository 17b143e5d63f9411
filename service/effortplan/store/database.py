"""Connections to Postgres."""

from collections.abc import AsyncIterator
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from typing import Any

import psycopg
from psycopg.conninfo import conninfo_to_dict
from sqlalchemy import exc
from sqlalchemy.ext.asyncio import AsyncConnection, AsyncEngine, create_async_engine

from effortplan.store.errors import DatabaseUnavailableError

# Without these, a server that vanishes from the network would hold its callers for many minutes.
_DEFAULT_OPTIONS = {
    "application_name": "effortplan",
    "client_encoding": "utf8",
    "connect_timeout": 5,
    "keepalives_idle": 10,
    "keepalives_interval": 5,
    "keepalives_count": 3,
    "tcp_user_timeout": 25_000,
}

# The timeout frees the locks of a process that is paused in mid-transaction. Custom plans are needed
# because the best index for a listing depends on how common its label or name is.
_SESSION = (
    "SET idle_in_transaction_session_timeout = '10s'; SET plan_cache_mode = force_custom_plan; "
    "SET TimeZone = 'UTC'; SET jit = off"
)

_OUTAGES = (psycopg.OperationalError, psycopg.InterfaceError, psycopg.errors.IdleInTransactionSessionTimeout)
_POOL_SIZE = 10


def connection_options(url: str) -> dict[str, Any]:
    """Our defaults for what the URL leaves unsaid."""
    given = conninfo_to_dict(url)
    return {name: value for name, value in _DEFAULT_OPTIONS.items() if name not in given}


def is_outage(error: BaseException | None) -> bool:
    """Whether the error, or one that caused it, says that Postgres is out of reach."""
    while error is not None:
        if str(getattr(error, "sqlstate", "")).startswith("54"):
            return False  # psycopg files "too large" and "too complex" under operational errors too
        # A standby is what a stale address leads to in a failover.
        if isinstance(error, (*_OUTAGES, psycopg.errors.ReadOnlySqlTransaction, exc.TimeoutError)):
            return True
        error = error.__cause__
    return False


class Database:
    """A small pool. It connects when first used, and again by itself after an outage."""

    def __init__(self, url: str) -> None:
        self.url = url
        self._engine = create_async_engine(
            "postgresql+psycopg://",
            async_creator=self.connect,
            isolation_level="AUTOCOMMIT",
            pool_size=_POOL_SIZE,
            max_overflow=0,
            pool_timeout=10,
            pool_pre_ping=True,
            pool_use_lifo=True,
            hide_parameters=True,
        )
        self._transactional = self._engine.execution_options(isolation_level="READ COMMITTED")

    async def connect(self) -> psycopg.AsyncConnection[Any]:
        """A connection outside the pool."""
        connection = await psycopg.AsyncConnection.connect(
            self.url, autocommit=True, **connection_options(self.url)
        )
        try:
            await connection.execute(_SESSION)
        except BaseException:
            await connection.close()
            raise
        return connection

    def connection(self) -> AbstractAsyncContextManager[AsyncConnection]:
        """For single statements, which need no BEGIN and COMMIT around them."""
        return self._open(self._engine)

    def transaction(self) -> AbstractAsyncContextManager[AsyncConnection]:
        return self._open(self._transactional)

    async def close(self) -> None:
        await self._engine.dispose()

    @staticmethod
    @asynccontextmanager
    async def _open(engine: AsyncEngine) -> AsyncIterator[AsyncConnection]:
        try:
            async with engine.begin() as connection:
                yield connection
        except Exception as error:
            if is_outage(error):
                raise DatabaseUnavailableError("The database is unavailable. Try again shortly.") from error
            raise
