"""Waiting for a condition, with enough patience for a loaded machine."""

import time

PATIENCE = 90


def until(condition, what=None, timeout=PATIENCE):
    """Returns the condition's first true value. `what` may be a function, to describe the failure."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        if time.monotonic() > deadline:
            detail = what() if callable(what) else what or condition.__code__
            raise AssertionError(f"Still waiting after {timeout} s for {detail}")
        time.sleep(0.03)
    return value
