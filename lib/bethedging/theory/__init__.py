"""Results that need no simulation. `derivations` is imported on request, since it loads sympy."""
