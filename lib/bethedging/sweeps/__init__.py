"""Many runs: in parallel, cached, and searched for an optimum."""
