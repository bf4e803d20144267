"""Named signals of a run, read the same way whichever level was simulated."""
