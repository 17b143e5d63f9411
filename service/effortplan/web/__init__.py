"""The web pages and the charts."""

from fastapi import FastAPI


def mount(app: FastAPI) -> None:
    """Adds the pages and the charts to the API."""
