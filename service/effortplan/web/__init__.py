"""The web pages and the charts."""

from fastapi import FastAPI
from fastapi.staticfiles import StaticFiles

from effortplan.web import drawing, editing, history, plans, sessions
from effortplan.web.middleware import BrowserMiddleware
from effortplan.web.rendering import STATIC


def mount(app: FastAPI) -> None:
    """Adds the pages and the charts to the API."""
    for routes in (drawing, plans, editing, history, sessions):
        app.include_router(routes.router)
    app.mount("/static", StaticFiles(directory=STATIC), "static")
    app.add_middleware(BrowserMiddleware)
