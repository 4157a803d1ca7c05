"""Studies of many runs: comparisons, sweeps, measured capacity, experiments and conformance."""
