import os
import subprocess
import sys
import time
from pathlib import Path

import bethedging as bh

ROOT = Path(__file__).parent.parent
BLUE = bh.Model.safe_risky(adverse=0.25, favorable=2.0)
CONSTANT = (bh.Model([[1.0]]), [1], bh.Temporal(1.0))
COARSE = bh.Numerics(refine=0.5)  # up to 8 times cheaper, for tests that no lattice can affect
LIMITS = ("slow_space", "slow_time", "fast")


def python(*arguments, cwd=None, **variables):
    """Run this Python in a new process, with some environment variables changed."""
    return subprocess.run(
        [sys.executable, *map(str, arguments)],
        cwd=cwd,
        env=os.environ | {name: str(value) for name, value in variables.items()},
        capture_output=True,
        text=True,
        timeout=1200,
    )


def wait_until(condition, seconds=120):
    """The limit only stops a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition was never met"
        time.sleep(0.02)
