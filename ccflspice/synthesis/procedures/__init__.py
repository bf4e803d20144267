"""One package for each family of topologies; each defines `PROCEDURES`."""
