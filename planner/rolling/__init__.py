"""The default policy, `vertisync-rolling`, which solves a linear program in SCIP in each cycle."""
