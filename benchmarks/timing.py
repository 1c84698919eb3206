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


def paired(top: Callable[[], object], bottom: Callable[[], object], scale: float = 1) -> str:
    """The median and range of nine ratios of times, each from two neighbouring calls."""
    ratios = sorted(scale * seconds(top, 1e-9) / seconds(bottom, 1e-9) for _ in range(9))
    return f"{ratios[4]:.2f} times ({ratios[0]:.2f} to {ratios[-1]:.2f})"


def report(case: str, figure: str, target: str = "") -> None:
    print(f"| {case} | {figure} | {target} |", flush=True)
