"""Routes for probes and for Prometheus."""

import asyncio
from contextlib import suppress

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4

from effortplan.api import openapi
from effortplan.api.inputs import App
from effortplan.schemas.service import Health
from effortplan.store.errors import DatabaseUnavailableError

router = APIRouter(tags=["Service"])

_PATIENCE_SECONDS = 3


@router.get("/healthz", response_description="The process is serving.")
async def check_liveness() -> Health:
    """Answers even while the database is down."""
    return Health(status="ok")


@router.get("/readyz", response_description="The database answers.")
async def check_readiness(planner: App) -> Health:
    """Whether plans can be stored and read just now."""
    try:
        await asyncio.wait_for(planner.check_ready(), _PATIENCE_SECONDS)
    except TimeoutError:
        raise DatabaseUnavailableError("The database is too slow to answer. Try again shortly.") from None
    return Health(status="ok")


@router.get("/metrics", response_class=Response, responses=openapi.file("text/plain", "The metrics."))
async def get_metrics(request: Request, planner: App) -> Response:
    """Queue depth and age, solve times, outcomes and requests, in Prometheus's text format."""
    statistics = None
    with suppress(DatabaseUnavailableError, TimeoutError):
        statistics = await asyncio.wait_for(planner.statistics(), _PATIENCE_SECONDS)
    return Response(request.app.state.metrics.render(statistics), media_type=CONTENT_TYPE_PLAIN_0_0_4)
