"""Many runs of one design: sweeps, corners and Monte Carlo, here or on a cluster."""
