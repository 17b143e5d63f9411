"""The examples that /docs offers. Each can be sent as it stands, and a test does so."""

from typing import Any

from effortplan import examples

Samples = dict[str, Any]


def problems() -> Samples:
    return {name: examples.load(name) for name in examples.names()}


def replans() -> Samples:
    names = [module["name"] for module in examples.load("release")["modules"]]
    actuals = {"effort": {name: [20, 25] for name in names}, "faults": {name: [3, 4] for name in names}}
    return {"two periods into release": actuals}


def evaluations() -> Samples:
    problem = examples.load("release")
    effort = {module["name"]: [20] * problem["periods"] for module in problem["modules"]}
    return {"an even split": {"problem": problem, "effort": effort}}


def sweeps() -> Samples:
    problem = examples.load("release")
    return {
        "the price of certainty": {"problem": problem, "vary": "confidence", "values": [0, 0.5, 1]},
        "cost against budget": {"problem": problem, "vary": "budget_limit"},
        "the cheapest release date": {"problem": problem, "vary": "periods", "delay_cost": 5000},
    }
