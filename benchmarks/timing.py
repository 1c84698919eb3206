"""Timing on a machine whose speed drifts."""

import time
from collections.abc import Callable


def seconds(call: Callable[[], object], budget: float = 2.0) -> float:
    """The best time of as many calls as fit the budget; at least one."""
    best, spent = float("inf"), 0.0
    while spent < budget:
        start = time.perf_counter()
        call()
        taken = time.perf_counter() - start
        best, spent = min(best, taken), spent + taken
    return best


def report(case: str, figure: str, target: str = "") -> None:
    print(f"| {case} | {figure} | {target} |", flush=True)
