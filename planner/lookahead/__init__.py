"""The look-ahead policy, which solves a linear program in SCIP in each cycle."""
