"""Print the table of the book's performance page, measured side by side in one run."""

import os
import platform
import tempfile
import time

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        # Set before the imports: an empty cache forces a real compilation.
        os.environ.update(BETHEDGING_CACHE=folder, OPENBLAS_NUM_THREADS="1")
        import bethedging as bh

        from . import contenders, hot_loop, long_runs
        from .timing import report

        print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
        print("| Case | Measured | Target |\n|---|---|---|")
        start = time.perf_counter()
        bh.simulate(contenders.BLUE, 1, bh.Temporal(1), 1, cutoff=1e-9)
        report("Compiling every scheme, once", f"{time.perf_counter() - start:.0f} s")
        contenders.deterministic()
        contenders.noisy()
        long_runs.variance_reduction()
        long_runs.cores()
        long_runs.duration()
        long_runs.responses()
        hot_loop.measure()
