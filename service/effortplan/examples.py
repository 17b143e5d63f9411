"""The example problems: inside the package in a wheel, and at the top of a checkout."""

import json
from pathlib import Path
from typing import Any

_PACKAGED = Path(__file__).with_name("_examples")
_FOLDER = _PACKAGED if _PACKAGED.is_dir() else Path(__file__).parents[2] / "examples"


def names() -> list[str]:
    """The realistic release comes first."""
    return ["release", "paper-constant", "paper-linear"]


def load(name: str) -> dict[str, Any]:
    if name not in names():
        raise KeyError(name)
    problem: dict[str, Any] = json.loads((_FOLDER / f"{name}.json").read_bytes())
    return problem
