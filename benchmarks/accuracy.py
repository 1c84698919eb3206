"""How far the default steps are from converged, on random models.

Each model is run with the default steps and with both steps at least halved, in the same
realisation of the environment. The scheme is second order, so the default's error is about
4/3 of the difference.
"""

import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd

import bethedging as bh


def trial(seed: int) -> dict[str, object] | None:
    rng = np.random.default_rng(seed)
    states = rng.choice([2, 2, 3])
    rates = rng.permutation([1.0, *rng.choice([0, 0.01, 0.05, 0.125, 0.5], states - 1)])
    model = bh.Model(rates[:, None], rng.dirichlet(np.full(states, 3.0)))
    kind = bh.Spatial if seed % 3 else bh.Temporal
    environment = kind(10 ** rng.uniform(-2.5, 1.5), periodic=bool(rng.integers(2)))
    cutoff = rng.choice([1e-2, 1e-4, 1e-9, 1e-30])
    results = []
    for refine in (2, 1):
        numerics = bh.Numerics(refine=refine, max_work=1e10)
        try:
            # A loose rtol stops both runs at the same, shortest length.
            rtol = 2e-4 if environment.periodic else 0.5
            results.append(
                bh.front_velocity(
                    model, [1], environment, cutoff=cutoff, rtol=rtol, numerics=numerics
                ).velocity
            )
        except ValueError:  # past the limit on work
            return None
    return {
        "rates": rates,
        "p": model.probabilities.round(2),
        "environment": f"{environment.varies_in}, {environment.rate:.3g}",
        "periodic": environment.periodic,
        "cutoff": cutoff,
        "error %": abs(100 * (results[1] / results[0] - 1) * 4 / 3),
    }


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 200
    with ThreadPoolExecutor(2) as pool:
        table = pd.DataFrame(filter(None, pool.map(trial, range(count))))
    print(table.nlargest(8, "error %").to_string())
    print(f"{len(table)} of {count} models ran; median error {table['error %'].median():.3f}%")
